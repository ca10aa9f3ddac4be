using System.Diagnostics;
using Akka.Actor;
using Pgas.Actors.Schemas;
using Pgas.Actors.Storage;
using Pgas.Experiments;
using Pgas.Experiments.Cells;

namespace Pgas.Actors.Running;

/// <summary>
/// Shards cells into chains and leases them to nodes with a free thread. A chain whose node is lost, or that throws, goes on from
/// its last persisted state. Every segment passes through here, so one that comes after its lease has ended is never stored.
/// </summary>
internal sealed class Coordinator : ReceiveActor, IWithTimers, IWithUnboundedStash
{
    public const int MostAttempts = 3;

    /// <summary>How long a run that is stopping waits for remote checkpoints.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    private readonly IReadOnlyList<CellPlan> plans;
    private readonly Store store;
    private readonly IRunWatcher watcher;
    private readonly TaskCompletionSource<RunOutcome> outcome;
    private readonly IActorRef ledger;
    private readonly Dictionary<IActorRef, Node> nodes = [];
    private readonly Writes writes = new(() => (double)Stopwatch.GetTimestamp() / Stopwatch.Frequency);
    private Schedule schedule = null!;
    private (int Cell, IReadOnlyList<Estimate> Estimates) latest = (0, []);
    private bool stopping;

    /// <summary>The memory of the largest node, when it was last said to be too little.</summary>
    private double? scantBytes;

