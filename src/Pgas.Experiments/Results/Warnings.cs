using Pgas.Experiments.Cells;
using Pgas.Learning;

namespace Pgas.Experiments.Results;

/// <summary>A reason to doubt a cell's results, and what to try.</summary>
/// <param name="Kind">The same word for the same trouble in any cell.</param>
internal sealed record Warning(int Cell, string Kind, string Message);

internal static class Warnings
{
    public const double HighestRhat = 1.01,
        LowestEss = 400,
        LowestUpdateRate = 0.05;

    public static IEnumerable<Warning> For(CellResult result) =>
        Find(result).Select(warning => new Warning(result.Cell.Number, warning.Kind, warning.Message));

    private static IEnumerable<(string Kind, string Message)> Find(CellResult result)
    {
        var (sampler, posterior) = (result.Plan.Sampler, result.Posterior);
        if (result.Status == CellStatus.Failed)
            yield return ("failed", result.Aggregate.Failure!);
        if (posterior.Chains.Count == 0)
            yield break;
        if (sampler.IsTruncated(result.Plan.Shape))
        {
            yield return (
                "approximation",
                $"{(sampler.Lookahead.IsAdaptive ? "an adaptive lookahead" : $"a lookahead of {sampler.Lookahead.Rows}")} is an approximation, "
                    + "so the results carry a bias that more iterations do not remove. `lookahead: full` and `ancestor_move: corrected` are exact."
            );
        }
        foreach (var (i, fault) in result.Plan.Faults.Index())
        {
            if (posterior.Chains.Sum(chain => chain.State.Faults[i]) is not (> 0 and var count))
                continue;
            yield return (
                "fault",
                $"{count:N0} particles died because {fault}. The posterior rules such states out; if they should be possible, change the model."
            );
        }
        if (sampler.Method == Method.Psaem && Unsettled(result) is { } unsettled)
            yield return ("convergence", unsettled);
        if (sampler.NeedsKnownParameters || sampler.Method == Method.Psaem)
            yield break;

        var longer = sampler.Method == Method.Pmmh ? "more `particles` or a longer `warmup`" : "a longer `warmup`, or `method: pmmh`";
        var parameters = result.Plan.Shape.Parameters.Select(parameter => parameter.Name).ToHashSet();
        if (posterior.Variables.Where(variable => variable.Rhat > HighestRhat).ToList() is { Count: > 0 } disagreeing)
        {
            yield return (
                "rhat",
                $"the chains disagree: R-hat is {List(disagreeing, variable => $"{variable.Rhat:0.000}")}, and should be at most {HighestRhat}. "
                    + $"Do not trust these estimates yet. Try more iterations (`pgas resume DIR iterations={4L * sampler.Iterations}`), {longer}."
            );
        }
        if (
            posterior
                .Variables.Where(variable => Ess(variable) < LowestEss || (variable.EssBulk is null && parameters.Contains(variable.Name)))
                .ToList() is
            { Count: > 0 } scarce
        )
        {
            yield return (
                "ess",
                $"too few effective draws: the ESS is {List(scarce, variable => variable.EssBulk is null ? "unknown" : $"{Ess(variable):0}")}, "
                    + $"and should be at least {LowestEss}. Try more iterations (`pgas resume DIR iterations={4L * sampler.Iterations}`)."
            );
        }
        if (Stuck(result) is { } stuck)
            yield return stuck;
    }

    private static double Ess(VariableSummary variable) =>
        Math.Min(variable.EssBulk ?? double.PositiveInfinity, variable.EssTail ?? double.PositiveInfinity);

    private static string List(List<VariableSummary> variables, Func<VariableSummary, string> value) =>
        string.Join(", ", variables.Take(8).Select(variable => $"{value(variable)} for {variable.Name}"))
        + (variables.Count > 8 ? " and more" : "");

    /// <summary>A frozen path is worse than a stuck row: the parameters then mix well, but around the wrong values.</summary>
    private static (string Kind, string Message)? Stuck(CellResult result)
    {
        var (rates, method) = (result.RenewalRates, result.Plan.Sampler.Method);
        var (count, lowest) = (rates.Count(rate => rate < LowestUpdateRate), rates.Min());
        if (count == 0)
            return null;
        var kind = result.IsFrozen ? "frozen" : "stuck";
        if (method == Method.Pmmh)
            return (kind, $"only {100 * lowest:0.#}% of the proposals were accepted, so the path hardly ever moves. Try more `particles`.");

        var worst = Array.IndexOf(rates, lowest);
        var label = result.Cell.Data.Times[worst];
        var row = label == $"{worst + 1}" ? $"row {label}" : $"row {worst + 1} ({label})";
        var where = count == 1 ? row : $"{count} rows, least of all at {row}";
        var danger = result.IsFrozen ? "Do not trust the estimates, even if R-hat and ESS look good. " : "";
        var remedy =
            method == Method.Pg
                ? "Try `method: pgas`, or more `particles`."
                : "Look for an outlier there, or try more `particles` or a `proposal` block.";
        return (kind, $"the path hardly ever moves at {where}: in {100 * lowest:0.#}% of iterations. {danger}{remedy}");
    }

    /// <summary>Chains that start apart and end together have converged for all practical purposes, whether or not they stopped early.</summary>
    private static string? Unsettled(CellResult result)
    {
        var posterior = result.Posterior;
        if (posterior.Chains.All(chain => chain.State.ConvergedAt > 0) && posterior.Chains.Count == 1)
            return null;
        var spread = posterior.Variables.Where(variable => !(variable.McseMean <= 0.02 * Math.Abs(variable.Mean ?? 0))).ToList();
        return spread.Count == 0
            ? null
            : "SAEM has not converged: "
                + (
                    posterior.Chains.Count == 1
                        ? $"its last {StochasticEm.Block} iterates vary by more than the `tolerance`."
                        : $"the chains' estimates have a standard error of {List(spread, variable => $"{variable.McseMean:G2}")}, above 2% of the estimate."
                )
                + $" Try more iterations (`pgas resume DIR iterations={4L * result.Plan.Sampler.Iterations}`).";
    }
}
