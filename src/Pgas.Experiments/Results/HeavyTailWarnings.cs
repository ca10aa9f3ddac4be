using Pgas.Statistics;
using static Pgas.Experiments.Results.Phrases;

namespace Pgas.Experiments.Results;

/// <summary>
/// R-hat and the ESS are of ranks, and so say nothing of moments. Where a few draws decide those, they are unreliable however well the
/// chains have mixed (Vehtari, Simpson, Gelman, Yao and Gabry, 2024).
/// </summary>
internal static class HeavyTailWarnings
{
    /// <summary>The Pareto shape above which a tail has no variance.</summary>
    private const double HeaviestTail = 0.5;

    /// <summary>The sd's own Monte Carlo error, as a share of it. A heavy tail that is never far out does no harm.</summary>
    private const double LargestError = 0.05;

    /// <summary>Between the chains' sds of a state, whose draws are not kept.</summary>
    private const double LargestRatio = 1.5;

    public static IEnumerable<Warning> For(CellResult result)
    {
        if (result.Plan.Sampler is { PriorOnly: true } or { Maximises: true })
            yield break;
        var posterior = result.Posterior;

        // A state that decays has heavy tails long after it has ceased to matter, so each is judged by its widest interval.
        var widths = posterior.States.GroupBy(state => state.Name, state => state.Q95 - state.Q5)
            .ToDictionary(rows => rows.Key, rows => rows.Max());
        List<string> names =
        [
            .. from variable in posterior.Variables
            where !result.Plan.Sampler.NeedsKnownParameters && IsHeavy(variable, posterior)
            select $"`{variable.Name}`",
            .. from state in posterior.States.Index()
            where IsWiderThan(state.Item.Sd, widths[state.Item.Name]) && ChainsDisagreeOnSd(state.Index, posterior)
            group state.Item.Row by state.Item.Name into rows
            select $"`{rows.Key}` at {Rows(result.Cell, [.. rows])}",
        ];
        if (names.Count == 0)
            yield break;
        yield return new Warning(
            "tail",
            Verdict.Doubtful,
            $"the mean, sd and mcse of {List(names, name => name)} are unreliable: the tail is so heavy that a few draws decide them. "
                + "The quantiles are not affected, so quote those, or report the logarithm instead."
        );
    }

    private static bool IsHeavy(VariableSummary variable, Posterior posterior)
    {
        // A normal's sd is three tenths of this range.
        if (variable is not { Mean: { } mean, Sd: { } sd, EssBulk: { } ess } || !IsWiderThan(sd, (variable.Q95 - variable.Q5) / 2))
            return false;
        var draws = posterior.AllDraws(variable.Name);
        var kurtosis = draws.Average(draw => Math.Pow((draw - mean) / sd, 4));
        if (Math.Sqrt((kurtosis - 1) / ess) / 2 < LargestError)
            return false;
        Array.Sort(draws);
        double[] mirrored = [.. Enumerable.Reverse(draws).Select(draw => -draw)];
        return ParetoTail.Shape(draws) > HeaviestTail || ParetoTail.Shape(mirrored) > HeaviestTail;
    }

    private static bool ChainsDisagreeOnSd(int place, Posterior posterior)
    {
        var sds = posterior.Sums.Select(chain => Math.Sqrt(chain.Squares[place] / chain.Count)).ToList();
        return sds.Count == 1 || sds.Max() > LargestRatio * sds.Min();
    }

    /// <summary>One that mostly has a single value has no tail to speak of.</summary>
    private static bool IsWiderThan(double sd, double? range) => range > 0 && sd > range;
}
