using System.Text.Json.Nodes;

namespace Pgas.Tests.Host;

/// <summary>Runs that lengthen by themselves, through the real command.</summary>
[Trait("Category", "Long")]
public sealed class StageTests : IDisposable
{
    private const string Nile = "model: models/local-level.pgas\ndata: data/nile.csv\n",
        Brief = Nile + "method: pgas\nwarmup: 200\niterations: 100\n";

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact]
    public void A_cell_doubles_until_it_has_converged_and_is_then_a_run_of_that_length()
    {
        box.Write("e.yaml", Brief + "holdout: 1\ntarget_ess: 1000");
        var run = box.Run("run e.yaml max_iterations=20000 --out run");
        var length = Lengths("run").Single();
        Assert.Contains("100 iterations were not enough; going on to 200", run.Errors);
        Assert.EndsWith("verdict: converged\n", run.Output);
        Assert.Contains(length, (int[])[400, 800, 1600, 3200, 6400, 12800]);
        Assert.All(box.Table("run/summary.csv"), row => Assert.True(Math.Min(row.Number("ess_bulk"), row.Number("ess_tail")) >= 1000));
        Assert.Contains($"lengthened from 100 to {length} iterations", File.ReadAllText(box["run/report.html"]));
        var status = JsonNode.Parse(box.Run("status run --json").Output);
        Assert.Equal(("done", 4 * (200 + length)), ((string)status["state"], (int)status["iterations_total"]));

        box.Write("e.yaml", Brief + "holdout: 1");
        box.Run($"run e.yaml iterations={length} --out exact");
        box.AssertSameTables("exact", "run");
        Assert.Contains($"this one has {length} iterations", box.Start("resume run iterations=200").Exits(2).Errors);
    }

    [Fact]
    public void Each_cell_ends_by_its_own_target_and_cap()
    {
        box.Write(
            "e.yaml",
            Brief
                + """
                sweep:
                  - {max_iterations: 1000}
                  - {target_ess: 2000, max_iterations: 150}
                  - {target_ess: 1000000}
                  - {target_ess: 20, chains: 1, fixed: {level_sd: 40, noise_sd: 120}}
                  - {method: auto, chains: 1}
                """
        );
        Assert.Contains("a given `iterations` is exact", box.Run("run e.yaml --out run").Errors);
        Assert.Equal([100, 150, 200, 100, 100], Lengths("run"));
        var cells = box.Table("run/cells.csv");
        Assert.Equal(["not converged", "not converged", "not converged", "doubtful"], cells[..4].Select(cell => cell["verdict"]));
        Assert.Matches("^(pgas|pmmh)$", cells[4]["method_used"]);
        Assert.Matches("Cell 5: .*auto.* chose ", File.ReadAllText(box["run/report.html"]));
        Assert.Collection(
            Stops(),
            stop => Assert.Contains("reached its cap of 150 iterations", stop),
            stop => Assert.Matches(@"stopped early, at 200 of at most 1600 iterations, because `\w+` mixes too slowly", stop)
        );

        // A cell that was given up goes on as though it had begun with the new length.
        box.Run("resume run iterations=200");
        Assert.Equal([200, 200, 400, 200, 200], Lengths("run"));
        Assert.All(box.Table("run/cells.csv"), row => Assert.Equal("done", row["status"]));
    }

    [Fact]
    public void Chains_in_modes_of_their_own_are_given_up()
    {
        box.Write("a.pgas", "param a ~ normal(0, 3)\nobservation { y ~ normal(a * a, 0.01) }");
        box.Write("x.pgas", "initial { x ~ normal(0, 3) }\ntransition { x' ~ normal(x, 0.05) }\nobservation { y ~ normal(x * x, 0.5) }");
        box.Write("d.csv", "y\n" + string.Join('\n', Enumerable.Repeat(4, 60)));
        box.Write(
            "e.yaml",
            "data: d.csv\nparticles: 4\nchains: 12\niterations: 200\ntarget_ess: 400\n"
                + "sweep: [{model: a.pgas, method: pmmh}, {model: x.pgas, method: pgas}]"
        );
        box.Run("run e.yaml --out run");
        const string Early = "stopped early, at 400 of at most 3200 iterations, because";
        Assert.Collection(
            Stops(),
            stop => Assert.Contains($"{Early} the R-hat of `a` is not falling", stop),
            stop => Assert.Contains($"{Early} the chains are far apart on `x`", stop)
        );
    }

    [SkippableFact]
    public void Kills_and_a_worker_change_neither_the_length_nor_any_byte()
    {
        box.Write("e.yaml", OneAnswerTests.Paced.Replace("iterations: 550", "iterations: 25\ntarget_ess: 400\nmax_iterations: 100000"));
        box.Run("run e.yaml --plugin PLUGIN --threads 2 --out plain");
        Assert.True(Lengths("plain").Single() > 200);

        // Each kill follows hard on a checkpoint, and with stages this short most checkpoints end one.
        foreach (var stored in new[] { 2 * 75, 2 * 100 + 1 })
        {
            var command = Directory.Exists(box["run"]) ? "resume run" : "run e.yaml --plugin PLUGIN --out run";
            var victim = box.Start($"{command} --threads 1", ("PACE", "20"));
            Sandbox.Until(() => box.Stored("run") >= stored, "the end of a stage");
            victim.Signal("KILL").Kill();
        }
        var address = $"127.0.0.1:{Sandbox.FreePort()}";
        var coordinator = box.Start($"resume run --threads 0 --listen {address}");
        box.Start($"worker --join {address} --threads 1 --plugin PLUGIN");
        coordinator.Exits(0);
        box.AssertSameTables("plain", "run");
    }

    [Fact]
    public void Check_says_what_auto_chose_and_that_it_may_lengthen()
    {
        box.Write("e.yaml", Nile);
        var (said, plan) = (box.Run("check e.yaml").Output, box.Plan(Nile).Cells[0].Auto.Sentence);
        Assert.All([plan, "5000 to 80000", "lengthens by itself"], (string text) => Assert.Contains(text, said));
    }

    [Theory]
    [InlineData("", 5000, 400, 80_000), InlineData("iterations: 70", 70, null, 70), InlineData("method: pgas", 5000, null, 5000)]
    [InlineData("method: pmmh\ntarget_ess: 900", 5000, 900, 80_000), InlineData("method: pg\nmax_iterations: 9000", 5000, 400, 9000)]
    [InlineData("max_iterations: 300", 300, 400, 300), InlineData("method: psaem\ntarget_ess: 900", 20_000, null, 20_000)]
    [InlineData("chains: 1000", 5000, 400, 40_000)]
    public void The_stages_follow_from_the_keys_and_the_room_in_the_store(string lines, int first, int? target, int cap)
    {
        var plan = box.Plan(Nile + lines).Cells[0];
        Assert.Equal((first, target, cap), (plan.Sampler.Iterations, plan.Sampler.TargetEss, plan.Stages.Cap));
    }

    [Fact]
    public void The_library_lengthens_too()
    {
        var cell = box.Plan(Nile).Cells[0].Cell;
        var settings = new SamplerSettings { Method = Method.Auto, Warmup = 200, Iterations = 10 };
        Assert.Equal(10, Sampler.Run(cell.CreateModel, settings).Draws("level_sd")[0].Length);
        var grown = Sampler.Run(cell.CreateModel, settings with { TargetEss = 400, MaxIterations = 20_000 });
        Assert.All(grown.Variables, variable => Assert.True(variable is { Rhat: <= 1.01, EssBulk: >= 400, EssTail: >= 400 }));
        var exact = Sampler.Run(cell.CreateModel, settings with { Iterations = grown.Draws("level_sd")[0].Length });
        Assert.Equal(exact.Draws("level_sd"), grown.Draws("level_sd"));
    }

    private List<int> Lengths(string run) => box.Table($"{run}/details/cells.csv").ConvertAll(row => (int)row.Number("iterations"));

    private IEnumerable<string> Stops() =>
        box.Table("run/details/warnings.csv").Where(row => row["kind"] == "stopped").Select(row => row["message"]);
}
