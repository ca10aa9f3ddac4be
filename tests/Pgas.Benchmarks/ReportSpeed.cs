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
        foreach (var line in OneCore.Share(cases, each => $"  {each.Name}: {Measure(bench, each.File)}"))
            Console.WriteLine(line);
    }

    /// <summary>The sampling is timed at the widest, where it allows least. The report bears a start of its own.</summary>
    private static string Measure(Bench bench, string experiment)
    {
        var run = bench.Run(experiment, "--threads 1");
        var allowed = Math.Max(2, run.ChainSeconds / 5);
        string Reporting(Width width)
        {
            var seconds = bench.Measure(bench.Tool, ["report", run.Folder], width.Setting).Cpu;
            return $"{width} {seconds:0.0} s, {seconds / run.ChainSeconds:0.00} of it {Target.AtMost(seconds, allowed)}";
        }
        return $"command {run.Cpu:0.0} s, sampling {run.ChainSeconds:0.0}; report: {string.Join("; ", Width.All.Select(Reporting))}";
    }
}
