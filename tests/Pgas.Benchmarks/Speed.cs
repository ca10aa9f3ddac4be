using Pgas.Actors.Running;
using Pgas.Chains;
using Pgas.Experiments.Cells;
using Pgas.Reports;

namespace Pgas.Benchmarks;

/// <summary>The installed command against its peers. Each figure is the median of ratios that were measured one after the other.</summary>
internal static class Speed
{
    private const int Rounds = 3;

    public static void Sweep(Bench bench)
    {
        foreach (var (particles, narrow) in new[] { (5, false), (16, false), (1000, false), (10_000, false), (16, true), (1000, true) })
        {
            var iterations = 2_000_000 / (particles + 12);
            var rounds = Enumerable
                .Range(0, Rounds)
                .Select(_ =>
                    (
                        Theirs: bench.Baseline(particles),
                        Ours: 1e9
                            * bench.PerIteration(
                                "sweep.yaml",
                                $"particles={particles}",
                                iterations,
                                ("DOTNET_EnableAVX512", narrow ? "0" : "1")
                            )
                            / particles
                            / Bench.Rows
                    )
                )
                .ToList();
            Console.WriteLine(
                $"  N = {particles}{(narrow ? ", AVX-512 off" : "")}: {Bench.Median(rounds.Select(r => r.Ours)):0.0} ns a particle-step, "
                    + $"baseline {Bench.Median(rounds.Select(r => r.Theirs)):0.0}; {Ratios(rounds.Select(r => r.Theirs / r.Ours))} as fast"
            );
        }
    }

    public static void EffectiveDraws(Bench bench)
    {
        File.WriteAllText(bench["dax.yaml"], $"model: {Bench.Config("models/volatility.pgas")}\ndata: {Bench.Config("data/dax.csv")}");
        var start = bench.Run("dax.yaml", "--threads 1 warmup=0 iterations=4").Cpu;
        var seconds = bench.Run("dax.yaml", "--threads 1").Cpu - start;
        var ours = Row.Read(Path.Combine(bench.LastRun, "summary.csv"))
            .ToDictionary(row => row["variable"], row => row.Number("ess_bulk") / seconds);
        Console.WriteLine($"  pgas: sigma {ours["sigma"]:0}, phi {ours["phi"]:0} effective draws a CPU second, warm-up included");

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
                ? $"  stochvol {version}: sigma {Bench.Number(sigma):0}, phi {Bench.Number(phi):0}; ratios {ours["sigma"] / Bench.Number(sigma):0.0} and {ours["phi"] / Bench.Number(phi):0.0}"
                : "  R's stochvol and posterior are not installed, so there is nothing to compare with"
        );
    }

    /// <summary>The same chain, advanced in a plain loop in this process.</summary>
    public static void Overhead(Bench bench)
    {
        const int Iterations = 200_000;
        var job = Experiment.Load(bench["sweep.yaml"], [], new([])).Cells[0].Job;
        var ratios = Enumerable
            .Range(0, 5)
            .Select(_ =>
            {
                var (chain, output) = (job.NewChain(new([]), 1), new ChainOutput());
                while (chain.Iteration < Iterations / 20)
                    chain.Advance(output);
                var before = ThreadClock.Seconds;
                while (chain.Iteration < Iterations / 20 + Iterations / 2)
                    chain.Advance(output);
                var bare = (ThreadClock.Seconds - before) / (Iterations / 2);
                return bench.PerIteration("sweep.yaml", "", Iterations) / bare;
            })
            .ToList();
        Console.WriteLine($"  through actors and the store: {Ratios(ratios, "0.000")} the CPU time of the bare kernel");
    }

    /// <summary>The process's CPU time over that of the chain's own loop. Both come from one run, so the machine's drift cancels.</summary>
    public static void Share(Bench bench)
    {
        (double Process, double Loop) Cpu(int iterations)
        {
            var process = bench.Run("sweep.yaml", $"--threads 1 iterations={iterations}").Cpu;
            return (process, Row.Read(Path.Combine(bench.LastRun, "cells.csv")).Single().Number("cpu_seconds"));
        }
        var ratios = Enumerable
            .Range(0, Rounds)
            .Select(_ => (Long: Cpu(400_000), Short: Cpu(40_000)))
            .Select(pair => (pair.Long.Process - pair.Short.Process) / (pair.Long.Loop - pair.Short.Loop));
        Console.WriteLine($"  the whole process: {Ratios(ratios, "0.000")} the CPU time of the kernel within it");
    }

    public static void Start(Bench bench)
    {
        double FirstDraw(params (string, string)[] environment) =>
            Bench.Median(
                Enumerable
                    .Range(0, 5)
                    .Select(_ => bench.Run(Bench.Config("local-level.yaml"), "chains=1 warmup=0 iterations=1", environment).FirstLine)
            );
        var precompiled = string.Join(
            ';',
            Directory
                .GetFiles(Path.GetDirectoryName(File.ResolveLinkTarget(bench.Tool, true)?.FullName ?? bench.Tool)!, "*.dll")
                .Select(Path.GetFileNameWithoutExtension)
        );
        Console.WriteLine(
            $"  from the command to one draw stored and printed: {FirstDraw():0.00} s; "
                + $"{FirstDraw(("DOTNET_ReadyToRun_ExcludeList", precompiled)):0.00} s without the package's precompiled code"
        );
    }

    public static void Paper(Bench bench)
    {
        var total = Directory
            .GetFiles(Bench.Config("paper"), "*.yaml")
            .Order()
            .Sum(experiment =>
            {
                var usage = bench.Run(experiment, "");
                Console.WriteLine($"  {Path.GetFileName(experiment)}: {usage.Cpu:0} CPU seconds, {usage.PeakMegabytes:0} MB");
                return usage.Cpu;
            });
        var baseline = 2e11 * bench.Baseline(1000) / 1e9;
        Console.WriteLine($"  in all {total:0} s: {total / baseline:0.00} of the baseline's {baseline:0} s for 2e11 particle-steps");
    }

    public static string Ratios(IEnumerable<double> ratios, string format = "0.00")
    {
        var all = ratios.ToList();
        return $"{Bench.Median(all).ToString(format, null)} times (from {all.Min().ToString(format, null)} to {all.Max().ToString(format, null)})";
    }
}
