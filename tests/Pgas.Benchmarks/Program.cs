using System.Diagnostics;
using Pgas.Benchmarks;

// From the repository's root, on a quiet Linux machine: dotnet run -c Release --project tests/Pgas.Benchmarks [-- SECTION ...]
var sections = new Dictionary<string, Action<Bench>>
{
    ["counts"] = CountSpeed.Filter,
    ["london"] = London.Filter,
    ["peers"] = Peers.EffectiveDraws,
    ["sweep"] = SweepSpeed.Sweep,
    ["short-paper"] = ShortPaper.Compare,
    ["report"] = ReportSpeed.Share,
    ["check"] = ReadingSpeed.Check,
    ["ess"] = Speed.EffectiveDraws,
    ["overhead"] = Speed.Overhead,
    ["start"] = Speed.Start,
    ["threads"] = Scale.Threads,
    ["linear"] = Scale.Linearity,
    ["size"] = ModelSize.Growth,
    ["memory"] = Scale.Memory,
    ["long"] = Scale.LongSeries,
    ["chains"] = Scale.ManyChains,
    ["split"] = ManySeries.Split,
    ["workers"] = ClusterSpeed.Workers,
    ["store"] = ClusterSpeed.Store,
    ["paper"] = Speed.Paper,
};
if (args.Except(sections.Keys).Any() || !OperatingSystem.IsLinux() || !File.Exists("Pgas.Actors.sln"))
{
    Console.Error.WriteLine(
        $"Run this on Linux, from the repository's root. The sections are {string.Join(", ", sections.Keys)}; by default all but paper."
    );
    return 2;
}

using var bench = new Bench();
Console.WriteLine(
    $"{File.ReadLines("/proc/cpuinfo").FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))?.Split(": ")[1]}, "
        + $"{Environment.ProcessorCount} cores, {Width.Native}, .NET {Environment.Version}"
);
var status = 0;
foreach (var name in args.Length > 0 ? args : sections.Keys.SkipLast(1))
{
    Console.WriteLine($"\n{name}");
    var clock = Stopwatch.StartNew();
    try
    {
        sections[name](bench);
    }
    catch (Exception error) when (error is InvalidOperationException or AggregateException)
    {
        Console.WriteLine($"  FAILED: {error.GetBaseException().Message}");
        status = 1;
    }
    Console.WriteLine($"  ({clock.Elapsed.TotalSeconds:0} s)");
}
return status;
