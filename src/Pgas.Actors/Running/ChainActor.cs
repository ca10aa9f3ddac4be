using System.Diagnostics;
using Akka.Actor;
using Pgas.Actors.Schemas;
using Pgas.Chains;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Models;

namespace Pgas.Actors.Running;

/// <summary>
/// Owns one chain's kernel and random stream. It computes in short slices, reading its mail between them, and sends a segment
/// every few seconds, or as seldom as the coordinator asks. With one segment unacknowledged it lets the next grow, and at the longest
/// segment it waits, so a slow store neither fills memory nor puts more than two such segments at risk.
/// </summary>
internal sealed class ChainActor : ReceiveActor
{
    /// <summary>The longest segment, as a multiple of the shortest.</summary>
    public const int MostStretch = 20;

    /// <summary>The least work between checkpoints. The first may come sooner, so that there are estimates to show.</summary>
    public static readonly TimeSpan SegmentTime = TimeSpan.FromSeconds(3);

    /// <summary>A chain takes about a hundred times the room of its data.</summary>
    private const int LargeJobBytes = 200_000;

    /// <summary>Chains that start together take so many turns with their checkpoints, lest all be in memory at once.</summary>
    private const int Turns = 4;

    private static readonly TimeSpan Slice = TimeSpan.FromMilliseconds(400);

    private readonly long lease;
    private readonly int number,
        length;
    private readonly bool isLarge;
    private readonly Chain chain;
    private ChainOutput output = new();
    private TimeSpan worked,
        due;
    private double cpuSeconds;
    private int from;
    private bool awaitingStore,
        paused;

    public ChainActor(RunChain order, ModelCatalog catalog, TimeSpan shortest)
    {
        var longest = MostStretch * shortest;
        TimeSpan Bounded(double seconds) => TimeSpan.FromSeconds(Math.Clamp(seconds, shortest.TotalSeconds, longest.TotalSeconds));
        (lease, number, length) = (order.Lease, order.Chain, order.Job.Warmup + order.Job.Iterations);
        isLarge = order.Job.CalculateSize() > LargeJobBytes;
        if (isLarge)
            Garbage.Collect();
        chain = order.Job.ToJob().NewChain(catalog, number);
        if (order.Checkpoint is { } checkpoint)
            chain.Restore(checkpoint.ToState());
        // Akka.NET keeps an actor's arguments for as long as it lives.
        order.Checkpoint = null;
        (from, due) = (chain.Iteration, Bounded(order.SegmentSeconds) * (1 + (number - 1) % Turns) / Turns);

        Receive<Compute>(_ => ComputeSlice(longest));
        Receive<HandBack>(_ => Send(endsLease: true));
        Receive<SegmentStored>(stored =>
        {
            if (paused)
                Self.Tell(new Compute());
            (awaitingStore, paused, due) = (false, false, Bounded(stored.SegmentSeconds));
        });
        Self.Tell(new Compute());
    }

    private void ComputeSlice(TimeSpan longest)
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
            Context.Parent.Tell(new ChainProgressed(lease, chain.Iteration));
        else if (awaitingStore)
            paused = true;
        else
        {
            Send(endsLease: false);
            (awaitingStore, worked, due) = (true, TimeSpan.Zero, longest);
        }
        if (!paused)
            Self.Tell(new Compute());
    }

    private void Send(bool endsLease)
    {
        if (isLarge)
            Garbage.CollectIfGrown();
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
