using Pgas.Language.Analysis;
using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>The bounds that follow other parameters, in `in (...)` or a prior's support, and those that the observations set.</summary>
internal sealed class CompiledLimits : ILikelihoodLimits
{
    private readonly CompiledModel model;
    private readonly (Expr Value, double Least)[] bounds;
    private readonly AlignedBuffer<double> point,
        values;
    private BoundKernel? kernel;

    public CompiledLimits(CompiledModel model)
    {
        this.model = model;
        var source = model.Program.Model;
        bounds =
        [
            .. source.Priors.SelectMany(OfPrior).Select(slack => (slack, 0.0)),
            .. source.Later.Observations.SelectMany(OfObservation),
        ];
        (point, values) = (new(source.Priors.Count), new(bounds.Length));
    }

    public string? Obstacle => Suitability.Obstacle;
    public string? Doubt => Suitability.Doubt;
    public int Bounds => bounds.Length;

    private EmSuitability Suitability => model.Program.Shared("suitability", () => new EmSuitability(model.Program.Model));

    public void WriteSlacks(ReadOnlySpan<double> parameters, Span<double> slacks)
    {
        kernel ??= model.Bind(
            model.Program.Shared("bounds", () =>
                new Kernel(new(new Dictionary<Source, Access>(), [.. KernelPlan.StoresOf(Source.Result, bounds.Select(b => b.Value))], []))
            )
        );
        parameters.CopyTo(point.Span);
        (kernel[Source.Parameter], kernel[Source.Result]) = (point.AddressOf(0), values.AddressOf(0));
        kernel.Run(1, 0);
        for (var m = 0; m < bounds.Length; m++)
            slacks[m] = values.Span[m] - bounds[m].Least;
    }

    private static IEnumerable<Expr> OfPrior(Prior prior)
    {
        var (lower, upper) = prior.Site.Distribution.Support(prior.Site.Arguments);
        return
        [
            .. new[] { prior.Lower, lower }.Where(IsOfParameters).Select(end => prior.Site.Value - end),
            .. new[] { prior.Upper, upper }.Where(IsOfParameters).Select(end => end - prior.Site.Value),
        ];
    }

    private IEnumerable<(Expr Value, double Least)> OfObservation(Site site)
    {
        var (lower, upper) = site.Distribution.Support(site.Arguments);
        var seen = model.Schedule.Series.Columns[site.Name].Where(double.IsFinite);
        if (IsOfParameters(lower))
            yield return (-lower, -seen.DefaultIfEmpty(double.PositiveInfinity).Min());
        if (IsOfParameters(upper))
            yield return (upper, seen.DefaultIfEmpty(double.NegativeInfinity).Max());
    }

    private static bool IsOfParameters(Expr end) => end.Uses == Expr.Bit(Source.Parameter);
}
