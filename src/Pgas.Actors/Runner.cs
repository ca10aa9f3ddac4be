using Akka.Actor;
using Pgas.Actors.Clustering;
using Pgas.Actors.Running;
using Pgas.Actors.Storage;
using Pgas.Experiments.Cells;

namespace Pgas.Actors;

/// <param name="Threads">Chains computed at once on this node.</param>
/// <param name="Listen">Where to accept workers. Without it no port is opened.</param>
internal sealed record RunOptions(int Threads, NodeAddress? Listen = null)
{
    public TimeSpan SegmentTime { get; init; } = ChainActor.SegmentTime;
}

/// <summary>Runs a sweep through the actors until it is finished, stopped, or let down by its store.</summary>
internal static class Runner
{
    /// <param name="stop">Makes every chain checkpoint and end.</param>
    public static async Task<RunOutcome> RunAsync(
        IReadOnlyList<CellPlan> plans,
        Store store,
        RunOptions options,
        IRunWatcher watcher,
        CancellationToken stop
    )
    {
        var catalog = plans[0].Cell.Experiment.Catalog;
        var outcome = new TaskCompletionSource<RunOutcome>(TaskCreationOptions.RunContinuationsAsynchronously);
        var remote = options.Listen?.ConfigOf(isCoordinator: true);
        var system = ActorSystems.Start(store.Config, remote, options.Listen?.Certificates?.Tls);
        try
        {
            var coordinator = system.ActorOf(Props.Create<Coordinator>(plans, store, watcher, outcome), "coordinator");
            if (options.Threads > 0)
            {
                var worker = system.ActorOf(Props.Create<Worker>(coordinator, catalog, options.SegmentTime), "worker");
                coordinator.Tell(new NodeJoined($"{Environment.MachineName} (coordinator)", options.Threads, IsRemote: false), worker);
            }
            var gateway = options.Listen is null
                ? null
                : system.ActorOf(
                    Props.Create<Gateway>(coordinator, catalog, watcher).WithDispatcher(ActorSystems.LinkDispatcher),
                    Gateway.Name
                );
            await using var registration = stop.Register(() => coordinator.Tell(new StopRun()));
            if (await Task.WhenAny(outcome.Task, store.Ousted) == store.Ousted)
                coordinator.Tell(new StoreFailed(await store.Ousted));
            var result = await outcome.Task;
            if (gateway is not null)
                await Gateway.CloseAsync(gateway);
            return result;
        }
        finally
        {
            // All that matters is stored by now, so a chain in the middle of a long iteration is not waited for.
            await Task.WhenAny(system.Terminate(), Task.Delay(TimeSpan.FromSeconds(3), CancellationToken.None));
        }
    }
}
