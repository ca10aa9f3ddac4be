namespace Pgas.Chains;

/// <summary>The tests of mixing that end a lengthening run. The verdict uses the same ones, so the two cannot disagree.</summary>
internal static class Convergence
{
    public const double HighestRhat = 1.01,
        LowestUpdateRate = 0.05;

    /// <summary>
    /// Looser than for a parameter, because it is the highest of thousands. A state's average over its rows gets no such grace.
    /// </summary>
    public const double HighestStateRhat = 1.05;

    public static bool IsReached(Posterior posterior, IReadOnlyList<bool> mustVary, double ess) =>
        Disagreeing(posterior).Count + Scarce(posterior, mustVary, ess).Count + DisagreeingStates(posterior).Count == 0
        && !(EssOfStates(posterior) < ess);

    public static List<VariableSummary> Disagreeing(Posterior posterior) =>
        [.. posterior.Variables.Where(variable => variable.Rhat > HighestRhat)];

    /// <summary>Each such state at its worst row, the worst first.</summary>
    public static List<StateSummary> DisagreeingStates(Posterior posterior) =>
        [
            .. posterior
                .States.Where(state => state.Rhat is not null)
                .GroupBy(state => state.Name)
                .Where(rows => rows.Max(state => state.Rhat) > HighestStateRhat || rows.Average(state => state.Rhat) > HighestRhat)
                .Select(rows => rows.MaxBy(state => state.Rhat)!)
                .OrderByDescending(state => state.Rhat),
        ];

    /// <param name="mustVary">For each variable, whether a constant one is stuck.</param>
    public static List<VariableSummary> Scarce(Posterior posterior, IReadOnlyList<bool> mustVary, double ess) =>
        [
            .. posterior.Variables.Where((variable, i) =>
                variable.EssBulk is null ? mustVary[i] || posterior.DrawsPerChain * posterior.Chains.Count < ess : Ess(variable) < ess),
        ];

    /// <summary>The lower of the bulk's and the tail's; 0 if it is unknown.</summary>
    public static double Ess(VariableSummary variable) => Math.Min(variable.EssBulk ?? 0, variable.EssTail ?? double.PositiveInfinity);

    /// <summary>A bound for a run with no variable to go by. Null for other runs, and for a path that is stuck rather than short.</summary>
    public static double? EssOfStates(Posterior posterior) =>
        posterior.Variables.Count == 0 && posterior.RenewalRates.Min() is >= LowestUpdateRate and var rate
            ? rate * posterior.Sums.Sum(chain => (double)chain.Count)
            : null;
}
