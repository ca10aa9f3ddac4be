using Pgas.Guiding;
using Pgas.Models;
using Pgas.Smc;

namespace Pgas.Forecasting;

/// <summary>The cheapest filter that passes a trial, or else the one that fails it least.</summary>
/// <param name="Disagreements">The origins at which its twins disagreed.</param>
/// <param name="Flaws">The rows at which it failed the trial, and a fraction for how far its twins usually strayed.</param>
internal sealed record FilterChoice(MendedFilter Filter, IReadOnlyList<int> Disagreements, double Flaws)
{
    /// <summary>That of filters which are worth twenty particles.</summary>
    private const double MostUsualStray = 0.05;

    private const int RoughParticles = 16;

    public static FilterChoice Make(
        StateSpaceModel model,
        Origins origins,
        int particles,
        IReadOnlyList<double[]> parameters,
        FittedPath? fitted,
        RandomStream random
    )
    {
        FilterChoice? best = null;
        foreach (var filter in Candidates(model, particles, fitted ?? new(parameters[0], []), random))
        {
            if (filter.MendsWear && best is { Disagreements: [] } && best.Flaws % 1 < MostUsualStray && best.Flaws < model.Shape.Rows / 10.0)
                break;
            var collapses = new CollapseTally(model.Shape.Rows);
            var twins = TwinFilters.Run(filter, origins, parameters, collapses, random);
            List<int> disagreements = [.. twins.Disagreements];
            var flaws = CollapseTally.Rows([collapses]).Union(disagreements).Count() + Math.Min(1, twins.UsualStray);
            if (best is null || flaws < best.Flaws)
                best = new(filter, disagreements, flaws);
            if (flaws < MostUsualStray)
                break;
        }
        return best!;
    }

    /// <summary>A guide sees one mode, so the model's own filter comes first.</summary>
    private static IEnumerable<MendedFilter> Candidates(StateSpaceModel model, int particles, FittedPath fitted, RandomStream random)
    {
        yield return new(model, particles);
        if (FittedGuide.For(model) is not { } guide)
            yield break;
        var (rough, own) = (new Trajectory(model.Shape), new LikelihoodFilter(model));
        if (fitted.Draws.Length < rough.Values.Length && double.IsFinite(own.Estimate(fitted.Parameters, RoughParticles, random, keepsPaths: true)))
            own.DrawPath(rough, new bool[model.Shape.Rows], random);
        fitted.Draws.AsSpan(0, Math.Min(fitted.Draws.Length, rough.Values.Length)).CopyTo(rough.Values);
        if (!guide.TryFit(fitted.Parameters, rough, random))
            yield break;

        var rowByRow = guide.RowByRow();
        yield return new(rowByRow, particles, guide);
        yield return new(rowByRow, particles, guide, mendsWear: true);
        yield return new(model, particles, guide, mendsWear: true);
    }
}
