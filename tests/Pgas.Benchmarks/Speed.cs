using Pgas.Actors.Running;
using Pgas.Chains;
using Pgas.Experiments.Cells;
using Pgas.Reports;

namespace Pgas.Benchmarks;

/// <summary>The installed command against its peers.</summary>
internal static class Speed
{
    public static void EffectiveDraws(Bench bench)
    {
        File.WriteAllText(bench["dax.yaml"], $"model: {Bench.Config("models/volatility.pgas")}\ndata: {Bench.Config("data/dax.csv")}");
        var start = bench.Run("dax.yaml", "--threads 1 warmup=0 iterations=4").Cpu;
        var seconds = bench.Run("dax.yaml", "--threads 1").Cpu - start;
        var ours = Row.Read(Path.Combine(bench.LastRun, "summary.csv"))
            .ToDictionary(row => row["variable"], row => row.Number("ess_bulk") / seconds);
        Console.WriteLine($"  pgas: sigma {ours["sigma"]:0}, phi {ours["phi"]:0} effective draws a CPU second, warm-up included");
        var rarest = Row.Read(Path.Combine(bench.LastRun, "states.csv")).Min(row => row.Number("update_rate"));
        var overPgas = Bench.Rounds(3, () =>
            Peers.Rate(bench.Run("dax.yaml", "method=auto --threads 1")) / Peers.Rate(bench.Run("dax.yaml", "method=pgas --threads 1")));
        Console.WriteLine(
            $"  every day moves in at least {rarest:P0} of the iterations; auto gives {Bench.Ratios(overPgas)} what pgas does"
        );

        File.WriteAllText(
            bench["peer.R"],
            $$"""
            if (!requireNamespace("stochvol", quietly = TRUE) || !requireNamespace("posterior", quietly = TRUE)) quit()
            y <- read.csv("{{Bench.Config("data/dax.csv")}}")$y
            set.seed(1)
            time <- system.time(fit <- stochvol::svsample(y, draws = 100000, burnin = 1000, priormu = c(0, 10), priorphi = c(20, 1.5),
                                                          priorsigma = 1, keeptime = "last", quiet = TRUE))
            draws <- as.matrix(fit$para[[1]])
            cat(format(packageVersion("stochvol")), apply(draws[, c("sigma", "phi")], 2, posterior::ess_bulk) / (time[[1]] + time[[2]]))
            """
        );
        Console.WriteLine(
            bench.Measure("sh", ["-c", "! command -v Rscript > /dev/null || Rscript peer.R"]).Output.Trim().Split(' ')
                is [var version, var sigma, var phi]
                ? $"  stochvol {version}: sigma {Bench.Number(sigma):0}, phi {Bench.Number(phi):0}; "
                    + $"ratios {ours["sigma"] / Bench.Number(sigma):0.0} and {ours["phi"] / Bench.Number(phi):0.0}"
                : "  R's stochvol and posterior are not installed, so there is nothing to compare with"
        );
    }

    /// <summary>Against the same chain, advanced in a plain loop in this process.</summary>
    public static void Overhead(Bench bench)
    {
        const int Stretch = 2000;
        var job = Experiment.Load(bench["sweep.yaml"], [], new([])).Cells[0].Job;
        var ratios = Bench.Rounds(5, () =>
        {
            var (chain, output) = (job.NewChain(new([]), 1), new ChainOutput());
            double Bare()
            {
                var before = ThreadClock.Seconds;
                for (var i = 0; i < Stretch; i++)
                    chain.Advance(output);
                return (ThreadClock.Seconds - before) / Stretch;
            }
            Bench.Rounds(10, Bare);
            var (whole, bare) = OneCore.Beside(bench.PerIteration("sweep.yaml", "", 400_000), Bare);
            return whole / bare;
        });
        Console.WriteLine($"  through actors and the store: {Bench.Ratios(ratios, "0.000")} the CPU time of the bare kernel");
    }

    public static void Start(Bench bench)
    {
        bench.Measure("dotnet", ["build", Path.GetFullPath("src/Pgas.Host"), "-c", "Release", "-o", "plain", "--disable-build-servers"]);
        double FirstDraw(string tool) =>
            bench.Measure(tool, bench.RunArguments(Bench.Config("local-level.yaml"), "chains=1 warmup=0 iterations=1")).FirstLine;
        var rounds = Bench.Rounds(7, () => (Packed: FirstDraw(bench.Tool), Plain: FirstDraw(bench["plain/Pgas.Host"])));
        Console.WriteLine(
            $"  from the command to one draw stored and printed: {Bench.Median(rounds.Select(r => r.Packed)):0.00} s; "
                + $"{Bench.Median(rounds.Select(r => r.Plain)):0.00} s for a build that is not precompiled"
        );
    }

    /// <summary>The paper takes every core, so the baseline is timed beside it for a moment every few seconds.</summary>
    public static void Paper(Bench bench)
    {
        var total = Task.Run(() =>
            Directory
                .GetFiles(Bench.Config("paper"), "*.yaml")
                .Order()
                .Sum(experiment =>
                {
                    var usage = bench.Run(experiment, "");
                    Console.WriteLine($"  {Path.GetFileName(experiment)}: {usage.Cpu:0} CPU seconds, {usage.PeakMegabytes:0} MB");
                    return usage.Cpu;
                })
        );
        var nanoseconds = OneCore.MeanUntil(total, () =>
        {
            Thread.Sleep(TimeSpan.FromSeconds(10));
            return bench.Baseline(1000);
        });
        var baseline = 2e11 * nanoseconds / 1e9;
        Console.WriteLine($"  in all {total.Result:0} s: {total.Result / baseline:0.00} of the baseline's {baseline:0} s for 2e11 steps");
    }
}
