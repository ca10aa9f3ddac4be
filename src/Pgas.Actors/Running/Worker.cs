using Akka.Actor;
using Google.Protobuf;
using Pgas.Actors.Schemas;
using Pgas.Experiments.Models;

namespace Pgas.Actors.Running;

/// <summary>Runs chains for a coordinator, on its node or another. It holds nothing durable.</summary>
internal sealed class Worker : ReceiveActor, IWithTimers
{
    private readonly IActorRef coordinator;
    private readonly Dictionary<long, IActorRef> chains = [];

    /// <summary>Sent together, so that a coordinator's mail grows with its workers and not with their threads.</summary>
    private ChainsProgressed news = new();
    private bool leaving;

    public Worker(IActorRef coordinator, ModelCatalog catalog, TimeSpan segmentTime)
    {
        this.coordinator = coordinator;
        Receive<RunChain>(order =>
        {
            if (leaving)
            {
                coordinator.Tell(new SegmentComputed { Lease = order.Lease, EndsLease = true });
                return;
            }
            // At once, in case the chain kills this process.
            coordinator.Tell(new ChainsProgressed { Iterations = { [order.Lease] = order.Checkpoint?.Iteration ?? 0 } });
            chains[order.Lease] = Context.ActorOf(
                Props.Create<ChainActor>(order, catalog, segmentTime).WithDispatcher(ActorSystems.ComputeDispatcher)
            );
        });
        Receive<SegmentStored>(stored => chains.GetValueOrDefault(stored.Lease)?.Tell(stored));
        Receive<DropChain>(drop =>
        {
            if (chains.Remove(drop.Lease, out var chain))
                Context.Stop(chain);
        });
        Receive<HandBack>(handBack =>
        {
            leaving = true;
            coordinator.Tell(new WorkerLeaving());
            foreach (var chain in chains.Values)
                chain.Tell(handBack);
        });
        Receive<ChainProgressed>(progress =>
        {
            if (!Timers.IsTimerActive(nameof(SendNews)))
                Timers.StartSingleTimer(nameof(SendNews), new SendNews(), TimeSpan.FromMilliseconds(400));
            news.Iterations[progress.Lease] = progress.Iteration;
        });
        Receive<SendNews>(_ =>
        {
            coordinator.Tell(news);
            news = new();
        });
        Receive<SegmentComputed>(computed => Report(computed, computed.Lease, computed.EndsLease));
    }

    public ITimerScheduler Timers { get; set; } = null!;

    /// <summary>A chain that throws is stopped. Whether to try it again, from its checkpoint, is for the coordinator to say.</summary>
    protected override SupervisorStrategy SupervisorStrategy() =>
        new ReportAndStop(
            (child, error) =>
            {
                var cause = error is ActorInitializationException ? error.GetBaseException() : error;
                var reason = cause is Chains.ChainFailedException ? cause.Message : $"{cause.GetType().Name}: {cause.Message}";
                foreach (var (lease, _) in chains.Where(pair => pair.Value.Equals(child)).ToList())
                {
                    Report(new ChainFailed { Lease = lease, Reason = reason }, lease, endsLease: true);
                }
            }
        );

    private void Report(IMessage message, long lease, bool endsLease)
    {
        news.Iterations.Remove(lease);
        if (endsLease)
            chains.Remove(lease);
        coordinator.Tell(message);
    }

    private sealed record SendNews;

    private sealed class ReportAndStop(Action<IActorRef, Exception> report) : OneForOneStrategy
    {
        protected override Directive Handle(IActorRef child, Exception exception)
        {
            report(child, exception);
            return Directive.Stop;
        }
    }
}
