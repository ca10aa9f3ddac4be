namespace Pgas.Tests.Host;

/// <summary>A start that is killed, or meets a disk that is full or has no locks.</summary>
[Trait("Category", "Long")]
public sealed class RunStartTests : FolderTests
{
    private const int NoLocksAvailable = 37,
        NotImplemented = 38;

    [SkippableFact]
    public void A_start_that_is_killed_again_and_again_is_repeated_by_the_same_command()
    {
        string[] moments = ["make ./run.json.partial", "remove ./store.sqlite-journal", "make ./inputs/nile.csv", "remove ./inputs/e.yaml"];
        foreach (var change in moments.Append("place ./run.json"))
            KillBefore(change, Start);
        AssertRefusedUntouched("resume run", "its start was cut short");
        foreach (var own in (string[])["run/inputs/mine.csv", "run/summary.csv"])
        {
            Box.Write(own, "mine");
            AssertRefusedUntouched(Start, "is not empty");
            File.Delete(Box[own]);
        }
        Box.Run(Start);
        var copies = Directory.GetFiles(Box["run/inputs"]).Select(Path.GetFileName);
        Assert.Equal(["e.yaml", "local-level.pgas", "nile.csv", "rows.json.gz"], copies.Order());
        Assert.Empty(Partials());

        // A store is never taken for the remains of a start by its name alone.
        Directory.Move(Box["run"], Box["whole"]);
        Directory.CreateDirectory(Box["run"]);
        File.Copy(Box["whole/store.sqlite"], Box["run/store.sqlite"]);
        AssertRefusedUntouched(Start, "is not empty");
    }

    [SkippableFact]
    public void A_start_on_a_full_disk_leaves_nothing()
    {
        foreach (var change in (int[])[1, 2, 3, 5, 9])
        {
            Assert.Matches("No space left|disk is full", Box.Start(Start, Disk("FULL_AT", change)).Exits(2).Errors);
            Assert.False(Path.Exists(Box["run"]), $"full at change {change}");
        }
    }

    [SkippableTheory, InlineData(NoLocksAvailable), InlineData(NotImplemented)]
    public void A_disk_without_locks_is_named_with_remedies_that_work(int error)
    {
        var disk = Disk("LOCKS", error);
        var said = Box.Start(Start, disk).Exits(2).Errors;
        Assert.Matches("gives no file locks.*Give --out a folder on a disk that has them", said);
        Assert.False(Path.Exists(Box["run"]));
        Box.Run("run e.yaml --out local", disk);

        Directory.Move(Box["local"], Box["run"]);
        foreach (var command in (string[])["resume run iterations=50", "status run"])
            AssertRefusedUntouched(command, "Copy the whole folder to a disk that has them", disk);
        Sandbox.Copy(Box["run"], Box["copy"]);
        Box.Run("resume copy iterations=50", disk);
    }

    [SkippableFact]
    public void A_run_stored_in_PostgreSQL_needs_no_locks_on_the_disk()
    {
        var connection = Environment.GetEnvironmentVariable("PGAS_TEST_STORE");
        Skip.If(connection is null, "Set PGAS_TEST_STORE to a PostgreSQL connection.");
        Box.Environment["PGAS_STORE"] = connection;
        Assert.Contains("The database keeps out a second coordinator", Box.Run(Start, Disk("LOCKS", NotImplemented)).Errors);
        Box.Run("export run");
        Assert.Contains("pgas export run", Box.Run("resume run iterations=50", Disk("LOCKS", NoLocksAvailable)).Errors);
    }

    [SkippableFact]
    public void A_command_that_is_stuck_on_its_store_still_ends_on_SIGTERM()
    {
        var stuck = Box.Start(Start, Disk("BUSY", 1));
        Sandbox.Until(() => File.Exists(Box["run/store.sqlite"]), "the store");
        Assert.Contains("stopped at once", stuck.Signal("TERM").Exits(130).Errors);
        Box.Run(Start);
    }

    [SkippableFact]
    public void Certificates_that_were_cut_short_are_made_again_and_whole_ones_never()
    {
        KillBefore("place ./node.key", "certs run --node a");
        Box.Run("certs run --node a");
        Assert.NotNull(Pgas.Actors.Clustering.Certificates.Load(Box["run"]));
        Assert.NotNull(Pgas.Actors.Clustering.Certificates.Load(Box["run/a"]));
        AssertRefusedUntouched("certs run", "already exists");
    }

    [SkippableFact]
    public void A_run_that_is_killed_at_random_moments_ends_with_the_same_tables()
    {
        Skip.If(!OperatingSystem.IsLinux() || Sandbox.Installed("cc") is null, "The faulty disk needs Linux and a C compiler.");
        var script = Path.Combine(Repository.Root, "tests/faults/kills");
        var kills = Box.Launch("bash", [script, "4", "1", .. Sandbox.Command]).Exits(0);
        Assert.Contains("the same tables after each of 4 kills", kills.Output);
    }
}
