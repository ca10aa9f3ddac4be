using System.Collections.Concurrent;
using System.Diagnostics;
using Akka.Actor;
using Pgas.Actors.Running;
using Pgas.Actors.Schemas;
using Pgas.Chains;
using Pgas.Experiments.Cells;

namespace Pgas.Benchmarks;

/// <summary>A <see cref="Worker"/> whose chains keep a <see cref="ChainActor"/>'s timetable, and send a real checkpoint.</summary>
internal sealed class SimulatedChains : ReceiveActor, IWithTimers
{
    private const double IterationsPerSecond = 1000;
    private static readonly double Shortest = ChainActor.SegmentTime.TotalSeconds,
        Longest = ChainActor.MostStretch * Shortest;

    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly Dictionary<long, Simulated> chains = [];

    public SimulatedChains(IActorRef coordinator, Script script, Tally tally)
    {
        Receive<RunChain>(order =>
        {
            tally.Started.Add(order.Lease);
            chains[order.Lease] = new(order.Chain, order.Job.Thin)
            {
                From = order.Checkpoint?.Iteration ?? 0,
                Since = Now,
                Due = Math.Clamp(order.SegmentSeconds, Shortest, Longest) / 4,
            };
        });
        Receive<SegmentStored>(stored =>
        {
            var chain = chains[stored.Lease];
            var wait = Now - chain.Since;
            tally.Stored.Enqueue((chain.Unstored!.Value, wait));
            (chain.Unstored, chain.Due) = (null, Math.Clamp(stored.SegmentSeconds, Shortest, Longest));
        });
        Receive<HandBack>(_ => Context.Parent.Tell(new Farewell()));
        Receive<Tick>(_ =>
        {
            var news = new ChainsProgressed();
            foreach (var (lease, chain) in chains)
            {
                var work = Now - chain.Since;
                var reached = news.Iterations[lease] = chain.From + (int)(work * IterationsPerSecond);
                if (chain.Unstored is not null && work > Longest)
                    tally.Waited[lease] = true;
                if (chain.Unstored is not null || work < chain.Due)
                    continue;
                var segment = script.Segment(chain.Number, chain.From, reached, reached / chain.Thin - chain.From / chain.Thin);
                coordinator.Tell(new SegmentComputed { Lease = lease, Segment = segment });
                (chain.From, chain.Since, chain.Unstored) = (reached, Now, work);
            }
            coordinator.Tell(news);
        });
    }

    public ITimerScheduler Timers { get; set; } = null!;
    private double Now => clock.Elapsed.TotalSeconds;

    protected override void PreStart() => Timers.StartPeriodicTimer(nameof(Tick), new Tick(), TimeSpan.FromMilliseconds(400));

    /// <summary>What a real chain has after 3,000 iterations.</summary>
    public sealed class Script
    {
        private readonly int drawBytes;

        public Script(CellPlan plan)
        {
            var (chain, output) = (plan.Cell.Job.NewChain(plan.Cell.Experiment.Catalog, 1), new ChainOutput());
            while (chain.Iteration < plan.Sampler.Warmup + 3000)
                chain.Advance(output);
            (Sample, drawBytes) = (new Segment(1, 0, chain.Save(), output, 0).ToRecord(), 8 * plan.Variables.Count);
        }

        public SegmentRecorded Sample { get; }

        public SegmentRecorded Segment(int chain, int from, int reached, int draws) =>
            new()
            {
                Chain = chain,
                From = from,
                Reached = new(Sample.Reached) { Iteration = reached },
                Draws = Google.Protobuf.ByteString.CopyFrom(Sample.Draws.Span[..(draws * drawBytes)]),
            };
    }

    public sealed class Tally
    {
        public ConcurrentBag<long> Started { get; } = [];

        /// <summary>The leases whose real chains would have stood still.</summary>
        public ConcurrentDictionary<long, bool> Waited { get; } = [];

        /// <summary>For each segment, the seconds of work in it and those until it was acknowledged.</summary>
        public ConcurrentQueue<(double Work, double Wait)> Stored { get; } = [];
    }

    private sealed record Simulated(int Number, int Thin)
    {
        public int From { get; set; }
        public double Since { get; set; }
        public double Due { get; set; }

        /// <summary>The work in the segment that awaits the store, if one does.</summary>
        public double? Unstored { get; set; }
    }

    private sealed record Tick;
}
