using static Pgas.PortableMath;

namespace Pgas.Statistics;

/// <param name="Lower">Null, like the upper end, if the points do not reach it.</param>
internal sealed record ProfileInterval(double? Lower, double? Upper);

/// <summary>
/// A profile log-likelihood and its 95% set. Exact points are interpolated. Noisy ones are smoothed by local quadratics, and the
/// cutoff is raised for the error in where their top lies: the Monte Carlo adjusted profile of Ionides et al. (2017).
/// </summary>
/// <param name="Intervals">The pieces of the confidence set, in rising order. A likelihood with several humps can give several.</param>
/// <param name="Error">The statistical and the Monte Carlo errors together; null unless the top lies within the points.</param>
internal sealed record ProfileCurve(
    double Estimate,
    IReadOnlyList<ProfileInterval> Intervals,
    double? Error,
    IReadOnlyList<(double Value, double LogLikelihood)> Grid
)
{
    public const int FewestValues = 3;

    /// <summary>Whether too few values lie within an interval for its shape to be known.</summary>
    public bool IsRough { get; private init; }

    /// <summary>The 95% point of χ² with one degree of freedom.</summary>
    private const double ChiSquare = 3.841458820694124;

    /// <summary>The curve is searched on so many steps, and every so many of those are reported.</summary>
    private const int Steps = 10_000,
        ReportedEvery = 50;

    /// <summary>The log-likelihood of a scale or a rate is nearer to a parabola in its logarithm or its root.</summary>
    private static readonly (Func<double, double> To, Func<double, double> Back)[] Scales =
    [
        (value => value, place => place),
        (Math.Sqrt, place => place * place),
        (Log, Exp),
    ];

    /// <param name="points">With at least <see cref="FewestValues"/> different values.</param>
    public static ProfileCurve Through(IReadOnlyList<(double Value, LikelihoodEstimate Estimate)> points)
    {
        var isExact = points.All(point => point.Estimate.Error < 1e-9);
        var top = points.Max(point => point.Estimate.LogLikelihood);
        var sorted = points.OrderBy(point => point.Value).ThenByDescending(point => point.Estimate.LogLikelihood);
        var used = (isExact ? sorted.DistinctBy(point => point.Value) : sorted).ToList();

        var (scale, fit, _) = (
            from candidate in Scales
            where double.IsFinite(candidate.To(used[0].Value))
            let placed = used.Select(p => new ProfilePoint(candidate.To(p.Value), p.Estimate.LogLikelihood - top, p.Estimate.Error ?? 0))
            from kind in ProfileFit.Through([.. placed], isExact)
            select (candidate, kind.Fit, Misfit: kind.Handicap * kind.Fit.Misfit())
        ).MinBy(each => each.Misfit);

        var (first, last, curve) = (fit.Points[0].Place, fit.Points[^1].Place, fit.Curve());
        double ValueAt(double step) =>
            step == 0 ? used[0].Value : step == Steps ? used[^1].Value : scale.Back(first + (last - first) * step / Steps);
        double[] heights = [.. Enumerable.Range(0, Steps + 1).Select(step => curve(first + (last - first) * step / Steps))];
        var peak = Array.IndexOf(heights, heights.Max());
        var (bend, variance) = peak is 0 or Steps ? (0, 0) : fit.TopAt(first + (last - first) * peak / Steps);
        var cutoff = heights[peak] - ChiSquare * (0.5 + (bend > 0 ? bend * variance : 0));
        double? Crossing(int inside, int outside) =>
            outside is < 0 or > Steps
                ? null
                : ValueAt(inside + (outside - inside) * (heights[inside] - cutoff) / (heights[inside] - heights[outside]));
        int SweptWithin(int low, int high) =>
            used.Select(point => point.Value).Distinct().Count(value => value >= ValueAt(low) && value <= ValueAt(high));
        var stretches = StretchesAbove(cutoff, heights, (low, high) => SweptWithin(low, high) > 0);
        var stretch = (ValueAt(peak + 0.5) - ValueAt(peak - 0.5)) * Steps / (last - first);
        return new(
            ValueAt(peak),
            [.. stretches.Select(at => new ProfileInterval(Crossing(at.Low, at.Low - 1), Crossing(at.High, at.High + 1)))],
            bend > 0 ? stretch * Math.Sqrt(0.5 / bend + variance) : null,
            [.. heights.Index().Where(at => at.Index % ReportedEvery == 0).Select(at => (ValueAt(at.Index), at.Item + top))]
        )
        {
            IsRough = stretches.Exists(at => SweptWithin(at.Low, at.High) < 2),
        };
    }

    /// <summary>The first and last step of each. A dip with no swept value in it is only the curve's guess, and parts nothing.</summary>
    private static List<(int Low, int High)> StretchesAbove(double cutoff, double[] heights, Func<int, int, bool> isSweptBetween)
    {
        var stretches = new List<(int Low, int High)>();
        foreach (var step in Enumerable.Range(0, heights.Length).Where(step => heights[step] >= cutoff))
        {
            if (stretches is [.., var last] && (last.High == step - 1 || !isSweptBetween(last.High, step)))
                stretches[^1] = (last.Low, step);
            else
                stretches.Add((step, step));
        }
        return stretches;
    }
}
