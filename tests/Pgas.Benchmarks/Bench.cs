using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;

namespace Pgas.Benchmarks;

/// <param name="FirstLine">Seconds until the first line of output.</param>
internal sealed record Usage(double Cpu, double Wall, double FirstLine, double PeakMegabytes, string Output);

/// <summary>A scratch folder with the packed and installed tool, in which commands are timed.</summary>
internal sealed class Bench : IDisposable
{
    public const int Rows = 400;
    private int runs;

    /// <summary>Set PGAS to time a command that is already installed.</summary>
    public Bench()
    {
        Tool = Environment.GetEnvironmentVariable("PGAS") ?? this["tool/pgas"];
        if (!File.Exists(Tool))
        {
            Measure(
                "dotnet",
                ["pack", Path.GetFullPath("src/Pgas.Host"), "-c", "Release", "-o", this["packages"], "--disable-build-servers"]
            );
            Measure("dotnet", ["tool", "install", "Pgas.Tool", "--tool-path", this["tool"], "--source", this["packages"]]);
        }
        // The baseline's own model: the paper's volatility model with a = 0.9 and sigma = 0.5.
        File.WriteAllText(
            this["sweep.yaml"],
            $$$"""
            model: {{{Config("models/volatility.pgas")}}}
            data: {simulate: {steps: {{{Rows}}}}}
            fixed: {mu: 0, u: 0.95, sigma: 0.5}
            chains: 1
            warmup: 0
            """
        );
    }

    public string Tool { get; }
    public string Folder { get; } = Directory.CreateTempSubdirectory("pgas-bench-").FullName;

    /// <summary>The folder of the latest run.</summary>
    public string LastRun => this[$"run-{runs}"];

    public string this[string name] => Path.Combine(Folder, name);

    public static string Config(string name) => Path.GetFullPath(Path.Combine("configs", name));

    public static double Median(IEnumerable<double> values) => MathNet.Numerics.Statistics.Statistics.Median(values);

    public static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    public Usage Run(string experiment, string arguments, params (string, string)[] environment)
    {
        if (Directory.Exists(LastRun))
            Directory.Delete(LastRun, recursive: true);
        runs++;
        return Measure(
            Tool,
            ["run", experiment, .. arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries), "--out", LastRun],
            environment
        );
    }

    /// <summary>The CPU seconds of an iteration: a long run less one a tenth as long, which takes out the start and the end.</summary>
    public double PerIteration(string experiment, string arguments, int iterations, params (string, string)[] environment)
    {
        double Cpu(int length) => Run(experiment, $"{arguments} --threads 1 iterations={length}", environment).Cpu;
        return (Cpu(iterations) - Cpu(iterations / 10)) / (iterations - iterations / 10);
    }

    /// <summary>The baseline's CPU nanoseconds for a particle-step.</summary>
    public double Baseline(int particles)
    {
        if (!File.Exists(this["pgas_sv"]))
            Measure("g++", ["-O3", "-march=native", "-o", "pgas_sv", Path.GetFullPath("tests/Pgas.Benchmarks/pgas_sv.cpp")]);
        return Number(Measure(this["pgas_sv"], [$"{particles}", $"{Rows}", $"{100_000 / particles}"]).Output.Split(' ')[0]);
    }

    public Process Start(string program, IEnumerable<string> arguments, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = Folder,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        start.Environment.Remove("PGAS_STORE");
        foreach (var (name, value) in environment)
            start.Environment[name] = value;
        return Process.Start(start)!;
    }

    public Usage Measure(string program, string[] arguments, params (string, string)[] environment)
    {
        var (before, clock, peak) = (ChildrenCpu(), Stopwatch.StartNew(), 0.0);
        using var process = Start(program, arguments, environment);
        var errors = process.StandardError.ReadToEndAsync();
        var output = Task.Run(() =>
            (First: process.StandardOutput.ReadLine(), At: clock.Elapsed.TotalSeconds, Others: process.StandardOutput.ReadToEnd())
        );
        do peak = Math.Max(peak, PeakMegabytes(process.Id));
        while (!process.WaitForExit(200));
        var (first, at, rest) = output.Result;
        return process.ExitCode == 0
            ? new(ChildrenCpu() - before, clock.Elapsed.TotalSeconds, at, peak, $"{first}\n{rest}")
            : throw new InvalidOperationException($"{program} {string.Join(' ', arguments)} failed:\n{first}\n{rest}{errors.Result}");
    }

    public void Dispose() => Directory.Delete(Folder, recursive: true);

    private static double PeakMegabytes(int process)
    {
        try
        {
            return File.ReadLines($"/proc/{process}/status")
                    .Where(line => line.StartsWith("VmHWM", StringComparison.Ordinal))
                    .Sum(line => Number(line[6..^2])) / 1024;
        }
        catch (IOException)
        {
            return 0;
        }
    }

    /// <summary>The user and system time of all children that have ended.</summary>
    private static double ChildrenCpu()
    {
        var usage = new long[18];
        return GetUsage(-1, usage) == 0
            ? usage[0] + usage[2] + (usage[1] + usage[3]) / 1e6
            : throw new InvalidOperationException("getrusage failed");
    }

    [DllImport("libc", EntryPoint = "getrusage")]
    private static extern int GetUsage(int who, [Out] long[] usage);
}
