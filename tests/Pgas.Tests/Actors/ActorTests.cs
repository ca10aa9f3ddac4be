using System.Reflection;
using System.Runtime.Serialization;
using Akka.Actor;
using Akka.Serialization;
using Akka.TestKit;
using Akka.TestKit.Xunit2;
using Google.Protobuf;
using Microsoft.Data.Sqlite;
using Pgas.Actors;
using Pgas.Actors.Clustering;
using Pgas.Actors.Running;
using Pgas.Actors.Schemas;
using Pgas.Actors.Storage;
using Pgas.Chains;
using Pgas.Experiments.Cells;

namespace Pgas.Tests.Actors;

public sealed class ActorTests : TestKit
{
    private const string Experiment =
        "model: models/local-level.pgas\ndata: data/nile.csv\nmethod: pgas\nchains: 1\nwarmup: 0\niterations: 30\n";
    private static readonly TimeSpan Long = Sandbox.Forever,
        Moment = TimeSpan.FromMilliseconds(500);
    private readonly Sandbox box;
    private readonly Store store;

    public ActorTests()
        : this(new Sandbox()) { }

    private ActorTests(Sandbox box)
        : base(new SqliteStore(box.Root, "run").Config.WithFallback(ActorSystems.Common))
    {
        (this.box, store) = (box, new SqliteStore(box.Root, "run"));
        store.Register();
    }

    [Fact]
    public void An_aggregator_counts_a_segment_once_and_recovers_it_through_compactions()
    {
        var plan = box.Plan(Experiment).Cells[0];
        var segments = Segments(plan, 3);
        var aggregator = ChildActorOf(Props.Create<Aggregator>(store.CellId(1), plan));
        Assert.Equal([0], ExpectMsg<CellOpened>(Long).Iterations);
        foreach (var segment in segments.Take(9).SelectMany(segment => new[] { segment, segment, segments[0] }))
        {
            aggregator.Tell(new RecordSegment(1, segment));
            ExpectMsg<WriteSettled>(Long);
            // By the time of the acknowledgement, another process can read it.
            Assert.True(store.Load(1).Iteration(1) >= segment.Reached.Iteration);
        }
        Sys.Stop(Watch(aggregator));
        ExpectTerminated(aggregator, Long);

        aggregator = ChildActorOf(Props.Create<Aggregator>(store.CellId(1), plan));
        Assert.Equal([27], ExpectMsg<CellOpened>(Long).Iterations);
        aggregator.Tell(new RecordSegment(1, segments[9]));
        Assert.Equal(CellStatus.Done, ExpectMsg<WriteSettled>(Long).Status);
        Assert.Equal(Segments(plan, 30)[0].ToSegment().Output.Draws, store.Load(1).Chains.Single().Output.Draws);
    }

    [Theory, InlineData(0), InlineData(1), InlineData(2)]
    public void A_large_cell_is_restated_chain_by_chain_and_is_whole_wherever_that_stops(int restated)
    {
        var plan = box.Plan(
            "model: models/local-level.pgas\ndata: {simulate: {steps: 10000}}\nfixed: {level_sd: 1, noise_sd: 1}\n"
                + "method: pgas\nparticles: 2\nchains: 2\nwarmup: 0\niterations: 5"
        ).Cells[0];
        var segments = Segments(plan, 1).SelectMany(segment => new[] { segment, new(segment) { Chain = 2 } }).ToList();
        using var database = new SqliteConnection($"Data Source={box[SqliteStore.FileName]};Pooling=False");
        database.Open();
        long Count(string rows) => (long)Store.Execute(database, $"select count(*) from {rows}");
        Store.Execute(database, "create table written as select * from pgas_journal");
        Store.Execute(database, "create trigger keep after insert on pgas_journal begin "
            + "insert into written select * from pgas_journal where ordering = new.ordering; end");
        var aggregator = ChildActorOf(Props.Create<Aggregator>(store.CellId(1), plan));
        ExpectMsg<CellOpened>(Long);
        segments.Take(6).ToList().ForEach(segment => aggregator.Tell(new RecordSegment(1, segment)));
        ReceiveN(6, Long);
        Sandbox.Until(() => Count("pgas_journal where not deleted") == 2 && Count("written") == 8, "the compaction");
        Sys.Stop(Watch(aggregator));
        ExpectTerminated(aggregator, Long);
        if (restated < 2)
        {
            Store.Execute(database, "drop trigger keep; delete from pgas_journal");
            Store.Execute(database, $"insert into pgas_journal select * from written where sequence_number <= {6 + restated}");
        }

        ChildActorOf(Props.Create<Aggregator>(store.CellId(1), plan));
        Assert.Equal([3, 3], ExpectMsg<CellOpened>(Long).Iterations);
        Assert.All(store.Load(1).Chains, chain => Assert.Equal(segments[4].Reached, chain.State.ToRecord()));
    }

