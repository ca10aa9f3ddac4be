namespace Pgas.Benchmarks;

/// <summary>How a run with <c>data.split</c> grows with the number of series.</summary>
internal static class ManySeries
{
    private const int Years = 100;

    public static void Split(Bench bench)
    {
        Usage Of(int series)
        {
            File.WriteAllLines(bench[$"rivers-{series}.csv"], Enumerable.Range(1, series).SelectMany(River).Prepend("river,year,flow"));
            // Chains this short leave reading, planning, storing and reporting as much of the cost as they can be.
            const string Settings = "data.split=river method=pgas chains=1 warmup=50 iterations=100";
            return bench.Run(Bench.Config("local-level.yaml"), $"data=rivers-{series}.csv {Settings}");
        }
        var (few, many) = (Of(100), Of(1000));
        Console.WriteLine($"  100 series of {Years} rows: {few.Cpu:0.0} CPU seconds, {few.Wall:0.0} s, {few.PeakMegabytes:0} MB");
        Console.WriteLine($"  1,000 series: {many.Cpu:0.0} CPU seconds, {many.Wall:0.0} s, {many.PeakMegabytes:0} MB");
        Console.WriteLine($"  ten times the series take {many.Cpu / few.Cpu:0.0} times the CPU time");
    }

    private static IEnumerable<string> River(int number)
    {
        var (random, level) = (new Random(number), 1100.0);
        for (var year = 1; year <= Years; year++)
        {
            level += 100 * (random.NextDouble() - 0.5);
            yield return $"river {number},{1900 + year},{level + 400 * (random.NextDouble() - 0.5):0}";
        }
    }
}
