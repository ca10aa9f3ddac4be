using Pgas.Language.Emit;
using Pgas.Language.Guiding;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>A model file's density along a path that is held as its draws, or as their innovations.</summary>
internal class CompiledForm(CompiledModel model, PathForm form) : IPathForm
{
    public int Candidates => Simd.Lanes;

    protected CompiledModel Model => model;
    protected Particles Result { get; } = new(2, Simd.Lanes);

    public bool ActsThroughState(int parameter) =>
        model.Program.Findings.Parameters[parameter] is var found
        && (form == PathForm.Draws ? found.ReachesStates : found.ReachesStatesByInnovations);

    public PathDensity Density(IReadOnlyList<int> moving, bool withPrior)
    {
        BoundKernel? kernel = null;
        return (candidates, path, logDensities) =>
        {
            kernel ??= model.Bind(
                $"density {form} {withPrior} {string.Join(',', moving)}",
                () => model.Program.Paths.Density(form, moving, withPrior)
            );
            (kernel[Source.Parameter], kernel[Source.Result]) = (candidates.Address, Result.Address);
            model.Scan(kernel, path, Simd.Lanes);
            GC.KeepAlive(candidates);
            Result[0].CopyTo(logDensities);
            if (withPrior)
                model.Prior.AddNormalisers(candidates, logDensities);
        };
    }
}

/// <inheritdoc cref="CompiledForm"/>
internal sealed class CompiledInnovations(CompiledModel model) : CompiledForm(model, PathForm.Innovations), IConvertedForm
{
    private BoundKernel? toInnovations,
        toDraws;

    public bool Helps(int parameter) => Model.Program.Findings.Parameters[parameter].IsInterwoven;

    public Conversion Convert(ReadOnlySpan<double> parameters, Trajectory path, Trajectory converted)
    {
        toInnovations ??= Model.Bind("to innovations", Model.Program.Paths.ToInnovations);
        (toInnovations[Source.Parameter], toInnovations[Source.Result]) = (Model.Point(parameters), Result.Address);
        Model.Scan(toInnovations, path, Simd.Lanes, converted);
        return RoundTrip.Read(Result);
    }

    public void ToDraws(ReadOnlySpan<double> parameters, Trajectory converted, Trajectory path)
    {
        toDraws ??= Model.Bind("to draws", Model.Program.Paths.ToDraws);
        toDraws[Source.Parameter] = Model.Point(parameters);
        Model.Scan(toDraws, converted, 1, path);
    }
}
