using System.Diagnostics;
using System.Globalization;

namespace Pgas.Benchmarks;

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
        Measure("g++", ["-O3", "-march=native", "-o", "pgas_sv", Path.GetFullPath("tests/Pgas.Benchmarks/pgas_sv.cpp")]);
        // The C++ sampler's own model: the paper's volatility model with a = 0.9 and sigma = 0.5.
        File.WriteAllText(
            this["sweep.yaml"],
            $$$"""
            model: {{{Config("models/volatility.pgas")}}}
            data: {simulate: {steps: {{{Rows}}}}}
            fixed: {mu: 0, u: 0.95, sigma: 0.5}
            method: pgas
            chains: 1
            warmup: 0
            """
        );
    }

    public string Tool { get; }

    /// <summary>An earlier release to compare with, if PGAS_BASELINE names one.</summary>
    public string? Release { get; } = PathIn("PGAS_BASELINE");
    public string Folder { get; } = Directory.CreateTempSubdirectory("pgas-bench-").FullName;

    /// <summary>The folder of the latest run.</summary>
    public string LastRun => this[$"run-{runs}"];

    public string this[string name] => Path.Combine(Folder, name);

    public static string Config(string name) => Path.GetFullPath(Path.Combine("configs", name));

    public static string? PathIn(string variable) =>
        Environment.GetEnvironmentVariable(variable) is { Length: > 0 } path ? Path.GetFullPath(path) : null;

    /// <summary>PGAS_ONLY narrows a section to some of its models, named with commas between.</summary>
    public static bool Wants(string model) => Environment.GetEnvironmentVariable("PGAS_ONLY")?.Split(',').Contains(model) ?? true;

    public static double Median(IEnumerable<double> values) => MathNet.Numerics.Statistics.Statistics.Median(values);

    /// <summary>The median and the range of a ratio that is measured several times.</summary>
    public static string Ratios(IEnumerable<double> ratios, string format = "0.00")
    {
        var all = ratios.ToList();
        return $"{Median(all).ToString(format, null)} times ({all.Min().ToString(format, null)} to {all.Max().ToString(format, null)})";
    }

    public static List<T> Rounds<T>(int count, Func<T> measure) => [.. Enumerable.Range(0, count).Select(_ => measure())];

    public static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    public Usage Run(string experiment, string arguments, params (string, string)[] environment) =>
        RunWith(Tool, experiment, arguments, environment);

    public Usage RunWith(string tool, string experiment, string arguments, params (string, string)[] environment)
    {
        var command = RunArguments(experiment, arguments);
        return Measure(tool, command, environment) with { Folder = this[command[^1]] };
    }

    /// <summary>Copies files into a folder of their own.</summary>
    /// <returns>The experiment among them.</returns>
    public string Gather(string folder, IEnumerable<string> files)
    {
        Directory.CreateDirectory(this[folder]);
        foreach (var file in files)
            File.Copy(file, this[$"{folder}/{Path.GetFileName(file)}"], overwrite: true);
        return this[$"{folder}/experiment.yaml"];
    }

    /// <summary>What a shell command prints; null if that is nothing, as when it is not installed.</summary>
    public string? Ask(string command) =>
        Measure("sh", ["-c", $"{command} 2> /dev/null || true"]).Output.Trim() is { Length: > 0 } answer ? answer : null;

    /// <summary>A run's command line, with a new folder for its output.</summary>
    public string[] RunArguments(string experiment, string arguments) =>
        ["run", experiment, .. $"{arguments} --out run-{Interlocked.Increment(ref runs)}".Trim().Split(' ')];

    /// <summary>Times a short run now, and one twenty times as long when asked. The difference leaves out the start.</summary>
    /// <returns>The CPU seconds of an iteration.</returns>
    public Func<double> PerIteration(string experiment, string arguments, int iterations, params (string, string)[] environment)
    {
        double Cpu(int length) => Run(experiment, $"{arguments} --threads 1 iterations={length}", environment).Cpu;
        var brief = Cpu(iterations / 20);
        return () => (Cpu(iterations) - brief) / (iterations - iterations / 20);
    }

    /// <summary>The C++ sampler's CPU nanoseconds for a particle-step.</summary>
    public double Baseline(int particles)
    {
        return Number(Measure(this["pgas_sv"], [$"{particles}", $"{Rows}", $"{30_000 / particles}"]).Output.Split(' ')[0]);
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
        // A process that is held to one core should be set up as it is on the whole machine.
        start.Environment["DOTNET_PROCESSOR_COUNT"] = $"{Environment.ProcessorCount}";
        foreach (var (name, value) in environment)
            start.Environment[name] = value;
        return Process.Start(start)!;
    }

    public Usage Measure(string program, string[] arguments, params (string, string)[] environment) =>
        Usage.Of(() => Start("sh", Usage.InShell([program, .. arguments]), environment));

    public void Dispose() => Directory.Delete(Folder, recursive: true);
}
