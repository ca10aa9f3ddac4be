using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Pgas.Actors.Storage;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Models;
using Pgas.Reports;

namespace Pgas.Tests.Support;

/// <summary>A scratch folder with the shipped models and data, in which real <c>pgas</c> processes run.</summary>
public sealed class Sandbox : IDisposable
{
    /// <summary>Only ever reached by a test that has already failed.</summary>
    public static readonly TimeSpan Forever = TimeSpan.FromMinutes(4);

    private readonly List<Child> children = [];

    public Sandbox() => Copy(Repository.Config(""), Root);

    /// <summary>This build, or the installed command that PGAS names.</summary>
    public static string[] Command { get; } =
        System.Environment.GetEnvironmentVariable("PGAS") is { } installed
            ? [installed]
            : ["dotnet", Path.Combine(AppContext.BaseDirectory, "Pgas.Host.dll")];

    public string Root { get; } = Directory.CreateTempSubdirectory("pgas-test-").FullName;

    /// <summary>The runtime starts sooner if it need not remap its code, and hundreds of commands are started.</summary>
    public Dictionary<string, string> Environment { get; } = new() { ["PGAS_STORE"] = "", ["DOTNET_EnableWriteXorExecute"] = "0" };

    public string this[string name] => Path.Combine(Root, name);

    public static int FreePort()
    {
        using var listener = new TcpListener(IPAddress.Loopback, 0);
        listener.Start();
        return ((IPEndPoint)listener.LocalEndpoint).Port;
    }

    public static string Installed(string program) =>
        System
            .Environment.GetEnvironmentVariable("PATH")
            .Split(Path.PathSeparator)
            .Select(folder => Path.Combine(folder, program))
            .FirstOrDefault(File.Exists);

    public static void Copy(string from, string to)
    {
        foreach (var file in Directory.EnumerateFiles(from, "*", SearchOption.AllDirectories))
        {
            var target = Path.Combine(to, Path.GetRelativePath(from, file));
            Directory.CreateDirectory(Path.GetDirectoryName(target));
            File.Copy(file, target);
        }
    }

    public static void Until(Func<bool> condition, string what)
    {
        for (var clock = Stopwatch.StartNew(); !condition(); Thread.Sleep(100))
            Assert.True(clock.Elapsed < Forever, $"gave up waiting for {what}");
    }

    public string Write(string name, string text)
    {
        File.WriteAllText(this[name], text);
        return this[name];
    }

    /// <summary>The arguments are split at spaces.</summary>
    public Child Start(string arguments, params (string Name, string Value)[] variables) =>
        Start([.. arguments.Split(' ').Select(word => word == "PLUGIN" ? TestModels.Assembly : word)], variables);

    public Child Start(string[] arguments, params (string Name, string Value)[] variables) =>
        Launch(Command[0], [.. Command[1..], .. arguments], variables);

    public Child Run(string arguments, params (string Name, string Value)[] variables) => Start(arguments, variables).Exits(0);

    public Child Launch(string program, string[] arguments, params (string Name, string Value)[] variables)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = Root,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in Environment.Select(pair => (pair.Key, pair.Value)).Concat(variables))
            start.Environment[name] = value;
        children.Add(new(Process.Start(start)));
        return children[^1];
    }

    /// <summary>The iterations that a run's store holds for its first cell.</summary>
    public int Stored(string run) =>
        File.Exists(this[$"{run}/run.json"])
            ? Store.Of(RunFolder.Open(this[run]), Environment["PGAS_STORE"]).Load(1).Chains.Sum(chain => chain.State.Iteration)
            : 0;

    public void UntilMoreIsStored(string run)
    {
        var before = Stored(run);
        Until(() => Stored(run) > before, $"a checkpoint of {run}");
    }

    public void AssertSameTables(string expected, string actual)
    {
        string[] Tables(string run) =>
            [
                .. Directory
                    .EnumerateFiles(this[run], "*.csv", SearchOption.AllDirectories)
                    .Select(file => Path.GetRelativePath(this[run], file))
                    .Where(file => Path.GetFileName(file) != "cells.csv" && !file.StartsWith("inputs", StringComparison.Ordinal))
                    .Order(),
            ];
        Assert.Contains("states.csv", Tables(expected));
        Assert.Equal(Tables(expected), Tables(actual));
        Assert.All(Tables(expected), table =>
            Assert.True(
                File.ReadAllBytes(this[$"{expected}/{table}"]).SequenceEqual(File.ReadAllBytes(this[$"{actual}/{table}"])),
                $"{table} differs"
            )
        );
    }

    internal List<Row> Table(string name) => [.. Row.Read(this[name])];

    internal Planner Plan(string experiment, params string[] overrides)
    {
        var catalog = new ModelCatalog([]);
        catalog.Add(new TestModels());
        return new(Experiment.Load(Write("planned.yaml", experiment), overrides, catalog));
    }

    public void Dispose()
    {
        children.ForEach(child => child.Kill());
        Microsoft.Data.Sqlite.SqliteConnection.ClearAllPools();
        Directory.Delete(Root, recursive: true);
    }
}

/// <summary>A process that a test has started.</summary>
public sealed class Child
{
    private readonly Process process;
    private readonly StringBuilder output = new(),
        errors = new();

    public Child(Process process)
    {
        this.process = process;
        process.OutputDataReceived += (_, line) => Append(output, line.Data);
        process.ErrorDataReceived += (_, line) => Append(errors, line.Data);
        process.BeginOutputReadLine();
        process.BeginErrorReadLine();
    }

    public string Output => Append(output, null);
    public string Errors => Append(errors, null);

    public Child Exits(int status)
    {
        Assert.True(process.WaitForExit(Sandbox.Forever), $"it never ended:\n{Errors}");
        process.WaitForExit();
        Assert.True(status == process.ExitCode, $"it exited with {process.ExitCode}, not {status}:\n{Errors}");
        return this;
    }

    public Child Says(string text, int times = 1)
    {
        bool HasSaid() => Errors.Split(text).Length > times;
        Sandbox.Until(() => HasSaid() || process.HasExited, $"`{text}`");
        if (!HasSaid())
            process.WaitForExit();
        Assert.True(HasSaid(), $"it ended without saying `{text}`:\n{Errors}");
        return this;
    }

    public Child Signal(string name)
    {
        Skip.If(OperatingSystem.IsWindows(), "Windows has no signals.");
        Assert.False(process.HasExited, $"it had already ended:\n{Errors}");
        Process.Start("sh", ["-c", $"kill -{name} {process.Id}"]).WaitForExit();
        return this;
    }

    public void Kill()
    {
        process.Kill();
        process.WaitForExit();
    }

    private static string Append(StringBuilder text, string line)
    {
        lock (text)
            return line is null ? text.ToString() : text.Append(line).Append('\n').ToString(0, 0);
    }
}
