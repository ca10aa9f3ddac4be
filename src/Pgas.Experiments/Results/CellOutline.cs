using Pgas.Experiments.Cells;
using Pgas.Statistics;

namespace Pgas.Experiments.Results;

/// <summary>What the console shows of a cell: small enough to keep for every cell of a sweep.</summary>
internal sealed class CellOutline(CellResult result)
{
    private readonly (Verdict Verdict, List<Warning> Warnings) judgement = Verdicts.Reach(result);

    public Cell Cell { get; } = result.Cell;
    public CellStatus Status { get; } = result.Status;
    public long Iterations { get; } = result.Aggregate.Chains.Sum(chain => (long)chain.State.Iteration);

    /// <summary>Each chain's iterations after the warm-up, at the end of the present stage.</summary>
    public int Length { get; } = result.Standing.Iterations;
    public double? Rmse { get; } = result.Rmse;
    public IReadOnlyList<VariableSummary> Variables { get; } = result.Posterior.Variables;
    public LikelihoodEstimate? Likelihood { get; } = result.Status == CellStatus.Done ? result.Likelihood?.Estimate : null;
    public EvidenceEstimate? Evidence { get; } = result.Evidence;

    /// <summary>Null unless it has something to be compared by.</summary>
    public FittedData? Fitted { get; } = Comparison.Includes(result.Plan) ? FittedData.Of(result.Cell) : null;

    public HeldOutScores HeldOut { get; } = new HeldOutScores(result);
    public Verdict Verdict => judgement.Verdict;
    public IReadOnlyList<Warning> Warnings => judgement.Warnings;

    public List<Remark> Remarks { get; } = [];

    /// <summary>The mean over all states and rows.</summary>
    public double? UpdateRate { get; } =
        result.Plan.Sampler.NeedsKnownParameters || result.Posterior.Sums is not [{ Updates.Length: > 0 }, ..] sums
            ? null
            : sums.Sum(chain => chain.Updates.Average()) / sums.Sum(chain => (double)chain.Count);
}
