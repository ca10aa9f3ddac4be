namespace Pgas.Benchmarks;

/// <summary><c>check</c> on a million dated rows, against pandas. PGAS_PYTHON names an interpreter other than python3.</summary>
internal static class ReadingSpeed
{
    private const int Rows = 1_000_000;
    private const string Script = """
        import pandas, time
        start = time.process_time()
        table = pandas.read_csv("long.csv", parse_dates=["time"])
        assert table["time"].dtype.kind == "M"
        print(time.process_time() - start)
        """;

    public static void Check(Bench bench)
    {
        var (random, start) = (new Random(1), new DateTime(2020, 1, 1));
        string Line(int row) => $"{start.AddMinutes(row):yyyy-MM-dd HH:mm:ss},{700 + 400 * random.NextDouble():0.00}";
        File.WriteAllLines(bench["long.csv"], Enumerable.Range(0, Rows).Select(Line).Prepend("time,flow"));
        var python = Environment.GetEnvironmentVariable("PGAS_PYTHON") ?? "python3";
        var version = bench.Ask($"'{python}' -c 'import pandas; print(pandas.__version__)'");
        var theirs = version is null ? [] : Bench.Rounds(3, () => bench.Measure(python, ["-c", Script]));
        Console.WriteLine(
            version is null
                ? $"  {python} has no pandas"
                : $"  pandas {version}: {Bench.Median(theirs.Select(run => run.Cpu)):0.00} s, of which read_csv takes "
                    + $"{Bench.Median(theirs.Select(run => Bench.Number(run.Output))):0.00}; {theirs.Max(run => run.PeakMegabytes):0} MB"
        );
        foreach (var width in Width.All)
        {
            string[] arguments = ["check", Bench.Config("local-level.yaml"), "data=long.csv", "chains=1"];
            var ours = Bench.Rounds(3, () => bench.Measure(bench.Tool, arguments, width.Setting));
            var (peak, ratios) = (ours.Max(run => run.PeakMegabytes), ours.Zip(theirs, (one, other) => one.Cpu / other.Cpu).ToList());
            Console.WriteLine(
                $"  {width}: {Bench.Median(ours.Select(run => run.Cpu)):0.00} s"
                    + (version is null ? "" : $", {Bench.Ratios(ratios)} pandas' {Target.AtMost(Bench.Median(ratios), 5)}")
                    + $"; {peak:0} MB {Target.AtMost(peak, 400)}"
            );
        }
    }
}
