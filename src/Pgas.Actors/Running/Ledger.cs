using Akka.Actor;
using Akka.Persistence;
using Pgas.Actors.Schemas;

namespace Pgas.Actors.Running;

/// <param name="Lengths">For each cell that has ever finished, the length that was asked of it then: that of its first stage.</param>
internal sealed record LedgerOpened(IReadOnlyDictionary<int, int> Lengths);

/// <summary>Remembers which cells have finished, so that a resumed run need not wake them. It echoes each entry once stored.</summary>
internal sealed class Ledger : StoredActor
{
    public Ledger(string persistenceId)
        : base(persistenceId)
    {
        var lengths = new Dictionary<int, int>();
        Recover<CellFinished>(finished => lengths[finished.Cell] = finished.Length);
        Recover<RecoveryCompleted>(_ => Context.Parent.Tell(new LedgerOpened(lengths)));
        Command<CellFinished>(finished => PersistAsync(finished, stored => Context.Parent.Tell(stored)));
    }

    public override Recovery Recovery => new(SnapshotSelectionCriteria.None);
}
