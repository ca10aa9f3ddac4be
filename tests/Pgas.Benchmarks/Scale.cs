namespace Pgas.Benchmarks;

/// <summary>How time and memory grow.</summary>
internal static class Scale
{
    public static void Threads(Bench bench)
    {
        double Wall(int threads)
        {
            double Of(int iterations) => bench.Run("sweep.yaml", $"chains=16 iterations={iterations} --threads {threads}").Wall;
            return Of(30_000) - Of(1500);
        }
        Console.WriteLine($"  two threads are {Bench.Ratios(Bench.Rounds(5, () => Wall(1) / Wall(2)))} as fast as one");
    }

    public static void Linearity(Bench bench)
    {
        File.WriteAllText(
            bench["lookahead.yaml"],
            "model: {name: linear-gaussian, order: 4}\ndata: {simulate: {steps: 400}}\nlookahead: 5\nchains: 1\nwarmup: 0"
        );
        foreach (var (name, experiment, usual) in new[] { ("Markov", "sweep.yaml", 20_000), ("a lookahead of 5", "lookahead.yaml", 5000) })
        {
            string Growth(string larger) =>
                Bench.Ratios(
                    Bench.Rounds(3, () =>
                    {
                        var (before, after) = OneCore.Both(
                            bench.PerIteration(experiment, "particles=100", usual),
                            bench.PerIteration(experiment, larger, usual / 10)
                        );
                        return after / before;
                    }),
                    "0.0"
                );
            Console.WriteLine(
                $"  {name}, from N = 100 and T = 400: ten times N takes {Growth("particles=1000")} as long, "
                    + $"and ten times T {Growth("particles=100 data.simulate.steps=4000")}"
            );
        }
    }

    public static void Memory(Bench bench)
    {
        double Peak(int iterations) =>
            bench
                .Run(Bench.Config("local-level.yaml"), $"method=pgas chains=1 iterations={iterations} thin={iterations / 1000}")
                .PeakMegabytes;
        Console.WriteLine($"  keeping 1,000 draws of 200,000 iterations: {Peak(200_000):0} MB; of 2,000,000: {Peak(2_000_000):0} MB");
        var large = bench.Run("sweep.yaml", "particles=10000 data.simulate.steps=100000 iterations=3");
        Console.WriteLine($"  N = 10,000 and T = 100,000, three iterations: {large.PeakMegabytes:0} MB, {large.Cpu:0} CPU seconds");
    }

    public static void LongSeries(Bench bench)
    {
        File.WriteAllText(
            bench["long.yaml"],
            $"model: {Bench.Config("models/volatility.pgas")}\n"
                + "data: {simulate: {steps: 50000, parameters: {mu: 0, u: 0.95, sigma: 0.5}}}\nchains: 4\nwarmup: 50\niterations: 500"
        );
        foreach (var (method, threads) in new[] { ("pgas", 2), ("pgas", 4), ("auto", 2), ("auto", 4) })
        {
            var peak = bench.Run("long.yaml", $"method={method} --threads {threads}").PeakMegabytes;
            Console.WriteLine($"  four chains of {method} on 50,000 rows and {threads} threads: {peak:0} MB {Target.AtMost(peak, 400)}");
        }
    }

    public static void ManyChains(Bench bench)
    {
        var usage = bench.Run(Bench.Config("local-level.yaml"), "method=pgas seed=1..10000 chains=1 warmup=20 iterations=50");
        Console.WriteLine($"  10,000 cells of one small chain: {usage.PeakMegabytes:0} MB, {usage.Wall:0} s");
        var (resumed, reported) = (
            bench.Measure(bench.Tool, ["resume", bench.LastRun]),
            bench.Measure(bench.Tool, ["report", bench.LastRun])
        );
        Console.WriteLine(
            $"  resuming it: {resumed.PeakMegabytes:0} MB, {resumed.Wall:0} s; writing its tables alone takes {reported.Wall:0} s"
        );
    }
}
