namespace Pgas.Benchmarks;

/// <summary>The paper's experiments, shortened, against the release that PGAS_BASELINE names.</summary>
internal static class ShortPaper
{
    /// <summary>Each with how many times as long its chains are in full. The ancestor weights take a second, and are left out.</summary>
    private static readonly Cut[] Cuts =
    [
        new("1-volatility", 2, "iterations=500"),
        new("2-first-order", 125, "warmup=80 iterations=320"),
        new("3-degenerate", 50, "warmup=20 iterations=180", ("paths: 1000", "paths: 20")),
        new("4-random-systems", 125, "warmup=200 iterations=1800", ("1..50", "1..2")),
        new("5-sir", 50, "warmup=200 iterations=800 forecast.draws=5"),
    ];

    public static void Compare(Bench bench)
    {
        if (bench.Release is not { } release)
        {
            Console.WriteLine("  this needs PGAS_BASELINE");
            return;
        }
        bench.Gather("models", Directory.GetFiles(Bench.Config("models")));
        Directory.CreateDirectory(bench["paper"]);
        foreach (var cut in Cuts)
        {
            var text = File.ReadAllText(Bench.Config($"paper/{cut.Name}.yaml"));
            File.WriteAllText(bench[cut.File], cut.Edit is var (whole, part) ? text.Replace(whole, part, StringComparison.Ordinal) : text);
        }
        var cases = Width.All.Reverse().SelectMany(width => Cuts.Select(cut => (Width: width, Cut: cut))).ToList();
        var runs = OneCore.Share(cases, each =>
        {
            Usage Run(string tool) => bench.RunWith(tool, each.Cut.File, $"{each.Cut.Settings} --threads 1", each.Width.Setting);
            return OneCore.Both(() => Run(bench.Tool), () => Run(release));
        });
        foreach (var width in Width.All)
        {
            var (ours, theirs) = (0.0, 0.0);
            foreach (var ((_, cut), (now, then)) in cases.Zip(runs).Where(each => each.First.Width == width))
            {
                Console.WriteLine(
                    $"  {width}, {cut.Name}, 1/{cut.Factor}: chains {now.ChainSeconds:0.0} s against {then.ChainSeconds:0.0}, "
                        + $"{now.ChainSeconds / then.ChainSeconds:0.00}; the rest {now.Cpu - now.ChainSeconds:0.0} s against "
                        + $"{then.Cpu - then.ChainSeconds:0.0}"
                );
                (ours, theirs) = (ours + cut.InFull(now), theirs + cut.InFull(then));
            }
            var ratio = ours / theirs;
            Console.WriteLine($"  {width}, with whole chains: {ours:0} s against {theirs:0}, {ratio:0.00} {Target.AtMost(ratio, 1)}");
        }
    }

    private sealed record Cut(string Name, int Factor, string Settings, (string Whole, string Part)? Edit = null)
    {
        public string File => $"paper/{Name}.yaml";

        public double InFull(Usage run) => run.Cpu + (Factor - 1) * run.ChainSeconds;
    }
}
