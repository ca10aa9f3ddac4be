using Pgas.Guiding;
using Pgas.Smc;

namespace Pgas.Chains;

/// <summary>
/// The filter behind <see cref="Method.Pmmh"/>. It is the model's own, unless the warm-up finds that too noisy and the guide's better.
/// A guide sees one mode, so it is not used where the model's own filter will do.
/// </summary>
internal sealed class SteadyFilter
{
    private const int Trials = 8;
    private const double LargestVariance = 3;

    private readonly Workspace chain;
    private readonly LikelihoodFilter plain;
    private readonly FittedGuide? guide;
    private readonly Memory<double> isGuided;

    public SteadyFilter(Workspace chain)
    {
        (this.chain, plain) = (chain, new(chain.Model, chain.Faults, chain.Collapses));
        isGuided = chain.Memory.Reserve(1, lengthInFormat1: 0);
        guide = FittedGuide.For(chain.Model, chain.Memory);
    }

    /// <summary>That which gave the latest estimate.</summary>
    public LikelihoodFilter Latest => isGuided.Span[0] > 0 ? Guided : plain;

    private LikelihoodFilter Guided => field ??= new(guide!.Twisted, null, chain.Collapses);

    public double LogLikelihood(ReadOnlySpan<double> parameters, RandomStream random) =>
        Latest.Estimate(parameters, chain.Settings.Particles, random, keepsPaths: true);

    /// <summary>Chooses again, at the chain's parameters. An estimate from before is then out of date.</summary>
    public void Reconsider(RandomStream random)
    {
        if (guide is null)
            return;
        var particles = chain.Settings.Particles;
        var (mean, variance) = plain.Try(chain.Parameters, particles, Trials, random);
        isGuided.Span[0] = 0;
        if (variance < LargestVariance || !guide.TryFit(chain.Parameters, chain.Path, random))
            return;
        var other = Guided.Try(chain.Parameters, particles, Trials, random);
        isGuided.Span[0] = other.Mean > mean && !(other.Variance > variance) ? 1 : 0;
    }
}
