using System.Runtime.Versioning;

namespace Pgas.Tests.Host;

/// <summary><c>run --resume</c>, and the scripts that start a run again and again with it.</summary>
[Trait("Category", "Long")]
public sealed class RestartTests : FolderTests
{
    [Fact]
    public void Only_the_same_run_is_continued()
    {
        const string Again = $"{Start} --resume seed=2";
        Box.Run(Again);
        Assert.Contains("already holds this run", Box.Run(Again).Errors);
        AssertRefusedUntouched($"{Start} --resume seed=3", "it was started with `seed=2`, and this command has `seed=3`");
        AssertRefusedUntouched("calibrate e.yaml seed=2 --out run --resume", "it is not a calibration");
        AssertRefusedUntouched($"{Again} --plugin PLUGIN", "other plugins");
        foreach (var file in (string[])["data/nile.csv", "models/local-level.pgas", "e.yaml"])
        {
            var text = File.ReadAllText(Box[file]);
            Box.Write(file, text + "\n");
            AssertRefusedUntouched(Again, $"differs from its copy, inputs/{Path.GetFileName(file)}");
            Box.Write(file, text);
        }
    }

    /// <summary>Slurm is mocked, and the coordinator does its own work and opens no port.</summary>
    [SkippableTheory, InlineData("packaging/slurm.sh", "run"), InlineData("docker/pgas-node", "coordinator"), SupportedOSPlatform("linux")]
    public void A_script_repeats_a_killed_start_and_refuses_other_arguments(string script, string firstArgument)
    {
        KillBefore("place ./run.json", Start);
        Directory.CreateDirectory(Box["bin"]);
        Mock("scontrol", "echo NodeAddr=127.0.0.1");
        Mock("srun", "for _ in $(seq 2400); do [ -f cancelled ] && exit; sleep 0.1; done");
        Mock("scancel", "touch cancelled");
        Mock("pgas", $"words=\"$*\"; exec '{string.Join("' '", Sandbox.Command)}' ${{words%% --threads 0 *}}");
        Child Submit(string arguments, int restarts = 0)
        {
            File.Delete(Box["cancelled"]);
            return Box.Launch(
                "bash",
                [Path.Combine(Repository.Root, script), firstArgument, .. arguments.Split(' ', StringSplitOptions.RemoveEmptyEntries)],
                ("PATH", $"{Box["bin"]}:{Environment.GetEnvironmentVariable("PATH")}"),
                ("PGAS_RUN", "run"),
                ("SLURMD_NODENAME", "node"),
                ("SLURM_JOB_ID", "1"),
                ("SLURM_RESTART_COUNT", $"{restarts}")
            );
        }

        Assert.Contains("verdict", Submit("e.yaml").Exits(0).Output);
        Assert.Contains("run holds another run", Submit("e.yaml seed=2").Exits(2).Errors);
        File.Delete(Box["e.yaml"]);
        Assert.Contains("verdict", Submit("").Exits(0).Output);
        if (script.Contains("slurm"))
            Assert.Contains("from its own copies", Submit("e.yaml", restarts: 1).Exits(0).Errors);
    }

    [SupportedOSPlatform("linux")]
    private void Mock(string name, string code) =>
        File.SetUnixFileMode(Box.Write($"bin/{name}", $"#!/bin/sh\n{code}\n"), UnixFileMode.UserRead | UnixFileMode.UserExecute);
}
