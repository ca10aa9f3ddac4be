using System.Text.Json.Nodes;

namespace Pgas.Tests.Host;

public sealed class CommandTests : IDisposable
{
    private const string Fixed = "fixed.level_sd=40 fixed.noise_sd=120";
    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact]
    public void The_posterior_of_real_data_matches_the_reference() =>
        AssertReference(box, box.Run("run local-level.yaml --out run"), "nile");

    internal static void AssertReference(Sandbox box, Child run, string data)
    {
        foreach (var (name, reference) in Repository.Reference(data)["posterior"].AsObject())
        {
            var (row, sd) = (box.Table("run/summary.csv").Single(row => row["variable"] == name), (double)reference["sd"]);
            Fit.AssertNear((double)reference["mean"], row.Number("mean"), 0.15 * sd, $"the mean of {name}");
            Fit.AssertNear(sd, row.Number("sd"), 0.15 * sd, $"the sd of {name}");
            Assert.Contains(name, run.Output);
        }
        Assert.DoesNotContain("warning", run.Errors);
        Assert.DoesNotContain('\u001b', run.Output + run.Errors);
    }

    [Fact]
    public void With_the_Niles_parameters_fixed_every_smoother_matches_the_reference_states()
    {
        box.Run($"run local-level.yaml {Fixed} method=kalman,pgas,pgbs,ideal-gibbs reference=exact --out run");
        var reference = Repository.Reference("nile");
        foreach (var row in box.Table("run/states.csv"))
        {
            var (mean, sd) = (
                (double)reference["state_mean"][(int)row.Number("t") - 1],
                (double)reference["state_sd"][(int)row.Number("t") - 1]
            );
            foreach (
                var (column, exact) in new[] { ("mean", mean), ("sd", sd), ("q5", mean - 1.644854 * sd), ("q95", mean + 1.644854 * sd) }
            )
            {
                Fit.AssertNear(
                    exact,
                    row.Number(column),
                    row.Cell == 1 ? 1e-3 : 0.15 * sd,
                    $"{column} at {row["time"]} in cell {row.Cell}"
                );
            }
        }
        Assert.Equal((double)reference["log_likelihood"], box.Table("run/summary.csv").Single().Number("mean"), 3);
        Assert.All(box.Table("run/cells.csv"), row => Assert.InRange(row.Number("rmse"), 0, Fit.Errors * 50 / Math.Sqrt(20_000)));
        string Header(string table) => File.ReadLines(box[$"run/{table}.csv"]).First();
        Assert.Equal("cell,method,status,cpu_seconds,mean_lookahead,rmse,verdict,method_used", Header("cells"));
        Assert.Equal("cell,variable,mean,sd,q5,median,q95,mcse_mean,rhat,ess_bulk,ess_tail", Header("summary"));
        Assert.Equal("cell,t,time,state,mean,sd,q5,q95,update_rate,rhat", Header("states"));
        Assert.Equal(("cell,variable,lag,acf", "cell,chain,iteration,rmse"), (Header("acf"), Header("rmse")));
    }

    [Fact]
    public void A_forecast_is_the_Kalman_filters_and_uses_nothing_after_its_origin()
    {
        box.Run($"run local-level.yaml {Fixed} iterations=10 holdout=2 forecast.horizon=3 forecast.draws=1000 --out run");
        Assert.Equal("cell,origin,t,time,variable,mean,q2.5,median,q97.5,actual", File.ReadLines(box["run/forecast.csv"]).First());
        var (rows, flow) = (box.Table("run/forecast.csv"), Repository.Series("nile"));
        Assert.Equal((18, 98, "1973", ""), (rows.Count, rows[0].Number("origin"), rows[^1]["time"], rows[^1]["actual"]));
        Assert.Equal(flow[98], rows[0].Number("actual"));
        foreach (var row in rows)
        {
            var filtered = Pgas.Chains.KalmanSampler.Smooth(
                Fit.Compile(Repository.Model("local-level"), ("level_sd", 40), ("noise_sd", 120)).On(flow[..(int)row.Number("origin")])
            );
            var sd = Math.Sqrt(
                filtered.Variances[^1] + 1600 * (row.Number("t") - row.Number("origin")) + (row["variable"] == "flow" ? 14_400 : 0)
            );
            Fit.AssertNear(filtered.Means[^1], row.Number("mean"), Fit.Errors * sd / Math.Sqrt(8000));
            Fit.AssertNear(filtered.Means[^1] + 1.96 * sd, row.Number("q97.5"), Fit.Errors * 2.67 * sd / Math.Sqrt(8000));
        }
    }

    [Theory]
    [InlineData("run nowhere.yaml", "the experiment file nowhere.yaml does not exist")]
    [InlineData("run local-level.yaml partcles=3", "argument `partcles=3`: unknown key `partcles`. Did you mean `particles`?")]
    [InlineData("run local-level.yaml model=local-level.yaml", "local-level.yaml:4:26: `.` is not part of the language")]
    [InlineData("run local-level.yaml --thread 2", "Did you mean `--threads`?"), InlineData("run local-level.yaml --threads 0", "--listen")]
    [
        InlineData("run local-level.yaml --out models", "is not empty"),
        InlineData("run local-level.yaml --plugin data/nile.csv", "cannot be loaded as a plugin")
    ]
    [InlineData("run local-level.yaml --listen 0.0.0.0:4053", "mutual TLS is required"), InlineData("worker --join localhost", "HOST:PORT")]
    [
        InlineData("rnu", "Did you mean `run`?"),
        InlineData("status models", "holds no run"),
        InlineData("init volatilty", "Did you mean `volatility`?")
    ]
    public void Bad_input_exits_2_with_the_cause_and_starts_nothing(string arguments, string message)
    {
        var errors = box.Start(arguments).Exits(2).Errors;
        Assert.Contains(message, errors);
        Assert.DoesNotContain("   at ", errors);
        Assert.False(Directory.Exists(box["runs"]));
    }

    [Fact]
    public void A_chain_that_cannot_start_fails_its_cell_alone_and_exits_1()
    {
        var run = box.Start("run binomial-sir.yaml fixed.population=30,2000 warmup=0 iterations=20 chains=1 --out run").Exits(1);
        Assert.Matches(@"cell 1 .*survived row \d+ \(reports = \d+\) with R0 = ", run.Errors);
        Assert.Equal(["failed", "done"], box.Table("run/cells.csv").Select(row => row["status"]));
        Assert.DoesNotContain("NaN", File.ReadAllText(box["run/summary.csv"]) + File.ReadAllText(box["run/states.csv"]));
    }

    [Fact]
    public void A_run_that_cannot_be_trusted_says_so_and_what_to_try()
    {
        var errors = box.Run("run volatility.yaml method=pg interweave=false warmup=0 iterations=50 --out run").Errors;
        Assert.All(["R-hat is", "the ESS is", "pgas resume run iterations=200", "hardly ever moves", "Try `method: pgas`"], (string text) =>
            Assert.Contains(text, errors)
        );
    }

    [Fact]
    public void A_frozen_path_is_not_called_converged_however_well_the_parameters_mix()
    {
        var errors = box.Run("run local-level.yaml particles=1 interweave=false chains=1 --out run").Errors;
        Assert.DoesNotContain("the ESS is", errors);
        Assert.Contains("even if R-hat and ESS look good", errors);
        Assert.Contains("Not converged", File.ReadAllText(box["run/report.html"]));
    }

    [Fact]
    public void Check_shows_the_data_the_structure_and_the_updates()
    {
        Assert.Contains("144 rows; month runs from 2008-01 to 2019-12", box.Run("check counts.yaml").Output);
        var check = JsonNode.Parse(box.Run("check paper/5-sir.yaml --json").Output);
        Assert.Equal((206, false), ((int)check["data"][0]["fitted_rows"], (bool)check["models"][0]["markov"]));
        Assert.Equal("conjugate draw given the path", (string)check["models"][0]["parameters"][5]["update"]);
        Assert.True((double)check["estimated_cpu_seconds"] > 0);
    }

    [Fact]
    public void Simulated_data_saved_as_a_file_is_the_data_that_a_run_simulates()
    {
        const string Data =
            "data.simulate.steps=30 data.simulate.seed=4 data.simulate.parameters.level_sd=9 data.simulate.parameters.noise_sd=5";
        box.Write("simulated.csv", box.Run($"simulate local-level.yaml {Data}").Output);
        Assert.Equal("year,flow,level", File.ReadLines(box["simulated.csv"]).First());
        box.Run($"run local-level.yaml {Data} {Fixed} method=kalman --out direct");
        box.Run($"run local-level.yaml data=simulated.csv {Fixed} method=kalman --out saved");
        Assert.Equal(File.ReadAllText(box["direct/states.csv"]), File.ReadAllText(box["saved/states.csv"]));
    }

    [SkippableTheory, InlineData(201, 3), InlineData(400, 4), InlineData(9, 1)]
    public void R_reads_the_draws_and_gets_the_same_diagnostics(int iterations, int chains)
    {
        Skip.If(Sandbox.Installed("Rscript") is null, "R is not installed.");
        box.Run($"run counts.yaml iterations={iterations} chains={chains} interweave=false --out run");
        var script = """
            if (!requireNamespace("posterior", quietly = TRUE)) quit()
            draws <- posterior::as_draws_df(read.csv("run/draws/1.csv"))
            ours <- posterior::summarise_draws(draws, "mean", "sd", "median", "quantile2", "mcse_mean", "rhat", "ess_bulk", "ess_tail")
            write.csv(data.frame(variable = ours$variable, lapply(ours[-1], as.numeric)), "r.csv", row.names = FALSE)
            """;
        box.Launch("Rscript", [box.Write("check.R", script)]).Exits(0);
        Skip.IfNot(File.Exists(box["r.csv"]), "R's posterior package is not installed.");
        Assert.Equal(6, box.Table("r.csv").Count);
        foreach (var (theirs, ours) in box.Table("r.csv").Zip(box.Table("run/summary.csv")))
        {
            Assert.All(theirs.Columns.Skip(1), column =>
                Fit.AssertNear(
                    theirs.Number(column),
                    ours.Number(column),
                    1e-6 * Math.Abs(theirs.Number(column)),
                    $"{column} of {ours["variable"]}"
                )
            );
        }
    }

    [Fact]
    public void A_plugin_finds_the_year_in_which_the_Nile_fell()
    {
        var (experiment, plugin) = (
            Path.Combine(Repository.Root, "examples", "Switching", "nile.yaml"),
            typeof(Switching.ShiftingLevel).Assembly.Location
        );
        box.Start(["run", experiment, "--plugin", plugin, "warmup=100", "iterations=300", "--out", "run"]).Exits(0);
        Assert.Equal("1899", box.Table("run/states.csv").Where(row => row["state"] == "shift").MaxBy(row => row.Number("mean"))["time"]);
        // The run's folder has its own copy of the plugin.
        Assert.Contains("done", box.Run("status run").Output);
    }
}
