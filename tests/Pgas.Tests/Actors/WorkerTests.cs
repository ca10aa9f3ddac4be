using System.Net.Sockets;
using Akka.Actor;
using Pgas.Actors.Clustering;
using Pgas.Actors.Running;
using Pgas.Experiments.Cells;

namespace Pgas.Tests.Actors;

/// <summary>What a worker is given, and what it says when it cannot join.</summary>
public sealed class WorkerTests : IDisposable
{
    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact]
    public void A_node_gets_only_what_fits_and_small_chains_pass_those_that_fit_nowhere()
    {
        var plans = box.Plan("model: models/local-level.pgas\ndata: data/nile.csv\nmethod: pgbs", "particles=10000,8", "seed=1..5").Cells;
        var (large, small) = (plans[0].ChainBytes, plans[^1].ChainBytes);
        var schedule = new Schedule(plans, new Dictionary<int, int>());
        List<Node> nodes = [NodeWith(2.5 * small)];
        Fill(schedule, nodes);
        Assert.Equal([small, small], nodes[0].Leases.Select(lease => lease.Cell.ChainBytes));
        Assert.Equal(large, schedule.TooLargeFor(nodes).ChainBytes);

        nodes.Add(NodeWith(large + 1.5 * small));
        Fill(schedule, nodes);
        Assert.Equal([large, small], nodes[1].Leases.Select(lease => lease.Cell.ChainBytes));
        Assert.Null(schedule.TooLargeFor(nodes));
        schedule.End(nodes[1].Leases[0], requeue: false);
        Assert.Equal(large, schedule.Grant(nodes).Cell.ChainBytes);
    }

    [Fact]
    public async Task A_host_that_does_not_resolve_is_named()
    {
        var join = new HostAndPort("--join", "head", 4053) { LookUp = _ => throw new SocketException((int)SocketError.HostNotFound) };
        using var stop = new CancellationTokenSource();
        List<string> said = [];
        void Hear(string notice)
        {
            said.Add(notice);
            stop.Cancel();
        }
        await new WorkerLoop(new WorkerOptions(join, 1), new([]), Hear).RunAsync(stop.Token);
        Assert.Equal(["cannot join head:4053: the host head is not known; still trying"], said);
    }

    [Fact, Trait("Category", "Long")]
    public void A_run_says_that_no_worker_has_the_memory_and_goes_on_when_one_has()
    {
        var address = $"127.0.0.1:{Sandbox.FreePort()}";
        var coordinator = box.Start(
            $"run local-level.yaml method=pgbs particles=60000,8 chains=1 warmup=0 iterations=2 --threads 0 --listen {address} --out run"
        );
        box.Start($"worker --join {address} --threads 1", ("DOTNET_GCHeapHardLimit", "0x6000000"));
        coordinator.Says("so it takes only as many as fit").Says("no worker can take a chain of cell 1").Says("1 of 2 cells done, waiting");
        Assert.Equal(0, box.Stored("run"));
        box.Start($"worker --join {address} --threads 1");
        Assert.DoesNotContain("was lost", coordinator.Exits(0).Errors);
    }

    private static Node NodeWith(double bytes) => new(ActorRefs.Nobody, new NodeJoined("node", Threads: 3, IsRemote: true, bytes));

    private static void Fill(Schedule schedule, List<Node> nodes)
    {
        List<CellPlan> opened = [];
        schedule.OpenAhead(nodes, plan =>
        {
            opened.Add(plan);
            return ActorRefs.Nobody;
        });
        foreach (var plan in opened)
            schedule.BeginStage(schedule.Cell(plan.Cell.Number), new int[plan.Sampler.Chains], plan.Sampler.Length);
        while (schedule.Grant(nodes) is not null) { }
    }
}
