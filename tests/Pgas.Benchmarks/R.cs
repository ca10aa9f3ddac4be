namespace Pgas.Benchmarks;

/// <summary>Runs the peers' scripts.</summary>
internal static class R
{
    public static readonly string Folder = Path.GetFullPath("tests/Pgas.Benchmarks/peers");

    /// <summary>Null if R or the package is not installed.</summary>
    public static string? VersionOf(Bench bench, string package) =>
        bench.Ask($"Rscript -e 'cat(format(packageVersion(\"{package}\")))'");

    /// <returns>The numbers of the last line that it prints.</returns>
    public static double[] Run(Bench bench, string script, params string[] arguments)
    {
        var usage = bench.Measure("Rscript", [Path.Combine(Folder, script), .. arguments], ("OMP_NUM_THREADS", "1"));
        return [.. usage.Output.Trim().Split('\n')[^1].Split(' ').Select(Bench.Number)];
    }
}
