using Pgas.Language.Analysis;
using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Guiding;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Compiled;

/// <summary>The code of a model file's guide, which all chains share.</summary>
internal sealed class GuideProgram
{
    private readonly Lazy<Kernel>[] kernels;
    private readonly Lazy<ParticleKernels> twisted;

    /// <inheritdoc cref="ParameterRoles.Latent"/>
    public GuideProgram(CheckedModel model, bool isOneOfSeveral)
    {
        Rough = ParameterRoles.Rough(model);
        Latent = ParameterRoles.Latent(model, Rough, isOneOfSeveral);
        Guide = new(model, Latent);
        (First, Later) = (new(Guide, Guide.First, model.Priors.Count), new(Guide, Guide.Later, model.Priors.Count));
        kernels =
        [
            .. Enum.GetValues<Pass>().SelectMany(pass => (Lazy<Kernel>[])[new(() => First.Build(pass)), new(() => Later.Build(pass))]),
        ];
        twisted = new(() =>
            new(
                model,
                (Twist.Of(Guide, Guide.First, Latent.Count), Twist.Of(Guide, Guide.Later, 0)),
                new()
                {
                    [Source.Anchor] = Access.PerRow(Later.Landmarks),
                    [Source.Gain] = Access.PerRow(Later.Gains),
                    [Source.Tape] = Access.PerRow(Guide.MessageLength),
                }
            ));
    }

    public HashSet<int> Rough { get; }

    public IReadOnlyList<int> Latent { get; }

    public Guide Guide { get; }

    public GuideKernels First { get; }

    public GuideKernels Later { get; }

    public ParticleKernels Twisted => twisted.Value;

    public Kernel this[Pass pass, bool isFirst] => kernels[2 * (int)pass + (isFirst ? 0 : 1)].Value;
}
