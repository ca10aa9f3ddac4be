using Pgas.Experiments.Cells;

namespace Pgas.Experiments.Results;

/// <summary>What the console shows of a cell: small enough to keep for every cell of a sweep.</summary>
internal sealed class CellOutline(CellResult result)
{
    public Cell Cell { get; } = result.Cell;
    public CellStatus Status { get; } = result.Status;
    public long Iterations { get; } = result.Aggregate.Chains.Sum(chain => (long)chain.State.Iteration);
    public double? Rmse { get; } = result.Rmse;
    public IReadOnlyList<VariableSummary> Variables { get; } = result.Posterior.Variables;
    public IReadOnlyList<Warning> Warnings { get; } = [.. Results.Warnings.For(result)];

    /// <summary>The mean over all states and rows.</summary>
    public double? UpdateRate { get; } =
        result.Plan.Sampler.NeedsKnownParameters || result.Posterior.Sums is not { Count: > 0 } sums
            ? null
            : sums.Sum(chain => chain.Updates.Average()) / sums.Sum(chain => (double)chain.Count);
}
