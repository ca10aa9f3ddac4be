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
/// The visit ends when the coordinator says farewell, is unreachable, or has downed this node.
/// </summary>
internal sealed class Uplink : ReceiveActor, IWithTimers
{
    private const int MostHellos = 60;

    private readonly Cluster cluster = Cluster.Get(Context.System);
    private readonly Address coordinator;
    private readonly TaskCompletionSource<Visit> ended;
    private IActorRef? courier,
        worker;
    private int hellos;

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
            if (++hellos > MostHellos)
                End(VisitEnd.Unanswered);
            else if (cluster.State.Members.Count > 0)
                Context.ActorSelection(new RootActorPath(coordinator) / "user" / Gateway.Name).Tell(hello);
        });
        Receive<Refused>(refused => ended.TrySetResult(new(VisitEnd.Refused, refused.Reason)));
        Receive<Welcome>(_ =>
        {
            if (courier is not null)
                return;
            Timers.CancelAll();
            courier = Context.Watch(Context.ActorOf(Courier.To(Sender, Self)));
            worker = Context.ActorOf(workerFor(courier));
            notice($"working for {coordinator.Host}:{coordinator.Port}");
        });
        // The coordinator's courier knows only this actor. A piece that overtakes the welcome is sent again.
        Receive<Piece>(piece => courier?.Tell(piece));
        Receive<PiecesReceived>(receipt => courier?.Tell(receipt));
        Receive<Farewell>(_ => End(VisitEnd.Dismissed));
        Receive<HandBack>(_ => End(VisitEnd.Dismissed), _ => worker is null);
        Receive<IMessage>(order => worker?.Tell(order));
        Receive<Terminated>(_ => End(VisitEnd.Lost));
        Receive<ClusterEvent.UnreachableMember>(_ => End(VisitEnd.Lost), lost => lost.Member.Address.Equals(coordinator));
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
        cluster.Subscribe(
            Self,
            ClusterEvent.InitialStateAsEvents,
            typeof(ClusterEvent.IMemberEvent),
            typeof(ClusterEvent.UnreachableMember)
        );
        cluster.JoinSeedNodes([coordinator]);
        Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TimeSpan.FromMilliseconds(250));
    }

    protected override SupervisorStrategy SupervisorStrategy() => Akka.Actor.SupervisorStrategy.StoppingStrategy;

    private void End(VisitEnd end) => ended.TrySetResult(new(end));

    private sealed record Tick;
}
