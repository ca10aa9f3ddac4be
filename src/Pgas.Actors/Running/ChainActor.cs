using System.Diagnostics;
using Akka.Actor;
using Pgas.Actors.Schemas;
using Pgas.Chains;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Models;

namespace Pgas.Actors.Running;

/// <summary>
/// Owns one chain's kernel and random stream. It computes in short slices, reading its mail between them, and sends a segment
/// every few seconds. With one segment unacknowledged it holds the next back, so a slow store slows it instead of filling memory.
/// </summary>
internal sealed class ChainActor : ReceiveActor
{
    /// <summary>The work between checkpoints. The first comes sooner, so that there are estimates to show.</summary>
    public static readonly TimeSpan SegmentTime = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(400);

    private readonly long lease;
    private readonly int number,
        length;
    private readonly Chain chain;
    private ChainOutput output = new();
    private TimeSpan worked,
        due;
    private double cpuSeconds;
    private int from;
    private bool awaitingStore,
        paused;

    public ChainActor(RunChain order, ModelCatalog catalog, TimeSpan segmentTime)
    {
        (lease, number, length, due) = (order.Lease, order.Chain, order.Job.Warmup + order.Job.Iterations, segmentTime / 4);
        chain = order.Job.ToJob().NewChain(catalog, number);
        if (order.Checkpoint is { } checkpoint)
            chain.Restore(checkpoint.ToState());
        from = chain.Iteration;

        Receive<Compute>(_ => ComputeSlice(segmentTime));
        Receive<HandBack>(_ => Send(endsLease: true));
        Receive<SegmentStored>(_ =>
        {
            if (paused)
                Self.Tell(new Compute());
            (awaitingStore, paused) = (false, false);
        });
        Self.Tell(new Compute());
    }

    private void ComputeSlice(TimeSpan segmentTime)
    {
        var slice = TimeSpan.Zero;
        if (worked < due && chain.Iteration < length)
        {
            var (started, cpuBefore) = (Stopwatch.GetTimestamp(), ThreadClock.Seconds);
            do chain.Advance(output);
            while (chain.Iteration < length && (slice = Stopwatch.GetElapsedTime(started)) < Slice && worked + slice < due);
            (worked, cpuSeconds) = (worked + slice, cpuSeconds + ThreadClock.Seconds - cpuBefore);
        }
        if (chain.Iteration >= length)
        {
            Send(endsLease: true);
            return;
        }
        // With long iterations, checkpoint now rather than overshoot with one more.
        if (worked + slice < due)
            Context.Parent.Tell(new ChainProgressed { Lease = lease, Iteration = chain.Iteration });
        else if (awaitingStore)
            paused = true;
        else
        {
            Send(endsLease: false);
            (awaitingStore, worked, due) = (true, TimeSpan.Zero, segmentTime);
        }
        if (!paused)
            Self.Tell(new Compute());
    }

    private void Send(bool endsLease)
    {
        var segment = chain.Iteration > from ? new Segment(number, from, chain.Save(), output, cpuSeconds).ToRecord() : null;
        Context.Parent.Tell(
            new SegmentComputed
            {
                Lease = lease,
                Segment = segment,
                EndsLease = endsLease,
            }
        );
        (from, output, cpuSeconds) = (chain.Iteration, new(), 0);
        if (endsLease)
            Context.Stop(Self);
    }

    private sealed record Compute;
}
