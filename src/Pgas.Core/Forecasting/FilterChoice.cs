using Pgas.Guiding;
using Pgas.Models;
using Pgas.Smc;

namespace Pgas.Forecasting;

/// <summary>Finds the cheapest filter that passes a trial, or else the one that fails it least.</summary>
/// <param name="parameters">Posterior draws.</param>
internal sealed class FilterChoice(Origins origins, IReadOnlyList<double[]> parameters, RandomStream random)
{
    /// <summary>In filters.</summary>
    public const int LeastTrial = 2 * FirstPairs;

    /// <summary>That of filters which are worth twenty particles.</summary>
    private const double MostUsualStray = 0.05;

    private const int RoughParticles = 16,
        FirstPairs = 4,
        MostPairs = 24,
        GrownParticles = 1024;

    /// <param name="mayGrow">Whether it may take more particles, if more than an outlier or two go wrong.</param>
    /// <returns>The trial of the one chosen.</returns>
    public TwinFilters Make(StateSpaceModel model, int particles, FittedPath? fitted, bool mayGrow)
    {
        var (best, few) = ((TwinFilters?)null, model.Shape.Rows / 20);
        foreach (var filter in Candidates(model, particles, fitted ?? new(parameters[0], []), random))
        {
            if (filter.MendsWear && best!.BadRows <= few && best.UsualStray < MostUsualStray && !best.Disagreements.Any())
                break;
            best = Better(best, Try(filter, parameters.Count));
            if (best.BadRows == 0 && best.UsualStray < MostUsualStray)
                break;
        }
        return mayGrow && best!.BadRows > few && particles < GrownParticles
            ? Better(best, Try(best.Filter.With(GrownParticles), parameters.Count * particles / GrownParticles))
            : best!;
    }

    private static TwinFilters Better(TwinFilters? one, TwinFilters other) =>
        one is null || (other.BadRows, other.UsualStray).CompareTo((one.BadRows, one.UsualStray)) < 0 ? other : one;

    /// <summary>A few pairs are enough to show a hopeless filter, or a sound one that will be run no more often.</summary>
    /// <param name="uses">How often it would be run.</param>
    private TwinFilters Try(MendedFilter filter, int uses)
    {
        var twins = new TwinFilters(filter, origins).Run(parameters, FirstPairs / 2, random);
        if (twins.BadRows > Math.Max(16, filter.Model.Shape.Rows / 2) || (twins.BadRows == 0 && uses <= FirstPairs))
            return twins;
        twins.Run([.. parameters.Reverse()], FirstPairs / 2, random);
        var isHopeless = twins.BadRows > Math.Max(8, filter.Model.Shape.Rows / 4);
        return isHopeless ? twins : twins.Run(parameters, Math.Min(MostPairs, uses / 8) - FirstPairs, random);
    }

    /// <summary>A guide sees one mode, so the model's own filter comes first.</summary>
    private static IEnumerable<MendedFilter> Candidates(StateSpaceModel model, int particles, FittedPath fitted, RandomStream random)
    {
        yield return new(model, particles);
        if (FittedGuide.For(model) is not { } guide)
            yield break;
        var (rough, own) = (new Trajectory(model.Shape), new LikelihoodFilter(model));
        if (
            fitted.Draws.Length < rough.Values.Length
                && double.IsFinite(own.Estimate(fitted.Parameters, RoughParticles, random, keepsPaths: true))
        )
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
