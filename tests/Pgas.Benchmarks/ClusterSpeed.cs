using System.Diagnostics;
using System.Net;
using Pgas.Actors;
using Pgas.Actors.Clustering;
using Pgas.Actors.Running;
using Pgas.Actors.Storage;
using Pgas.Experiments.Cells;

namespace Pgas.Benchmarks;

/// <summary>A cluster on loopback, with TLS.</summary>
internal static class ClusterSpeed
{
    public static void Workers(Bench bench)
    {
        var certificates = bench["worker-certs"];
        Certificates.Create(certificates, []);
        double Wall(int count)
        {
            var address = FreeAddress(null).Bind;
            var workers = Enumerable
                .Range(0, count)
                .Select(_ => bench.Start(bench.Tool, ["worker", "--join", $"{address}", "--threads", "1", "--certs", certificates]))
                .ToList();
            try
            {
                return bench
                    .Run("sweep.yaml", $"seed=1..32 particles=100 iterations=18000 --threads 0 --listen {address} --certs {certificates}")
                    .Wall;
            }
            finally
            {
                workers.ForEach(worker => worker.Kill());
                workers.ForEach(worker => worker.WaitForExit());
            }
        }
        var rounds = Bench.Rounds(3, () => (One: Wall(1), Two: Wall(2)));
        Console.WriteLine($"  on one worker and on two: {string.Join("; ", rounds.Select(r => $"{r.One:0} s and {r.Two:0} s"))}");
        Console.WriteLine($"  two workers are {Bench.Ratios(rounds.Select(r => r.One / r.Two))} as fast as one");
    }

    /// <summary>A worker in this process sends a segment after every iteration, so that the store is never left waiting.</summary>
    public static void Store(Bench bench)
    {
        Certificates.Create(bench["store-certs"], []);
        var certificates = Certificates.Load(bench["store-certs"]);
        foreach (var connection in new[] { null, Environment.GetEnvironmentVariable("PGAS_TEST_STORE") }.Distinct())
        {
            foreach (var (experiment, iterations) in new[] { ("local-level.yaml", 600), ("volatility.yaml", 100) })
            {
                var id = Guid.NewGuid().ToString("N");
                Store store = connection is null
                    ? new SqliteStore(Directory.CreateDirectory(bench[id]).FullName, id)
                    : new PostgresStore(connection, id);
                store.Register();
                var plans = new Planner(
                    Experiment.Load(
                        Bench.Config(experiment),
                        ["method=pgas", "warmup=0", $"iterations={iterations}", "chains=4", "seed=1,2"],
                        new([])
                    )
                ).Cells;
                var (address, clock) = (FreeAddress(certificates), new JoinClock());
                using var stop = new CancellationTokenSource();
                var options = new WorkerOptions(new("--join", "127.0.0.1", address.Bind.Port), 8, Certificates: certificates)
                {
                    SegmentTime = TimeSpan.FromTicks(4),
                };
                var worker = new WorkerLoop(options, new([]), _ => { }).RunAsync(stop.Token);
                var outcome = Runner.RunAsync(plans, store, new(0, address), clock, CancellationToken.None).Result;
                var rate = outcome.End == RunEnd.Finished ? 8 * iterations / clock.Seconds : throw outcome.Cause!;
                stop.Cancel();
                worker.Wait();
                Console.WriteLine(
                    $"  {store.Kind}, {plans[0].Shape.Rows} rows ({plans[0].CheckpointBytes / 1000:0} kB): {rate:0} segments a second, "
                        + $"or {rate * ChainActor.SegmentTime.TotalSeconds:0} worker cores"
                );
            }
        }
    }

    private static NodeAddress FreeAddress(Certificates? certificates) => NodeAddress.For(new(IPAddress.Loopback, 0), null, certificates);

    /// <summary>Times a run from its worker's joining to its last progress.</summary>
    private sealed class JoinClock : IRunWatcher
    {
        private readonly Stopwatch clock = new();

        public double Seconds { get; private set; }

        public void Progressed(RunProgress progress) => Seconds = clock.Elapsed.TotalSeconds;

        public void Notice(string message) => clock.Start();
    }
}
