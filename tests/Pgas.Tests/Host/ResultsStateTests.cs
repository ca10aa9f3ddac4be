using Pgas.Actors.Storage;

namespace Pgas.Tests.Host;

/// <summary>The tables, the report and the export show one state of the run, or are said not to.</summary>
[Trait("Category", "Long")]
public sealed class ResultsStateTests : FolderTests
{
    private const string Lengthen = "resume run iterations=60";

    [SkippableFact]
    public void Wherever_a_lengthened_run_is_killed_new_draws_never_lie_beside_the_old_summary()
    {
        Box.Run(Start);
        Sandbox.Copy(Box["run"], Box["first"]);
        Box.Write("run/notes.partial", "mine");
        KillBefore("make ./.results.partial/draws", Lengthen);
        Box.AssertSameTables("first", "run");
        Assert.Equal("done", (string)Status()["state"]);
        Assert.Contains("pgas report run", Box.Run("status run").Errors);

        KillBefore("place ./summary.csv", Lengthen);
        Assert.False(File.Exists(Box["run/summary.csv"]) || File.Exists(Box["run/report.html"]));
        Assert.Single(Outdated());
        KillBefore("place ./report.html", "report run");
        Assert.Single(Outdated());

        Box.Run("report run");
        Assert.Empty(Outdated());
        Assert.Equal(60, Box.Table("run/draws/1.csv").Count);
        Assert.Equal([Box["run/notes.partial"]], Partials());
    }

    [SkippableFact]
    public void A_full_disk_leaves_the_old_tables_whole()
    {
        Box.Run(Start);
        AssertRefusedUntouched("report run", "No space left", Disk("FULL_AT", 6));
        AssertRefusedUntouched(Lengthen, "No space left", Disk("FULL_AT", 2));
    }

    [Fact]
    public void An_export_is_outdated_by_lengthening_and_figures_of_the_earlier_state_are_removed()
    {
        Box.Run($"{Start} seed=1..5");
        var usual = Directory.GetFiles(Box["run/figures"]).Order().ToList();
        Assert.Contains("stan/2/chain-1.csv", Box.Run("export run").Output);
        Box.Run("report run --cell 5");
        Assert.NotEmpty(Directory.GetFiles(Box["run/figures"]).Except(usual));

        Box.Write("run/figures/mine.svg", "mine");
        Assert.Contains("pgas export run", Box.Run(Lengthen).Errors);
        Assert.Equal(usual.Append(Box["run/figures/mine.svg"]).Order(), Directory.GetFiles(Box["run/figures"]).Order());
        Assert.Contains("pgas export run", Box.Run("export run --cell 1").Errors);
        Box.Run("export run");
        Assert.Empty(Outdated());
    }

    [Fact]
    public void The_tables_that_a_killed_earlier_release_mixed_are_known_by_what_it_left()
    {
        Sandbox.Copy(Repository.Fixture("format-2/finished"), Box["run"]);
        Box.Write("run/cells.csv", "old");
        Assert.Empty(Outdated());
        Box.Write("run/summary.csv.4711.partial", "new");
        Assert.Single(Outdated());
        Box.Run("report run");
        Assert.Empty(Outdated());
        Assert.Empty(Partials());
    }

    [Fact]
    public void Two_commands_take_turns_to_write()
    {
        Box.Run(Start);
        Child report;
        using (FileLocks.TryTake(Box["run/.results.lock"]))
            report = Box.Start("report run").Says("waiting for another command");
        report.Exits(0);
    }

    private List<string> Outdated() => [.. Status()["outdated"].AsArray().Select(warning => (string)warning)];
}
