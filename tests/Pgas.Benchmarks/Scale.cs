namespace Pgas.Benchmarks;

/// <summary>How time and memory grow.</summary>
internal static class Scale
{
    public static void Threads(Bench bench)
    {
        double Wall(int threads)
        {
            double Of(int iterations) => bench.Run("sweep.yaml", $"chains=2 iterations={iterations} --threads {threads}").Wall;
            return Of(150_000) - Of(15_000);
        }
        Console.WriteLine($"  two threads are {Speed.Ratios(Enumerable.Range(0, 3).Select(_ => Wall(1) / Wall(2)))} as fast as one");
    }

    public static void Linearity(Bench bench)
    {
        File.WriteAllText(
            bench["lookahead.yaml"],
            "model: {name: linear-gaussian, order: 4}\ndata: {simulate: {steps: 400}}\nlookahead: 5\nchains: 1\nwarmup: 0"
        );
        foreach (var (experiment, work) in new[] { ("sweep.yaml", 600_000), ("lookahead.yaml", 150_000) })
        {
            double Time(int particles, int rows) =>
                bench.PerIteration(experiment, $"particles={particles} data.simulate.steps={rows}", work / particles * 400 / rows);
            var usual = Time(100, 400);
            Console.WriteLine(
                $"  {(experiment == "sweep.yaml" ? "Markov" : "a lookahead of 5")}, from N = 100 and T = 400: "
                    + $"ten times N takes {Time(1000, 400) / usual:0.0} times as long, and ten times T {Time(100, 4000) / usual:0.0}"
            );
        }
    }

    public static void Memory(Bench bench)
    {
        double Peak(int iterations) => bench.Run("sweep.yaml", $"particles=5 iterations={iterations}").PeakMegabytes;
        Console.WriteLine($"  50,000 iterations: {Peak(50_000):0} MB; 500,000: {Peak(500_000):0} MB");
        var large = bench.Run("sweep.yaml", "particles=10000 data.simulate.steps=100000 iterations=3");
        Console.WriteLine($"  N = 10,000 and T = 100,000, three iterations: {large.PeakMegabytes:0} MB, {large.Cpu:0} CPU seconds");
    }

    public static void ManyChains(Bench bench)
    {
        var usage = bench.Run(Bench.Config("local-level.yaml"), "seed=1..10000 chains=1 warmup=20 iterations=50");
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