    [Fact]
    public async Task A_run_that_died_between_a_stages_last_segment_and_its_decision_takes_the_same_decision()
    {
        var plan = box.Plan(Experiment, "target_ess=400", "max_iterations=60").Cells[0];
        var aggregator = ChildActorOf(Props.Create<Aggregator>(store.CellId(1), plan));
        Assert.Equal(30, ExpectMsg<CellOpened>(Long).Length);
        aggregator.Tell(new RecordSegment(1, Segments(plan, 30)[0]));
        Assert.Equal(60, ExpectMsg<WriteSettled>(Long).Length);
        Sys.Stop(Watch(aggregator));
        ExpectTerminated(aggregator, Long);
        Assert.Equal(CellStatus.Unfinished, store.Load(1).Status(plan));

        await Runner.RunAsync([plan], store, new(1), new Silent(), CancellationToken.None);
        Assert.Equal(CellStatus.Done, store.Load(1).Status(plan));
        Assert.Equal(Segments(plan, 60)[0].ToSegment().Output.Draws, store.Load(1).Chains.Single().Output.Draws);
    }

    [Fact]
    public void A_lost_nodes_chain_moves_on_from_its_last_persisted_state_and_its_late_segments_are_ignored()
    {
        var plan = box.Plan(Experiment).Cells[0];
        var (segments, outcome, first, second) = (
            Segments(plan, 10),
            new TaskCompletionSource<RunOutcome>(),
            CreateTestProbe(),
            CreateTestProbe()
        );
        var coordinator = Sys.ActorOf(Props.Create<Coordinator>(new[] { plan }, store, new Silent(), outcome));
        coordinator.Tell(new NodeJoined("first", 1, IsRemote: true), first);
        var lost = first.ExpectMsg<RunChain>(Long).Lease;
        coordinator.Tell(new SegmentComputed { Lease = lost, Segment = segments[0] }, first);
        first.ExpectMsg<SegmentStored>(Long);
        Sys.Stop(first);

        coordinator.Tell(new NodeJoined("second", 1, IsRemote: true), second);
        var order = second.ExpectMsg<RunChain>(Long);
        Assert.Equal(segments[0].Reached, order.Checkpoint);
        coordinator.Tell(
            new SegmentComputed
            {
                Lease = lost,
                Segment = new(segments[1]) { Draws = ByteString.Empty },
            },
            first
        );
        coordinator.Tell(new SegmentComputed { Lease = order.Lease, Segment = segments[1] }, second);
        coordinator.Tell(
            new SegmentComputed
            {
                Lease = order.Lease,
                Segment = segments[2],
                EndsLease = true,
            },
            second
        );
        second.FishForMessage<Farewell>(_ => true, Long);
        Assert.Equal(60, store.Load(1).Chains.Single().Output.Draws.Count);
    }

    [Fact]
    public void A_chain_waits_for_the_store_rather_than_run_ahead_of_it()
    {
        var plan = box.Plan(Experiment, "iterations=1000000").Cells[0];
        var worker = Sys.ActorOf(Props.Create<Worker>(TestActor, plan.Cell.Experiment.Catalog, TimeSpan.FromMilliseconds(20)));
        IgnoreMessages(message => message is ChainsProgressed or WorkerLeaving);
        worker.Tell(
            new RunChain
            {
                Lease = 1,
                Chain = 1,
                Job = plan.Cell.Job.ToMessage(),
            }
        );
        var first = ExpectMsg<SegmentComputed>(Long).Segment;
        ExpectNoMsg(Moment);
        worker.Tell(new SegmentStored { Lease = 1 });
        Assert.Equal(first.Reached.Iteration, ExpectMsg<SegmentComputed>(Long).Segment.From);
        worker.Tell(new HandBack());
        Assert.True(ExpectMsg<SegmentComputed>(Long).EndsLease);
    }

