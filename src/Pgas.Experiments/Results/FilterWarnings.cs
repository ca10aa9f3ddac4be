using Pgas.Smc;
using static Pgas.Experiments.Results.Phrases;

namespace Pgas.Experiments.Results;

/// <summary>The checks of every particle filter that a reported number rests on.</summary>
internal static class FilterWarnings
{
    public const string VagueStart =
        "The start is probably too vague, so that hardly any particle lands near the first data. Narrow the `initial` block";

    /// <summary>
    /// The filters of the methods <c>filter</c> and <c>ffbs</c>. One that collapses under <c>pmmh</c> only slows the chain.
    /// </summary>
    public static IEnumerable<Warning> OfFit(CellResult result)
    {
        if (result.Plan.Sampler.Method is not (Method.Filter or Method.Ffbs))
            yield break;
        var rows = CollapseTally.Rows(result.Posterior.Chains.Select(chain => chain.State.Collapses));
        var isTooSpread = result.Likelihood?.Estimate.IsTooSpread == true;
        if (rows.Count > 0)
        {
            yield return new(
                "collapse",
                isTooSpread ? Verdict.NotConverged : Verdict.Doubtful,
                $"the filter {Collapsed(result, rows)}, so the results may be far out. {Remedy(result, rows, "particles")}"
            );
        }
        else if (isTooSpread)
            yield return TooSpread(result, $"Try more `particles`, or {MoreIterations(result)}.");
    }

    /// <summary>The filters that are run once the chains have ended.</summary>
    public static IEnumerable<Warning> OfResults(CellResult result)
    {
        if (result.Plan.Sampler.Maximises && result.Likelihood is ({ IsTooSpread: true }, var collapsed))
        {
            var cause = collapsed.Count == 0 ? "" : $"Its filter {Collapsed(result, collapsed)}. ";
            yield return TooSpread(result, $"{cause}Fix the parameters at the estimate, and run `method: filter` with many `particles`.");
        }
        if (result.Forecast is { CollapsedRows: { Count: > 0 } rows })
        {
            yield return new(
                "forecast",
                Verdict.Doubtful,
                $"the filter behind the forecast {Collapsed(result, rows)}, so predictions from there on may be far out. "
                    + Remedy(result, rows, "forecast.particles")
            );
        }
        foreach (var warning in ForecastErrors.Warnings(result))
            yield return warning;
        if (result.Forecast?.LostRow is { } lost)
        {
            yield return new(
                "forecast",
                Verdict.Doubtful,
                $"from {result.Cell.DescribeRow(lost)} on, over 1% of the forecast's simulations were not finite numbers, "
                    + "and are left out of it. "
                    + "A state explodes, or a distribution's argument leaves its domain."
            );
        }
    }

    public static string Collapsed(CellResult result, IReadOnlyList<int> rows) =>
        $"collapsed onto a few particles at {Rows(result.Cell, rows)}";

    public static string Remedy(CellResult result, IReadOnlyList<int> rows, string key) =>
        (
            rows[0] == 0 ? $"{VagueStart}, or try more `{key}`."
            : rows.Count <= 3 ? $"Look for an outlier there, or try more `{key}`."
            : $"Try more `{key}`, or a `proposal` block."
        ) + ExactAlternative(result);

    public static string ExactAlternative(CellResult result) =>
        result.Cell.CreateModel().Structure.LinearSystem(out _) is null
            ? ""
            : $" This model is linear-Gaussian, so `method: {(result.Plan.Shape.Parameters.Count == 0 ? "kalman" : "ideal-gibbs")}` "
                + "needs no particles.";

    private static Warning TooSpread(CellResult result, string remedy) =>
        new(
            "likelihood",
            Verdict.Doubtful,
            $"the {result.Likelihood!.Value.Estimate.Count} estimates of the log-likelihood have an sd of "
                + $"{result.Likelihood.Value.Estimate.Spread:G3}. "
                + $"With such a spread, the value in likelihood.csv and its standard error are both likely to be too low. {remedy}"
        );
}
