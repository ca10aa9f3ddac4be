namespace Pgas.Benchmarks;

/// <summary>The filter on London measles against pomp's. PGAS_LONDON names a folder with its two data files.</summary>
internal static class London
{
    private const int Particles = 1000,
        Filters = 8,
        Days = 7;

    private static readonly string? Data = Bench.PathIn("PGAS_LONDON");

    /// <summary>Null without the data.</summary>
    public static string? Experiment(Bench bench) =>
        Data is null
            ? null
            : bench.Gather(
                "london",
                [.. Directory.GetFiles(Path.Combine(R.Folder, "london")), $"{Data}/cases.csv", $"{Data}/covariates.csv"]
            );

    public static void Filter(Bench bench)
    {
        if (Experiment(bench) is not { } experiment || R.VersionOf(bench, "pomp") is not { } version)
        {
            Console.WriteLine("  this needs PGAS_LONDON, and R's pomp");
            return;
        }
        var perStep = 1e9 / Particles / Days / (File.ReadLines($"{Data}/cases.csv").Count() - 1);
        Timing Ours(Width width)
        {
            var run = bench.Run(experiment, $"--threads 1 particles={Particles} iterations={Filters}", width.Setting);
            return new(run.ChainSeconds / Filters, run.Table("summary.csv").Single().Number("mean"));
        }
        Timing Theirs() => R.Run(bench, "london.R", Data!, $"{Particles}") is var printed ? new(printed[0], printed[1]) : default;

        var all = OneCore.Share([.. Width.All.Reverse(), null], 3, width => width is null ? Theirs() : Ours(width));
        string Describe(List<Timing> rounds) =>
            $"{perStep * Bench.Median(rounds.Select(r => r.Seconds)):0} ns a particle-substep, log likelihood {rounds[0].LogLikelihood:0}";
        Console.WriteLine($"  pomp {version}, N = {Particles}: {Describe(all[^1])}");
        foreach (var (width, rounds) in Width.All.Reverse().Zip(all).Reverse())
        {
            var ratios = rounds.Zip(all[^1], (ours, theirs) => theirs.Seconds / ours.Seconds).ToList();
            Console.WriteLine($"  {width}: {Describe(rounds)}; {Bench.Ratios(ratios)} as fast {Target.AtLeast(Bench.Median(ratios), 4)}");
        }
    }

    private readonly record struct Timing(double Seconds, double LogLikelihood);
}
