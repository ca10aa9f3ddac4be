namespace Pgas.Benchmarks;

/// <summary>The volatility sweep against plain C++, and against the release that PGAS_BASELINE names.</summary>
internal static class SweepSpeed
{
    public static void Sweep(Bench bench)
    {
        // The slowest cell has compiled the code, and each of the others is a round.
        File.WriteAllText(bench["rounds.yaml"], File.ReadAllText(bench["sweep.yaml"]) + "\nsweep: {seed: 1..4}");
        int[] counts = [5, 16, 1000, 10_000];
        var cases = Width.All.SelectMany(width => counts.Select(particles => (Width: width, Particles: particles))).ToList();
        foreach (var line in OneCore.Share(cases, each => Measure(bench, each.Width, each.Particles)))
            Console.WriteLine(line);
    }

    private static string Measure(Bench bench, Width width, int particles)
    {
        var iterations = (width.IsWide ? 360_000 : 200_000) / (particles + 12);
        List<double> Nanoseconds(string tool) =>
            [
                .. bench
                    .RunWith(tool, "rounds.yaml", $"--threads 1 particles={particles} iterations={iterations}", width.Setting)
                    .Table("cells.csv")
                    .Select(cell => 1e9 * cell.Number("cpu_seconds") / iterations / particles / Bench.Rows)
                    .Order()
                    .SkipLast(1),
            ];
        var ((ours, before), plain) = OneCore.Beside(
            () => OneCore.Both(() => Nanoseconds(bench.Tool), () => bench.Release is { } tool ? Nanoseconds(tool) : []),
            () => bench.Baseline(particles)
        );
        var (faster, slower) = (ours.ConvertAll(time => plain / time), ours.Zip(before, (now, then) => now / then).ToList());
        return $"  {width}, N = {particles}: {Bench.Median(ours):0.0} ns a particle-step, C++ {plain:0.0}; {Bench.Ratios(faster)} as fast"
            + (particles < 16 ? "" : $" {Target.AtLeast(Bench.Median(faster), 3)}")
            + (slower.Count == 0 ? "" : $"; {Bench.Ratios(slower)} the baseline's time")
            + (slower.Count == 0 || particles < 16 ? "" : $" {Target.AtMost(Bench.Median(slower), 1)}");
    }
}
