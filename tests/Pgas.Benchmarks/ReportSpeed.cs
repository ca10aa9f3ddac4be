namespace Pgas.Benchmarks;

/// <summary>The tables and the report beside the sampling, for each template and for London measles.</summary>
internal static class ReportSpeed
{
    public static void Share(Bench bench)
    {
        List<(string Name, string File)> cases =
        [
            .. Directory.GetFiles(Bench.Config(""), "*.yaml").Order().Select(file => (Path.GetFileNameWithoutExtension(file), file)),
        ];
        if (London.Experiment(bench) is { } london)
            cases.Insert(0, ("london", london));
        else
            Console.WriteLine("  london: this needs PGAS_LONDON");
        cases.RemoveAll(each => !Bench.Wants(each.Name));
        string AtAllWidths(string file) => string.Join("; ", Width.All.Select(width => Measure(bench, file, width)));
        foreach (var line in OneCore.Share(cases, each => $"  {each.Name}: {AtAllWidths(each.File)}"))
            Console.WriteLine(line);
    }

    /// <summary>The report is made by a command of its own, and so bears a whole start.</summary>
    private static string Measure(Bench bench, string experiment, Width width)
    {
        var run = bench.Run(experiment, "--threads 1", width.Setting);
        var seconds = Bench.Median(
            Enumerable.Range(0, 3).Select(_ => bench.Measure(bench.Tool, ["report", run.Folder], width.Setting).Cpu)
        );
        return $"{width} sampling {run.ChainSeconds:0.0} s, report {seconds:0.00} s {Target.AtMost(seconds, Math.Max(2, run.ChainSeconds / 5))}";
    }
}