    public Coordinator(IReadOnlyList<CellPlan> plans, Store store, IRunWatcher watcher, TaskCompletionSource<RunOutcome> outcome)
    {
        (this.plans, this.store, this.watcher, this.outcome) = (plans, store, watcher, outcome);
        ledger = Context.ActorOf(Props.Create<Ledger>(store.LedgerId));
        Receive<LedgerOpened>(opened =>
        {
            schedule = new(plans, opened.Lengths);
            Become(Coordinating);
            Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TimeSpan.Zero, TimeSpan.FromMilliseconds(500));
            Stash.UnstashAll();
        });
        Receive<StoreFailed>(failed => outcome.TrySetResult(new(RunEnd.StoreFailure, failed.Cause)));
        ReceiveAny(_ => Stash.Stash());
    }

    public ITimerScheduler Timers { get; set; } = null!;
    public IStash Stash { get; set; } = null!;

    private double SegmentSeconds => writes.SegmentSeconds(schedule.Leases.Count);

    /// <summary>An aggregator that throws has a fault that a restart would only repeat.</summary>
    protected override SupervisorStrategy SupervisorStrategy() =>
        new OneForOneStrategy(error =>
        {
            outcome.TrySetException(error);
            return Directive.Stop;
        });

    protected override void PreRestart(Exception reason, object message) => outcome.TrySetException(reason);

    private void Coordinating()
    {
        On<NodeJoined>(joined =>
        {
            nodes[Context.Watch(Sender)] = new(Sender, joined) { IsLeaving = stopping };
            if (joined.IsRemote)
                watcher.Notice(Greeting(joined));
        });
        On<WorkerLeaving>(_ => nodes.GetValueOrDefault(Sender)?.IsLeaving = true);
        On<Terminated>(gone => Lose(gone.ActorRef));
        On<CellOpened>(opened =>
        {
            var cell = schedule.Cell(opened.Cell)!;
            if (!schedule.BeginStage(cell, opened.Iterations, opened.Length))
                Close(cell, CellStatus.Done);
        });
        On<RunChain>(order =>
        {
            if (schedule.Lease(order.Lease) is not { } lease)
                return;
            // A suspect holds up its node until its first segment.
            order.SegmentSeconds = lease.IsSuspect ? 0 : SegmentSeconds;
            lease.Node.Actor.Tell(order);
        });
        Receive<ChainsProgressed>(progress =>
        {
            foreach (var (lease, iteration) in progress.Iterations)
                Held(lease)?.Reach(iteration);
        });
        On<SegmentComputed>(Record);
        On<ChainFailed>(RetryOrFail);
        On<WriteSettled>(Settle);
        On<CellFinished>(_ => writes.Settle(null));
        On<StopRun>(_ => Stop());
        On<PatienceEnded>(_ => nodes.Values.Where(node => node.Joined.IsRemote).ToList().ForEach(node => Lose(node.Actor)));
        On<Tick>(_ => watcher.Progressed(Progress()));
        Receive<StoreFailed>(failed => outcome.TrySetResult(new(RunEnd.StoreFailure, failed.Cause)));
    }

    /// <summary>Handles a message, and then does whatever it has made possible.</summary>
    private void On<T>(Action<T> handle) =>
        Receive<T>(message =>
        {
            handle(message);
            if (outcome.Task.IsCompleted)
                return;
            if (!stopping)
                Dispatch();
            nodes.Values.Where(node => node is { IsLeaving: true, Leases.Count: 0 } && !writes.AnyFrom(node)).ToList().ForEach(Dismiss);
            if (writes.Count > 0 || !(schedule.IsFinished || (stopping && schedule.Leases.Count == 0)))
                return;
            watcher.Progressed(Progress());
            nodes.Values.ToList().ForEach(Dismiss);
            outcome.TrySetResult(new(schedule.IsFinished ? RunEnd.Finished : RunEnd.Interrupted));
        });

    private void Dispatch()
    {
        var threads = nodes.Values.Sum(node => node.Joined.Threads);
        schedule.OpenAhead(nodes.Values, plan => Context.ActorOf(Props.Create<Aggregator>(store.CellId(plan.Cell.Number), plan)));
        // Short chains could otherwise finish faster than the store takes them.
        while (writes.Count <= 2 * threads + 2 && schedule.Grant(nodes.Values) is { } lease)
            lease.Cell.Aggregator.Tell(new PrepareChain(lease.Id, lease.Chain));
        SayIfTooLarge();
    }

    private string Greeting(NodeJoined joined)
    {
        var greeting = $"worker {joined.Name} joined, with {joined.Threads} {(joined.Threads == 1 ? "thread" : "threads")}";
        return joined.Threads * schedule.LargestChainBytes <= joined.ChainBytes
            ? greeting
            : $"{greeting}. It has {Limits.Size(joined.ChainBytes)} of memory for chains, which need up to about "
                + $"{Limits.Size(schedule.LargestChainBytes)} each, so it takes only as many as fit";
    }

    private void SayIfTooLarge()
    {
        if (schedule.TooLargeFor(nodes.Values) is not { } cell)
        {
            scantBytes = null;
            return;
        }
        var most = nodes.Values.Max(node => node.Joined.ChainBytes);
        if (scantBytes == most)
            return;
        scantBytes = most;
        watcher.Notice(
            $"no worker can take a chain of cell {cell.Plan.Cell.Number}: it needs about {Limits.Size(cell.ChainBytes)} of memory, and the "
                + $"largest has {Limits.Size(most)}. Start a worker with more, or stop the run and resume it with --threads 1"
        );
    }

    private Lease? Held(long id) => schedule.Lease(id) is { } lease && lease.Node.Actor.Equals(Sender) ? lease : null;

    private void Record(SegmentComputed computed)
    {
        if (Held(computed.Lease) is not { } lease)
            return;
        if (computed.Segment is { } segment)
        {
            lease.Reach(segment.Reached.Iteration);
            lease.Cell.Losses.Remove(lease.Chain);
            writes.Begin(lease);
            lease.Cell.Aggregator.Tell(new RecordSegment(lease.Id, segment));
        }
        if (computed.EndsLease)
            schedule.End(lease, requeue: computed.Segment?.Reached.Iteration != lease.Cell.Length);
    }

    private void Settle(WriteSettled settled)
    {
        writes.Settle(settled.Lease);
        if (settled.Lease is { } id)
            schedule.Lease(id)?.Node.Actor.Tell(new SegmentStored { Lease = id, SegmentSeconds = SegmentSeconds });
        if (settled.Estimates.Count > 0)
            latest = (settled.Cell, settled.Estimates);
        if (schedule.Cell(settled.Cell) is not { } cell)
            return;
        if (settled.Status == CellStatus.Done || settled.Lease is null)
            Close(cell, settled.Status);
        else if (settled.Length > cell.Length)
            Lengthen(cell, settled.Length);
    }

    private void Lengthen(OpenCell cell, int length)
    {
        var warmup = cell.Plan.Sampler.Warmup;
        if (plans.Count == 1)
            watcher.Notice($"{cell.Length - warmup} iterations were not enough; going on to {length - warmup}");
        schedule.BeginStage(cell, cell.Iterations!, length);
    }

    private void RetryOrFail(ChainFailed failed)
    {
        if (Held(failed.Lease) is not { Cell: var cell } lease)
            return;
        var attempts = cell.Failures[lease.Chain] = cell.Failures.GetValueOrDefault(lease.Chain) + 1;
        schedule.End(lease, requeue: attempts < MostAttempts);
        if (attempts >= MostAttempts)
            Fail(cell, $"chain {lease.Chain} failed {attempts} times: {failed.Reason}");
    }

    private void Fail(OpenCell cell, string reason)
    {
        Withdraw(cell);
        writes.Begin(null);
        cell.Aggregator.Tell(new CellFailed { Reason = reason });
    }

    private void Withdraw(OpenCell cell) =>
        schedule.Withdraw(cell).ForEach(lease => lease.Node.Actor.Tell(new DropChain { Lease = lease.Id }));

    private void Close(OpenCell cell, CellStatus status)
    {
        Withdraw(cell);
        schedule.Close(cell);
        Context.Stop(cell.Aggregator);
        if (status != CellStatus.Done)
            return;
        writes.Begin(null);
        ledger.Tell(new CellFinished { Cell = cell.Plan.Cell.Number, Length = cell.Plan.Sampler.Length });
    }

    private void Lose(IActorRef actor)
    {
        if (!nodes.Remove(actor, out var node))
            return;
        watcher.Notice($"worker {node.Joined.Name} was lost{(node.Leases.Count > 0 ? "; its chains go on from their checkpoints" : "")}");
        foreach (var lease in schedule.Lose(node))
        {
            Fail(
                lease.Cell,
                $"chain {lease.Chain} lost {Schedule.MostLosses} workers in a row before it reached a checkpoint, the last being "
                    + $"{node.Joined.Name}. It may crash them, or need more memory than they have: see that worker's output"
            );
        }
    }

    private void Dismiss(Node node)
    {
        nodes.Remove(node.Actor);
        if (!node.Joined.IsRemote)
            return;
        node.Actor.Tell(new Farewell());
        if (!stopping && !schedule.IsFinished)
            watcher.Notice($"worker {node.Joined.Name} handed back its checkpoints and left");
    }

    private void Stop()
    {
        stopping = true;
        foreach (var node in nodes.Values)
            node.Actor.Tell(new HandBack());
        Timers.StartSingleTimer(nameof(PatienceEnded), new PatienceEnded(), Patience);
    }

    private RunProgress Progress() =>
        new(
            schedule.Fraction,
            schedule.TotalWork,
            schedule.MayLengthen,
            schedule.CellsDone,
            plans.Count,
            [.. nodes.Values.Select(node => new NodeActivity(node.Joined.Name, node.Joined.Threads, [.. node.Leases.Select(Activity)]))],
            latest.Cell,
            latest.Estimates,
            WaitsForMemory: scantBytes is not null && schedule.Leases.Count == 0
        );

    private static ChainActivity Activity(Lease lease) =>
        new(lease.Cell.Plan.Cell.Number, lease.Chain, lease.Cell.Iterations![lease.Chain - 1], lease.Cell.Length);

    private sealed record Tick;

    private sealed record PatienceEnded;
}
