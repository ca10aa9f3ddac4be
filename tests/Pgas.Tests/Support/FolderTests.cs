using System.Security.Cryptography;
using System.Text.Json.Nodes;

namespace Pgas.Tests.Support;

/// <summary>For tests of what befalls the folder <c>run</c>, with a tiny experiment and the faulty disk of <c>tests/faults</c>.</summary>
public abstract class FolderTests : IDisposable
{
    protected const string Start = "run e.yaml --threads 1 --out run";

    protected FolderTests() =>
        Box.Write(
            "e.yaml",
            "model: models/local-level.pgas\ndata: {file: data/nile.csv, to: 1890}\nmethod: pgas\nchains: 1\nwarmup: 10\niterations: 40\n"
        );

    protected Sandbox Box { get; } = new();

    public void Dispose()
    {
        Box.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>The variables that put <c>run</c> on a disk with this fault.</summary>
    protected (string, string)[] Disk(string fault, object value)
    {
        Skip.If(!OperatingSystem.IsLinux() || Sandbox.Installed("cc") is null, "The faulty disk needs Linux and a C compiler.");
        if (!File.Exists(Box["disk.so"]))
            Box.Launch("cc", ["-shared", "-fPIC", "-o", "disk.so", Path.Combine(Repository.Root, "tests/faults/disk.c"), "-ldl"]).Exits(0);
        return [("LD_PRELOAD", Box["disk.so"]), ("DISK", Box["run"]), ($"DISK_{fault}", $"{value}")];
    }

    /// <param name="change">Part of a line of the disk's log.</param>
    protected void KillBefore(string change, string command) => Box.Start(command, Disk("KILL_ON", change)).Exits(137);

    /// <summary>Every file and folder in the run, with each file's checksum.</summary>
    protected List<string> Contents() =>
        [
            .. Directory
                .GetFileSystemEntries(Box["run"], "*", SearchOption.AllDirectories)
                .Order()
                .Select(path => File.Exists(path) ? $"{path} {Convert.ToHexString(SHA256.HashData(File.ReadAllBytes(path)))}" : path),
        ];

    protected void AssertRefusedUntouched(string command, string message, params (string, string)[] variables)
    {
        var before = Contents();
        Assert.Contains(message, Box.Start(command, variables).Exits(2).Errors);
        Assert.Equal(before, Contents());
    }

    protected JsonNode Status() => JsonNode.Parse(Box.Run("status run --json").Output);

    protected string[] Partials() => Directory.GetFileSystemEntries(Box["run"], "*.partial", SearchOption.AllDirectories);
}
