using System.Diagnostics;
using System.Text.RegularExpressions;
using Pgas.Reports;

namespace Pgas.Benchmarks;

/// <summary>What one command took.</summary>
/// <param name="Cpu">User and system seconds.</param>
/// <param name="FirstLine">Seconds until the first line of output.</param>
internal sealed partial record Usage(double Cpu, double Wall, double FirstLine, double PeakMegabytes, string Output)
{
    /// <summary>Where a run wrote its results.</summary>
    public string Folder { get; init; } = "";

    /// <summary>The CPU seconds of a run's chains, with their warm-up.</summary>
    public double ChainSeconds => Table("cells.csv").Sum(cell => cell.Number("cpu_seconds"));

    public IEnumerable<Row> Table(string name) => Row.Read(Path.Combine(Folder, name));

    /// <summary>A shell reports the CPU time of its own child, which this process could not tell from that of its other children.</summary>
    public static string[] InShell(IEnumerable<string> command) => ["-c", "\"$@\" && times >&2", "sh", .. command];

    /// <param name="start">Starts <c>sh</c> with the arguments from <see cref="InShell"/>.</param>
    public static Usage Of(Func<Process> start)
    {
        var (clock, peak) = (Stopwatch.StartNew(), 0.0);
        using var shell = start();
        var errors = shell.StandardError.ReadToEndAsync();
        var output = Task.Run(() =>
            (First: shell.StandardOutput.ReadLine(), At: clock.Elapsed.TotalSeconds, Others: shell.StandardOutput.ReadToEnd())
        );
        do peak = Math.Max(peak, ChildsPeakMegabytes(shell.Id));
        while (!shell.WaitForExit(25));
        var (first, at, rest) = output.Result;
        var command = string.Join(' ', shell.StartInfo.ArgumentList.Skip(3));
        if (shell.ExitCode != 0)
            throw new InvalidOperationException($"{command} failed:\n{first}\n{rest}{errors.Result}");
        var cpu = Duration()
            .Matches(errors.Result)
            .TakeLast(2)
            .Sum(time => 60 * Bench.Number(time.Groups[1].Value) + Bench.Number(time.Groups[2].Value));
        return new(cpu, clock.Elapsed.TotalSeconds, at, peak, $"{first}\n{rest}");
    }

    private static double ChildsPeakMegabytes(int shell)
    {
        try
        {
            return File.ReadLines($"/proc/{File.ReadAllText($"/proc/{shell}/task/{shell}/children").Trim()}/status")
                    .Where(line => line.StartsWith("VmHWM", StringComparison.Ordinal))
                    .Sum(line => Bench.Number(line[6..^2])) / 1024;
        }
        catch (IOException)
        {
            return 0;
        }
    }

    [GeneratedRegex(@"(\d+)m([\d.]+)s")]
    private static partial Regex Duration();
}
