using Pgas.Actors.Schemas;
using Pgas.Experiments.Cells;

namespace Pgas.Actors.Running;

// These stay on one node. What crosses the network is in messages.proto.

/// <summary>Its sender is the actor that takes the node's work.</summary>
/// <param name="ChainBytes">The memory that it has for chains. The coordinator's own is checked before the run starts.</param>
internal sealed record NodeJoined(string Name, int Threads, bool IsRemote, double ChainBytes = double.PositiveInfinity);

internal sealed record StopRun;

/// <summary>From a chain to its worker.</summary>
internal sealed record ChainProgressed(long Lease, int Iteration);

internal sealed record StoreFailed(Exception Cause);

/// <summary>An aggregator has recovered.</summary>
/// <param name="Iterations">How far each chain has come.</param>
/// <param name="Length">Where its present stage ends, the warm-up included.</param>
internal sealed record CellOpened(int Cell, IReadOnlyList<int> Iterations, int Length);

/// <summary>Asks an aggregator for a <see cref="RunChain"/> from the chain's last persisted state.</summary>
internal sealed record PrepareChain(long Lease, int Chain);

internal sealed record RecordSegment(long Lease, SegmentRecorded Segment);

/// <summary>An aggregator's answer to each write. A failure is written under no lease.</summary>
/// <param name="Length">Where the cell's present stage ends. It grows with the write that ends a stage which was not enough.</param>
internal sealed record WriteSettled(long? Lease, int Cell, CellStatus Status, int Length, IReadOnlyList<Estimate> Estimates);

internal enum RunEnd
{
    Finished,
    Interrupted,
    StoreFailure,
}

internal sealed record RunOutcome(RunEnd End, Exception? Cause = null);

internal sealed record ChainActivity(int Cell, int Chain, int Iteration, int Length);

internal sealed record NodeActivity(string Name, int Threads, IReadOnlyList<ChainActivity> Chains);

/// <summary>A run at one moment.</summary>
/// <param name="Fraction">The share of the work that is done.</param>
/// <param name="Work">All that is known to be needed, which grows when a cell lengthens.</param>
/// <param name="MayLengthen">Whether a cell may yet add to it.</param>
/// <param name="EstimatedCell">The cell that was last heard from, to which the estimates belong.</param>
/// <param name="WaitsForMemory">Whether nothing runs, because no node can hold any chain that is left.</param>
internal sealed record RunProgress(
    double Fraction,
    double Work,
    bool MayLengthen,
    int CellsDone,
    int Cells,
    IReadOnlyList<NodeActivity> Nodes,
    int EstimatedCell,
    IReadOnlyList<Estimate> Estimates,
    bool WaitsForMemory
);

/// <summary>Is told of a run as it goes. Calls come from actors, and must return at once.</summary>
internal interface IRunWatcher
{
    void Progressed(RunProgress progress);

    void Notice(string message);
}
