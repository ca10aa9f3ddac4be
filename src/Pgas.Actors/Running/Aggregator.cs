using Akka.Actor;
using Akka.Persistence;
using Pgas.Actors.Schemas;
using Pgas.Chains;
using Pgas.Experiments.Cells;

namespace Pgas.Actors.Running;

/// <summary>Keeps one cell. It persists each segment before acknowledging it, and ignores one that it already has.</summary>
internal sealed class Aggregator : StoredActor
{
    private readonly CellPlan plan;
    private readonly CellAggregate aggregate = new();
    private long supersededBytes,
        drawBytes;
    private JobMessage? job;

    public Aggregator(string persistenceId, CellPlan plan)
        : base(persistenceId)
    {
        this.plan = plan;
        Recover<SnapshotOffer>(offer => aggregate.Apply(offer.Snapshot));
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
                Acknowledge(lease: 0);
            }));
        Command<SaveSnapshotSuccess>(saved =>
        {
            DeleteMessages(saved.Metadata.SequenceNr);
            DeleteSnapshots(new(saved.Metadata.SequenceNr - 1));
        });
        Command<SaveSnapshotFailure>(failure => Context.Parent.Tell(new StoreFailed(failure.Cause)));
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
        Persist(command.Segment, segment =>
        {
            Add(segment);
            Acknowledge(command.Lease);
            // Compacting once old checkpoints outweigh what is kept bounds the store, at a constant share of its writes.
            var kept = drawBytes + plan.CheckpointBytes * plan.Sampler.Chains;
            if (supersededBytes < 2 * kept || Standing.IsDone)
                return;
            SaveSnapshot(new CellSnapshot { Chains = { aggregate.Condensed.Select(chain => chain.ToRecord()) } });
            supersededBytes = 0;
        });
    }

    private void Add(SegmentRecorded segment)
    {
        aggregate.Apply(segment);
        supersededBytes += segment.From > 0 ? (long)plan.CheckpointBytes : 0;
        drawBytes = aggregate.Chains.Sum(chain => 8L * (chain.Output.Draws.Count + chain.Output.Extras.Count));
    }

    private void Acknowledge(long lease) =>
        Sender.Tell(new WriteSettled(lease, plan.Cell.Number, aggregate.Status(plan), Length, [.. aggregate.Estimates(plan.Variables)]));
}
