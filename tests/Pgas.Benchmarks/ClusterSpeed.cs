using System.Net;
using Akka.Actor;
using Pgas.Actors.Clustering;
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

    /// <summary>The installed command coordinates, and this process stands in for its workers.</summary>
    public static void Store(Bench bench)
    {
        const int Nodes = 8,
            Threads = 125;
        var folder = bench["store-certs"];
        Certificates.Create(folder, []);
        var experiment = Experiment.Load(Bench.Config("volatility.yaml"), ["method=pgas"], new([]));
        var script = new SimulatedChains.Script(new Planner(experiment).Cells[0]);
        Console.WriteLine($"  {Nodes * Threads} cores; a DAX checkpoint has {script.Sample.Reached.CalculateSize() / 1000} kB");
        foreach (var connection in new[] { null, Environment.GetEnvironmentVariable("PGAS_TEST_STORE") }.Distinct())
        {
            var address = FreeAddress(null).Bind;
            var arguments = $"method=pgas iterations=400000 thin=100 chains=4 seed=1..{Nodes * Threads / 4} --threads 0 --listen {address}";
            using var coordinator = bench.Start(
                bench.Tool,
                bench.RunArguments(Bench.Config("volatility.yaml"), $"{arguments} --certs {folder}"),
                ("PGAS_STORE", connection ?? "")
            );
            var (errors, tally) = (coordinator.StandardError.ReadToEndAsync(), new SimulatedChains.Tally());
            using var stop = new CancellationTokenSource();
            var options = new WorkerOptions(new("--join", "127.0.0.1", address.Port), Threads, Certificates: Certificates.Load(folder))
            {
                StandIn = courier => Props.Create<SimulatedChains>(courier, script, tally),
            };
            Task[] workers = [.. Enumerable.Range(0, Nodes).Select(_ => new WorkerLoop(options, new([]), _ => { }).RunAsync(stop.Token))];
            while (tally.Started.Count < Nodes * Threads)
            {
                if (coordinator.WaitForExit(100))
                    throw new InvalidOperationException(errors.Result);
            }
            // Long enough for the interval to settle, and then for the store to have been compacted.
            Thread.Sleep(TimeSpan.FromSeconds(60));
            var (before, cpu, span) = (tally.Stored.Count, coordinator.TotalProcessorTime, TimeSpan.FromSeconds(150));
            Thread.Sleep(span);
            coordinator.Refresh();
            var stored = tally.Stored.Skip(before).ToList();
            Console.WriteLine(
                $"  {(connection is null ? "SQLite" : "PostgreSQL")}: {stored.Count / span.TotalSeconds:0} segments a second, of "
                    + $"{Bench.Median(stored.Select(one => one.Work)):0} s each (at most {stored.Max(one => one.Work):0}), stored in "
                    + $"{Bench.Median(stored.Select(one => one.Wait)):0.00} s (at most {stored.Max(one => one.Wait):0.0}); "
                    + $"{tally.Waited.Count} chains waited and {tally.Started.Count - Nodes * Threads} were moved; the coordinator took "
                    + $"{(coordinator.TotalProcessorTime - cpu) / span:0.00} cores and {coordinator.PeakWorkingSet64 >> 20} MB"
            );
            coordinator.Kill();
            stop.Cancel();
            Task.WaitAll(workers);
        }
    }

    private static NodeAddress FreeAddress(Certificates? certificates) => NodeAddress.For(new(IPAddress.Loopback, 0), null, certificates);
}
