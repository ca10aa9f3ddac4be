using Akka.Actor;
using Akka.Cluster;
using Google.Protobuf;
using Pgas.Actors.Running;
using Pgas.Actors.Schemas;

namespace Pgas.Actors.Clustering;

internal enum VisitEnd
{
    Unanswered,
    Refused,
    Dismissed,
    Lost,
}

internal sealed record Visit(VisitEnd End, string Reason = "");

/// <summary>
/// A worker's side of one visit to a coordinator: it joins the cluster, says hello, and links a <see cref="Worker"/> to a courier.
/// The visit ends when the coordinator says farewell, falls silent, or has downed this node.
/// </summary>
internal sealed class Uplink : ReceiveActor, IWithTimers
{
    private const int TicksPerSecond = 4,
        MostHellos = 15 * TicksPerSecond,
        MostSilentTicks = (NodeAddress.SilentSeconds + 2) * TicksPerSecond;

    private readonly Cluster cluster = Cluster.Get(Context.System);
    private readonly Address coordinator;
    private readonly TaskCompletionSource<Visit> ended;
    private IActorRef? courier,
        worker;

    /// <summary>Ticks rather than time, so that a pause of this process is not blamed on the coordinator.</summary>
    private int silentTicks;

    public Uplink(
        Address coordinator,
        Hello hello,
        Func<IActorRef, Props> workerFor,
        Action<string> notice,
        TaskCompletionSource<Visit> ended
    )
    {
        (this.coordinator, this.ended, hello.Uid) = (coordinator, ended, cluster.SelfUniqueAddress.Uid);
        Receive<Tick>(_ =>
        {
            if (++silentTicks > (courier is null ? MostHellos : MostSilentTicks))
                End(courier is null ? VisitEnd.Unanswered : VisitEnd.Lost);
            else if (courier is null && cluster.State.Members.Count > 0)
                Context.ActorSelection(new RootActorPath(coordinator) / "user" / Gateway.Name).Tell(hello);
        });
        Receive<Refused>(refused => ended.TrySetResult(new(VisitEnd.Refused, refused.Reason)));
        Receive<Welcome>(_ =>
        {
            if (courier is not null)
                return;
            silentTicks = 0;
            courier = Context.Watch(Context.ActorOf(Courier.To(Sender, Self)));
            worker = Context.ActorOf(workerFor(courier));
            notice($"working for {coordinator.Host}:{coordinator.Port}");
        });
        // The coordinator's courier knows only this actor. A piece that overtakes the welcome is sent again.
        Receive<Piece>(Hear);
        Receive<PiecesReceived>(Hear);
        Receive<Farewell>(_ => End(VisitEnd.Dismissed));
        Receive<HandBack>(_ => End(VisitEnd.Dismissed), _ => worker is null);
        Receive<IMessage>(order => worker?.Tell(order));
        Receive<Terminated>(_ => End(VisitEnd.Lost));
        Receive<ClusterEvent.IMemberEvent>(
            _ => End(VisitEnd.Lost),
            change =>
                change.Member is { Status: MemberStatus.Down or MemberStatus.Removed } member
                && member.UniqueAddress.Equals(cluster.SelfUniqueAddress)
        );
    }

    public ITimerScheduler Timers { get; set; } = null!;

    protected override void PreStart()
    {
        cluster.Subscribe(Self, ClusterEvent.InitialStateAsEvents, typeof(ClusterEvent.IMemberEvent));
        cluster.JoinSeedNodes([coordinator]);
        Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TimeSpan.FromSeconds(1) / TicksPerSecond);
    }

    protected override SupervisorStrategy SupervisorStrategy() => Akka.Actor.SupervisorStrategy.StoppingStrategy;

    private void Hear(IMessage message)
    {
        if (courier is null)
            return;
        silentTicks = 0;
        courier.Tell(message);
    }

    private void End(VisitEnd end) => ended.TrySetResult(new(end));

    private sealed record Tick;
}
