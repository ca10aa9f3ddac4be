using Pgas.Reports;

namespace Pgas.Benchmarks;

/// <summary>The default method on published models, against the tools that people use for them.</summary>
internal static class Peers
{
    private static readonly string Folder = Path.GetFullPath("tests/Pgas.Benchmarks/peers");

    public static void EffectiveDraws(Bench bench)
    {
        Compare(bench, "drivers", "bssm", "structural.R");
        Compare(bench, "vans", "bssm", "structural.R");
        Compare(bench, "inflation", "rstan", "inflation.R", "inflation.stan");
    }

    /// <summary>The lowest bulk ESS for each CPU second of the whole command, with its start, its warm-up and its report.</summary>
    public static double LowestRate(Bench bench, string experiment, string arguments)
    {
        var seconds = bench.Run(experiment, $"{arguments} --threads 1").Cpu;
        return Row.Read(Path.Combine(bench.LastRun, "summary.csv")).Min(row => row.Number("ess_bulk")) / seconds;
    }

    private static void Compare(Bench bench, string name, string package, params string[] script)
    {
        var experiment = Path.Combine(Folder, name, "experiment.yaml");
        double[] ours = [.. Enumerable.Range(1, 3).Select(seed => LowestRate(bench, experiment, $"seed={seed}"))];
        Console.Write($"  {name}: {Bench.Median(ours):0} ({ours.Min():0} to {ours.Max():0}) effective draws a CPU second; ");

        var asks = $"command -v Rscript > /dev/null && Rscript -e 'cat(format(packageVersion(\"{package}\")))' 2> /dev/null || true";
        if (bench.Measure("sh", ["-c", asks]).Output.Trim() is not { Length: > 0 } version)
        {
            Console.WriteLine($"R's {package} is not installed, so there is nothing to compare with");
            return;
        }
        string[] arguments = [.. script.Append($"{name}/data.csv").Select(file => Path.Combine(Folder, file))];
        var theirs = Bench.Number(bench.Measure("Rscript", arguments).Output.Trim().Split('\n')[^1]);
        Console.WriteLine($"{package} {version}: {theirs:0.0}; ratio {Bench.Median(ours) / theirs:0}");
    }
}
