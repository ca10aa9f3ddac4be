using Akka.Actor;
using Akka.Persistence;
using Pgas.Actors.Schemas;
using Pgas.Chains;
using Pgas.Experiments.Cells;

namespace Pgas.Actors.Running;

/// <summary>Keeps one cell. It persists each segment before acknowledging it, and ignores one that it already has.</summary>
internal sealed class Aggregator : StoredActor
{
    /// <summary>A write is copied several times on its way, so a large cell is restated a few chains at a time.</summary>
    private const int RestatedBytes = 4 << 20;

    private readonly CellPlan plan;
    private readonly CellAggregate aggregate = new();
    private long supersededBytes,
        drawBytes;
    private JobMessage? job;
    private bool hasSnapshot;

    public Aggregator(string persistenceId, CellPlan plan)
        : base(persistenceId)
    {
        this.plan = plan;
        Recover<SnapshotOffer>(offer =>
        {
            aggregate.Apply(offer.Snapshot);
            hasSnapshot = true;
        });
        Recover<CellSnapshot>(restated => aggregate.Apply(restated));
        Recover<SegmentRecorded>(Add);
        Recover<CellFailed>(failed => aggregate.Apply(failed));
        Recover<RecoveryCompleted>(_ => Context.Parent.Tell(new CellOpened(plan.Cell.Number, aggregate.Iterations(plan), Length)));

        Command<PrepareChain>(prepare =>
            Sender.Tell(
                new RunChain
                {
                    Lease = prepare.Lease,
                    Chain = prepare.Chain,
                    Job = JobOfStage(),
                    Checkpoint = aggregate.Checkpoint(prepare.Chain)?.ToRecord(),
                }
            )
        );
        Command<RecordSegment>(Record);
        Command<CellFailed>(failure => Persist(failure, failed =>
            {
                aggregate.Apply(failed);
                Acknowledge(lease: null);
            }));
        Command<DeleteMessagesSuccess>(_ =>
        {
            if (hasSnapshot)
                DeleteSnapshots(SnapshotSelectionCriteria.Latest);
            hasSnapshot = false;
        });
    }

    private Standing Standing => aggregate.Standing(plan);
    private int Length => plan.Sampler.Warmup + Standing.Iterations;

    private JobMessage JobOfStage() =>
        job?.Iterations == Standing.Iterations
            ? job
            : job = (plan.Cell.Job with { Sampler = plan.Sampler with { Iterations = Standing.Iterations } }).ToMessage();

    private void Record(RecordSegment command)
    {
        if (!aggregate.Continues(command.Segment.Chain, command.Segment.From))
        {
            Acknowledge(command.Lease);
            return;
        }
        MakeRoom();
        Persist(command.Segment, segment =>
        {
            Add(segment);
            Acknowledge(command.Lease);
            // Compacting once old checkpoints outweigh what is kept bounds the store, at a constant share of its writes.
            var kept = drawBytes + plan.CheckpointBytes * plan.Sampler.Chains;
            if (supersededBytes < 2 * kept || Standing.IsDone)
                return;
            var atOnce = Math.Clamp(RestatedBytes * (double)plan.Sampler.Chains / kept, 1, plan.Sampler.Chains);
            Restate(new(aggregate.Condensed.Chunk((int)atOnce)), LastSequenceNr);
            supersededBytes = 0;
        });
    }

    /// <summary>Writes every chain afresh, and then deletes what came before. No command is handled in between.</summary>
    private void Restate(Queue<Segment[]> chains, long superseded)
    {
        MakeRoom();
        if (chains.TryDequeue(out var some))
            Persist(new CellSnapshot { Chains = { some.Select(chain => chain.ToRecord()) } }, _ => Restate(chains, superseded));
        else
            DeleteMessages(superseded);
    }

    private void MakeRoom()
    {
        if (plan.CheckpointBytes > RestatedBytes)
            Garbage.CollectIfGrown();
    }

    private void Add(SegmentRecorded segment)
    {
        aggregate.Apply(segment);
        supersededBytes += segment.From > 0 ? (long)plan.CheckpointBytes : 0;
        drawBytes = aggregate
            .Chains.Select(chain => chain.Output)
            .Sum(output => 8 * (output.Draws.Count + output.Extras.Count + output.Paths.Sum(path => (long)path.Carried.Length)));
    }

    private void Acknowledge(long? lease) =>
        Sender.Tell(new WriteSettled(lease, plan.Cell.Number, aggregate.Status(plan), Length, [.. aggregate.Estimates(plan.Variables)]));
}
