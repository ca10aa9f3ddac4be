using Pgas.Reports;

namespace Pgas.Tests.Host;

/// <summary>A run of 0.2.0 on a panel with a shared effect. Its first cell was sampled wrongly by auto, and its second rightly by pmmh.</summary>
[Trait("Category", "Long")]
public sealed class StoredFaultTests : IDisposable
{
    private const string Fixture = "format-2-shared-effect";

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact]
    public void A_wrongly_sampled_cell_opens_with_a_warning_and_only_the_sound_one_is_lengthened()
    {
        Sandbox.Copy(Repository.Fixture($"{Fixture}/run"), box["run"]);
        var errors = box.Run("resume run iterations=16000").Errors;
        Assert.Matches("cell 1 .*0.2.0 sampled this cell wrongly.*`g`", errors);
        Assert.Equal(["not converged", "converged"], box.Table("run/cells.csv").Select(cell => cell["verdict"]));
        Assert.Equal(File.ReadAllLines(Repository.Fixture($"{Fixture}/draws/1.csv")), File.ReadAllLines(box["run/draws/1.csv"]));
        Assert.Equal(File.ReadAllLines(Repository.Fixture($"{Fixture}/draws/2.csv")), File.ReadAllLines(box["run/draws/2.csv"])[..21]);
        Fit.AssertMatches([[.. Row.Read(box["run/draws/2.csv"]).Select(row => row.Number("g"))]], "g", (0.9578482, 0.226168));

        // The upgrade to the present format must not hide the fault.
        Assert.Contains("sampled this cell wrongly", box.Run("report run").Errors);
    }

    [Fact]
    public void A_run_with_no_sound_cell_is_not_lengthened()
    {
        Sandbox.Copy(Repository.Fixture($"{Fixture}/run"), box["run"]);
        var manifest = File.ReadAllText(box["run/run.json"]).Replace("\"overrides\": []", "\"overrides\": [\"method=auto\"]");
        box.Write("run/run.json", manifest);
        Assert.Contains("will not be lengthened", box.Start("resume run iterations=100").Exits(2).Errors);
        Assert.Equal(manifest, File.ReadAllText(box["run/run.json"]));
    }
}
