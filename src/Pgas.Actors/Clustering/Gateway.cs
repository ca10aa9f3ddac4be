using Akka.Actor;
using Akka.Cluster;
using Pgas.Actors.Running;
using Pgas.Actors.Schemas;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Models;

namespace Pgas.Actors.Clustering;

/// <summary>
/// The coordinator's door. It admits the cluster members that can give the same numbers, links each to the coordinator by a
/// courier, and downs any that this node's failure detector finds unreachable. No other node judges anyone, so no brain can split.
/// </summary>
internal sealed class Gateway : ReceiveActor
{
    public const string Name = "gateway";

    private readonly Cluster cluster = Cluster.Get(Context.System);
    private readonly Dictionary<UniqueAddress, IActorRef> couriers = [];
    private IActorRef? closer;

    public Gateway(IActorRef coordinator, ModelCatalog catalog, IRunWatcher watcher)
    {
        Receive<Hello>(hello =>
        {
            var worker = new UniqueAddress(Sender.Path.Address, hello.Uid);
            if (Objection(hello, catalog) is { } reason)
            {
                watcher.Notice($"worker {hello.Name} was refused: {reason}");
                Sender.Tell(new Refused { Reason = reason });
                return;
            }
            // Only a member is watched by the failure detector. The worker asks again until it is one.
            if (
                closer is not null
                || !cluster.State.Members.Any(member => member.UniqueAddress.Equals(worker) && member.Status is not MemberStatus.Down)
            )
                return;
            if (!couriers.TryGetValue(worker, out var courier))
            {
                courier = couriers[worker] = Context.Watch(Context.ActorOf(Courier.To(Sender, coordinator)));
                coordinator.Tell(new NodeJoined(hello.Name, hello.Threads, IsRemote: true, hello.ChainBytes), courier);
            }
            Sender.Tell(new Welcome(), courier);
        });
        Receive<ClusterEvent.UnreachableMember>(lost => Down(lost.Member.UniqueAddress));
        Receive<ClusterEvent.IMemberEvent>(change =>
        {
            if (change.Member.Status is MemberStatus.Down or MemberStatus.Removed)
                Down(change.Member.UniqueAddress);
        });
        Receive<Terminated>(ended =>
        {
            foreach (var (worker, _) in couriers.Where(pair => pair.Value.Equals(ended.ActorRef)).ToList())
            {
                couriers.Remove(worker);
                Down(worker);
            }
            if (couriers.Count == 0)
                closer?.Tell(ended.ActorRef);
        });
        Receive<Close>(close =>
        {
            closer = Sender;
            if (couriers.Count == 0)
                closer.Tell(close);
            foreach (var courier in couriers.Values)
                courier.Tell(new Farewell());
        });
    }

    /// <summary>Gives the farewells a moment to arrive. A worker that misses its own finds out from the silence.</summary>
    public static Task CloseAsync(IActorRef gateway) => Task.WhenAny(gateway.Ask(new Close(), TimeSpan.FromSeconds(2)));

    protected override void PreStart()
    {
        cluster.Subscribe(
            Self,
            ClusterEvent.InitialStateAsEvents,
            typeof(ClusterEvent.IMemberEvent),
            typeof(ClusterEvent.UnreachableMember)
        );
        cluster.Join(cluster.SelfAddress);
    }

    /// <summary>A courier that restarted would lose its place, so it stops, and its worker joins afresh.</summary>
    protected override SupervisorStrategy SupervisorStrategy() => Akka.Actor.SupervisorStrategy.StoppingStrategy;

    private static string? Objection(Hello hello, ModelCatalog catalog) =>
        hello.Version != RunFolder.Version ? $"it has pgas version {hello.Version} and the coordinator has {RunFolder.Version}"
        : catalog.PluginFiles.FirstOrDefault(plugin => !hello.PluginChecksums.Contains(plugin.Checksum)) is { } missing
            ? $"it has not loaded the same build of the plugin {Path.GetFileName(missing.Name)}. Copy that file to it, and give it --plugin"
        : null;

    private void Down(UniqueAddress worker)
    {
        if (worker.Address.Equals(cluster.SelfAddress))
            return;
        if (couriers.TryGetValue(worker, out var courier))
            Context.Stop(courier);
        // By now the address may belong to the worker's next life.
        if (cluster.State.Members.Any(member => member.UniqueAddress.Equals(worker) && member.Status != MemberStatus.Down))
            cluster.Down(worker.Address);
    }

    private sealed record Close;
}