    [Fact]
    public void A_chain_that_kills_its_workers_fails_its_own_cell_and_not_that_of_a_chain_beside_it()
    {
        var plans = box.Plan(Experiment, "seed=1,2").Cells;
        var (outcome, deadly) = (new TaskCompletionSource<RunOutcome>(), plans[0].Cell.Key);
        var coordinator = Sys.ActorOf(Props.Create<Coordinator>(plans, store, new Silent(), outcome));
        (TestProbe Node, List<RunChain> Orders) Join(int chains, bool starts = true)
        {
            var node = CreateTestProbe();
            coordinator.Tell(new NodeJoined("node", 2, IsRemote: true), node);
            var orders = node.ReceiveN(chains, Long).Cast<RunChain>().ToList();
            foreach (var order in orders.Where(_ => starts))
                coordinator.Tell(new ChainsProgressed { Iterations = { [order.Lease] = 0 } }, node);
            return (node, orders);
        }
        void Kill(TestProbe node)
        {
            Sys.Stop(Watch(node));
            ExpectTerminated(node, Long);
        }

        // Workers that were gone before they could start a chain count for nothing.
        for (var lost = 0; lost < Schedule.MostLosses; lost++)
            Kill(Join(2, starts: false).Node);
        for (var lost = 0; lost < Schedule.MostLosses / 2; lost++)
            Kill(Join(2).Node);

        // Both are suspects now, and get a node each.
        var apart = new[] { Join(1), Join(1) }.ToDictionary(held => held.Orders[0].Job.Key == deadly);
        Kill(apart[true].Node);
        var last = Join(1);
        Assert.Equal(deadly, last.Orders[0].Job.Key);
        Kill(last.Node);
        var (spared, orders) = apart[false];
        coordinator.Tell(new SegmentComputed { Lease = orders[0].Lease, Segment = Segments(plans[1], 30)[0], EndsLease = true }, spared);
        spared.FishForMessage<Farewell>(_ => true, Long);
        Assert.StartsWith("chain 1 lost 4 workers in a row", store.Load(1).Failure);
        Assert.Equal(CellStatus.Done, store.Load(2).Status(plans[1]));
    }

    [Fact]
    public void The_interval_stretches_with_the_stores_load_and_comes_back()
    {
        var now = 0.0;
        var writes = new Writes(() => now);
        void Write(int together, double seconds)
        {
            for (var i = 0; i < together; i++)
                writes.Begin(null);
            now += seconds;
            for (var i = 0; i < together; i++)
                writes.Settle(null);
            now += 100;
        }
        Assert.Equal(0, writes.SegmentSeconds(1000));
        Write(1, 0.01);
        Assert.Equal(30, writes.SegmentSeconds(1000), 1e-6);
        Write(1, 300);
        Assert.True(writes.SegmentSeconds(1) > 60);

        // Waiting behind other writes is not counted twice.
        for (var round = 0; round < 400; round++)
            Write(4, 0.004);
        Assert.Equal(3, writes.SegmentSeconds(1000), 0.1);
    }

    [Fact]
    public void A_chain_checkpoints_within_the_bound_whatever_interval_is_asked_of_it()
    {
        var plan = box.Plan(Experiment, "iterations=100000000", "thin=1000").Cells[0];
        var worker = Sys.ActorOf(Props.Create<Worker>(TestActor, plan.Cell.Experiment.Catalog, TimeSpan.FromMilliseconds(5)));
        IgnoreMessages(message => message is ChainsProgressed);
        worker.Tell(new RunChain { Lease = 1, Chain = 1, Job = plan.Cell.Job.ToMessage(), SegmentSeconds = 1e30 });
        var first = ExpectMsg<SegmentComputed>(Long);
        worker.Tell(new SegmentStored { Lease = 1, SegmentSeconds = 1e30 });
        var second = ExpectMsg<SegmentComputed>(Long);
        Assert.Equal((first.Segment.Reached.Iteration, false), (second.Segment.From, second.EndsLease));
    }

    [Theory, InlineData("local-level", "nile", 0.8), InlineData("binomial-sir", "binomial-sir", 0.6)]
    public void A_checkpoint_packs_its_summaries_and_loses_nothing(string model, string data, double share)
    {
        var plan = box.Plan($"model: models/{model}.pgas\ndata: data/{data}.csv\nmethod: pgas\nwarmup: 100\niterations: 300").Cells[0];
        var (segments, chain) = (Segments(plan, 100), plan.Cell.Job.NewChain(plan.Cell.Experiment.Catalog, 1));
        Assert.InRange(segments[0].Reached.Sketches.Length, 1, 8);
        Assert.InRange(segments[^1].Reached.CalculateSize(), 0, share * plan.CheckpointBytes);

        chain.Restore(segments[1].Reached.ToState());
        while (chain.Iteration < 400)
            chain.Advance(new());
        Assert.Equal(segments[^1].Reached, chain.Save().ToRecord());
    }

