using System.Net;
using System.Net.Sockets;
using Akka.Actor;
using Akka.Configuration;
using Pgas.Actors.Running;
using Pgas.Actors.Schemas;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Models;

namespace Pgas.Actors.Clustering;

internal sealed record WorkerOptions(
    HostAndPort Join,
    int Threads,
    HostAndPort? Bind = null,
    HostAndPort? Advertise = null,
    Certificates? Certificates = null
)
{
    /// <summary>What the heap holds besides the chains.</summary>
    private const long OwnBytes = 32 << 20;

    /// <summary>The runtime heeds the limit of a container or a scheduler's job.</summary>
    public long ChainBytes { get; init; } = Math.Max(0, GC.GetGCMemoryInfo().TotalAvailableMemoryBytes - OwnBytes);
    public string Version { get; init; } = RunFolder.Version;
    public TimeSpan SegmentTime { get; init; } = ChainActor.SegmentTime;

    /// <summary>Takes the place of the <see cref="Worker"/>, given its courier, in a benchmark of more cores than there are.</summary>
    public Func<IActorRef, Props>? StandIn { get; init; }
}

/// <summary>
/// Lends this machine to a coordinator, run after run. An actor system can join a cluster only once, so each visit gets a new one.
/// </summary>
internal sealed class WorkerLoop(WorkerOptions options, ModelCatalog catalog, Action<string> notice)
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(1),
        Patience = TimeSpan.FromSeconds(20);

    private bool IsOutward => options.Certificates is not null;

    /// <param name="stop">Hands back every chain's checkpoint, and then returns.</param>
    /// <exception cref="InputException">The coordinator has refused this worker.</exception>
    public async Task RunAsync(CancellationToken stop)
    {
        for (Visit? last = null; !stop.IsCancellationRequested;)
        {
            var visit = await VisitAsync(announce: last is null or { Reason.Length: > 0 }, stop);
            if (visit.End == VisitEnd.Refused)
                throw new InputException($"the coordinator at {options.Join} refused this worker: {visit.Reason}");
            if (stop.IsCancellationRequested)
                return;
            if (visit.End != VisitEnd.Unanswered || visit != last)
            {
                notice(
                    visit.End switch
                    {
                        VisitEnd.Dismissed => "the run has ended; waiting for the next",
                        VisitEnd.Lost => "the coordinator was lost; trying to join it again",
                        _ when visit.Reason.Length > 0 => $"cannot join {options.Join}: {visit.Reason}; still trying",
                        _ => $"no answer yet from {options.Join}; still trying. It must run with --listen on this very address, "
                            + "and with certificates from the same authority",
                    }
                );
            }
            last = visit;
            await Task.WhenAny(Task.Delay(Pause, stop));
        }
    }

    private async Task<Visit> VisitAsync(bool announce, CancellationToken stop)
    {
        // The name may not exist until the coordinator's container does, and may move when it restarts.
        if (options.Join.TryResolve(IsOutward) is not { } coordinator)
            return new(VisitEnd.Unanswered, $"the host {options.Join.Host} is not known");
        if (options.Certificates is null && !IPAddress.IsLoopback(coordinator))
            throw NodeAddress.NeedsCertificates(coordinator);
        if (OwnAddress(coordinator) is not { } own)
            return new(VisitEnd.Unanswered, $"this machine has no route to {coordinator}");
        if (announce)
            notice($"joining {options.Join}");

        var hello = new Hello
        {
            Version = options.Version,
            PluginChecksums = { catalog.PluginFiles.Select(plugin => plugin.Checksum) },
            Name = $"{Environment.MachineName} ({own.Advertised})",
            Threads = options.Threads,
            ChainBytes = options.ChainBytes,
        };
        var ended = new TaskCompletionSource<Visit>(TaskCreationOptions.RunContinuationsAsynchronously);
        var system = ActorSystems.Start(Config.Empty, own.ConfigOf(isCoordinator: false), own.Certificates?.Tls);
        try
        {
            var workerFor = options.StandIn ?? (courier => Props.Create<Worker>(courier, catalog, options.SegmentTime));
            var address = own.AddressOf(new(coordinator, options.Join.Port!.Value));
            var props = Props.Create<Uplink>(address, hello, workerFor, notice, ended);
            var uplink = system.ActorOf(props.WithDispatcher(ActorSystems.LinkDispatcher), "uplink");
            await Task.WhenAny(ended.Task.WaitAsync(stop));
            if (!ended.Task.IsCompleted)
                uplink.Tell(new HandBack());
            await Task.WhenAny(ended.Task, Task.Delay(Patience, CancellationToken.None));
            return ended.Task.IsCompleted ? await ended.Task : new(VisitEnd.Lost);
        }
        finally
        {
            await Task.WhenAny(system.Terminate(), Task.Delay(Patience, CancellationToken.None));
        }
    }

    /// <returns>Null while there is no route to the coordinator.</returns>
    private NodeAddress? OwnAddress(IPAddress coordinator)
    {
        try
        {
            var bind = new IPEndPoint(options.Bind?.Resolve(IsOutward) ?? NodeAddress.Facing(coordinator), options.Bind?.Port ?? 0);
            return NodeAddress.For(bind, options.Advertise, options.Certificates, coordinator);
        }
        catch (SocketException)
        {
            return null;
        }
    }
}
