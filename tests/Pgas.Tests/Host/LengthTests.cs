namespace Pgas.Tests.Host;

/// <summary><c>resume iterations=N</c>, refused or taken back.</summary>
[Trait("Category", "Long")]
public sealed class LengthTests : FolderTests
{
    [Fact]
    public void A_refusal_changes_nothing()
    {
        Box.Run(Start);
        AssertRefusedUntouched("resume run iterations=20000000", "fewer `iterations`", ("DOTNET_GCHeapHardLimit", "0x18000000"));
        AssertRefusedUntouched("resume run iterations=1000000000", "above the limit");
        AssertRefusedUntouched("resume run iterations=39", "`iterations=40`");
        AssertRefusedUntouched("resume run iterations=50 --listen 0.0.0.0:4053", "mutual TLS is required");
        AssertRefusedUntouched("report run --cell 2", "numbered from 1 to 1");
    }

    [SkippableFact]
    public void A_length_not_yet_reached_is_taken_back_to_any_that_no_chain_has_passed()
    {
        Box.Run(Start);
        var manifest = File.ReadAllText(Box["run/run.json"]);
        Sandbox.Copy(Box["run"], Box["first"]);
        AskWithoutRunning(1_000_000);
        Assert.Equal("stopped", (string)Status()["state"]);
        Box.Run("resume run iterations=40");
        Box.AssertSameTables("first", "run");
        Assert.Equal(manifest, File.ReadAllText(Box["run/run.json"]));

        AskWithoutRunning(1_000_000);
        Box.Run("resume run iterations=60");
        Box.Run("run e.yaml iterations=60 --out sixty");
        Box.AssertSameTables("sixty", "run");
        AssertRefusedUntouched("resume run iterations=", "`iterations=60`");
    }

    [SkippableFact]
    public void A_sweep_whose_cells_ended_at_lengths_of_their_own_goes_back_to_its_first_plan()
    {
        Box.Run($"{Start} target_ess=1,100000 max_iterations=160");
        Assert.Equal(2, Status()["cells"].AsArray().DistinctBy(cell => (int)cell["iterations"]).Count());
        Sandbox.Copy(Box["run"], Box["first"]);
        AskWithoutRunning(1000);
        AssertRefusedUntouched("resume run iterations=50", "or `iterations=` with no number");
        Box.Run("resume run iterations=");
        Box.AssertSameTables("first", "run");
        Assert.Equal("done", (string)Status()["state"]);

        // Both cells now stand at the end of a stage, which the first plan would not have taken them to.
        Box.Run("resume run iterations=160");
        AssertRefusedUntouched("resume run iterations=", "not shortened");
    }

    private void AskWithoutRunning(int iterations) => KillBefore("make ./store.sqlite-journal", $"resume run iterations={iterations}");
}