    [Fact]
    public async Task A_chain_that_throws_is_retried_from_its_checkpoint_and_then_fails_only_its_own_cell()
    {
        // Each life of the model throws at its 40th sweep, so three lives reach the end only by going on from checkpoints.
        var plans = box.Plan(
            "model: {name: test}\ndata: data/switching.csv\ndata.columns.y: growth\nmethod: pgas\nchains: 1\nwarmup: 0\niterations: 300",
            "model.throws=0,2,1000"
        ).Cells;
        var outcome = await Runner.RunAsync(
            plans,
            store,
            new(2) { SegmentTime = TimeSpan.FromTicks(40) },
            new Silent(),
            CancellationToken.None
        );
        Assert.Equal(RunEnd.Finished, outcome.End);
        Assert.Equal(
            [CellStatus.Done, CellStatus.Done, CellStatus.Failed],
            plans.Select(plan => store.Load(plan.Cell.Number).Status(plan))
        );
        Assert.Equal("chain 1 failed 3 times: InvalidOperationException: the model broke", store.Load(3).Failure);
        Assert.InRange(store.Load(3).Iteration(1), 80, 120);
        Assert.Equal(Segments(plans[1], 300)[0].ToSegment().Output.Draws, store.Load(2).Chains.Single().Output.Draws);
    }

    [Fact]
    public void Large_messages_arrive_whole_and_in_order_over_a_link_that_drops_and_repeats()
    {
        var (there, back) = (new TaskCompletionSource<IActorRef>(), new TaskCompletionSource<IActorRef>());
        IActorRef Link(TaskCompletionSource<IActorRef> to, int seed) => Sys.ActorOf(Props.Create(() => new LossyLink(to.Task, seed)));
        back.SetResult(Sys.ActorOf(Props.Create<Courier>(Link(there, 1), TestActor, TimeSpan.FromMilliseconds(100))));
        there.SetResult(Sys.ActorOf(Props.Create<Courier>(Link(back, 2), TestActor, TimeSpan.FromMilliseconds(100))));
        var messages = new[] { 10, 2_000_000, Courier.PieceBytes - 8, 0, 300_000 }
            .Select(size => new CellFailed { Reason = new('x', size) })
            .ToList();
        messages.ForEach(message => back.Task.GetAwaiter().GetResult().Tell(message));
        Assert.Equal(messages, ReceiveN(messages.Count, Long));
        ExpectNoMsg(Moment);
    }

    [Fact]
    public async Task A_cluster_node_reads_only_declared_messages()
    {
        var address = NodeAddress.For(new(System.Net.IPAddress.Loopback, 0), null, null);
        var system = ActorSystems.Start(store.Config, address.ConfigOf(isCoordinator: true), null);
        // The store's plugins bring serializers of their own.
        await system.ActorOf(Props.Create<Aggregator>(store.CellId(1), box.Plan(Experiment).Cells[0])).Ask(new PrepareChain(1, 1), Long);
        var serialization = system.Serialization;
        var declared = serialization.FindSerializerFor(new Hello());
        Assert.Equal(
            new Hello { Name = "a" },
            serialization.Deserialize(declared.ToBinary(new Hello { Name = "a" }), declared.Identifier, "Hello/1")
        );
        Assert.Throws<SerializationException>(() =>
            serialization.Deserialize(declared.ToBinary(new Hello()), declared.Identifier, "System.Version")
        );
        var all = (IDictionary<int, Serializer>)
            typeof(Serialization).GetField("_serializersById", BindingFlags.Instance | BindingFlags.NonPublic).GetValue(serialization);
        Assert.Equal(
            ["ClusterMessageSerializer", "DeclaredSerializer", "RefusingSerializer", "SelectionSerializer"],
            all.Values.Select(serializer => serializer.GetType().Name).Order()
        );
        // For any other kind, Akka.NET loads the type that a manifest names.
        Assert.All(all.Values, serializer => Assert.IsAssignableFrom<SerializerWithStringManifest>(serializer));
        await system.Terminate();
    }

    protected override void AfterAll()
    {
        base.AfterAll();
        Shutdown();
        box.Dispose();
    }

    private static List<SegmentRecorded> Segments(CellPlan plan, int length)
    {
        var (chain, segments) = (plan.Cell.Job.NewChain(plan.Cell.Experiment.Catalog, 1), new List<SegmentRecorded>());
        while (chain.Iteration < plan.Sampler.Length)
        {
            var (from, output) = (chain.Iteration, new ChainOutput());
            while (chain.Iteration < from + length)
                chain.Advance(output);
            segments.Add(new Segment(1, from, chain.Save(), output, 0).ToRecord());
        }
        return segments;
    }

    private sealed class LossyLink(Task<IActorRef> target, int seed) : UntypedActor
    {
        private readonly Random random = new(seed);

        protected override void OnReceive(object message)
        {
            Assert.InRange(((IMessage)message).CalculateSize(), 0, 100_000);
            for (
                var copies = random.Next(10) switch
                {
                    0 => 0,
                    1 => 2,
                    _ => 1,
                };
                copies > 0;
                copies--
            )
                target.Result.Tell(message);
        }
    }
}
