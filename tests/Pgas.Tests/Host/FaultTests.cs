using System.Text.Json.Nodes;

namespace Pgas.Tests.Host;

/// <summary>
/// Small runs on which a sampler is easily wrong in silence, through the real command. Their exact answers are beside them.
/// </summary>
[Trait("Category", "Long")]
public sealed class FaultTests : IDisposable
{
    private readonly Sandbox box = new();
    private JsonNode answer;

    public void Dispose() => box.Dispose();

    [Theory]
    [InlineData("interweave-skip", "iterations=40000"), InlineData("proposal-poisson-zero", "")]
    [InlineData("truncation-underflow", "iterations=100000"), InlineData("shared-effect", "")]
    [InlineData("interweave-skip", "method=auto")]
    public void The_posterior_is_the_exact_one(string fault, string settings)
    {
        Run(fault, settings);
        foreach (var (name, exact) in answer["posterior"].AsObject())
            AssertPosterior(name, (double)exact["mean"], (double)exact["sd"]);
    }

    /// <summary>Far into the gap the largest coefficient drawn decides the state's mean, and only that is warned of.</summary>
    [Theory, InlineData(""), InlineData("method=auto")]
    public void Steps_that_may_explode_in_a_gap_give_the_exact_coefficient(string settings)
    {
        var warnings = Run("whiten-explosive-gap", settings).Errors.Split('\n').Where(line => line.Contains("warning"));
        Assert.Contains("the mean, sd and mcse of `x`", Assert.Single(warnings));
        AssertDraws("a", (double)answer["posterior"]["a"]["mean"], (double)answer["posterior"]["a"]["sd"]);
    }

    [Fact]
    public void Large_values_give_the_Niles_answer_in_their_own_units()
    {
        Run("large-values");
        foreach (var (name, original) in new[] { ("q", "level_sd"), ("r", "noise_sd") })
        {
            var nile = Repository.Reference("nile")["posterior"][original];
            AssertPosterior(name, 1e8 * (double)nile["mean"], 1e8 * (double)nile["sd"]);
        }
        box.Run("resume run");
    }

    [Fact]
    public void Pmmh_moves_parameters_of_very_different_scales()
    {
        Run("pmmh-narrow-prior");
        AssertPosterior("a", 0.8, 2e-4 / Math.Sqrt(12));
        AssertPosterior("b", 1000, 1e-3);
    }

    [Fact]
    public void A_forecast_after_a_vague_start_is_exact_under_every_method()
    {
        Run("forecast-collapse", "method=kalman,pgas,pg,pgbs,ideal-gibbs,pmmh,filter,ffbs warmup=10 iterations=20");
        var rows = box.Table("run/forecast.csv").Where(row => row["variable"] == "y").ToList();
        Assert.Equal(8, rows.Count);
        foreach (var (column, exact) in answer["forecast"]["y[13]"].AsObject())
            Assert.All(rows, row => Fit.AssertNear((double)exact, row.Number(column), 1e-5, column));
    }

    [Fact]
    public void A_filter_that_collapses_says_where_and_why()
    {
        var errors = Run("filter-collapse").Errors;
        Assert.All(
            ["cell 1", "cell 2"],
            (string cell) => Assert.Matches($"{cell} .*collapsed .* at row 1 .*start is probably too vague", errors)
        );
        Assert.All(box.Table("run/cells.csv"), row => Assert.Equal("not converged", row["verdict"]));
    }

    [Fact]
    public void The_smoother_keeps_its_digits_after_a_diffuse_start()
    {
        Run("kalman-diffuse-sd");
        var slope = box.Table("run/states.csv").First(row => row["state"] == "slope");
        foreach (var (column, exact) in answer["states"]["slope[1]"].AsObject())
            Fit.AssertNear((double)exact, slope.Number(column), 1e-10, column);
        Assert.Equal("exact", Verdict);
    }

    /// <summary>With one chain, R-hat has nothing to compare, just as when all four happen to start in the same mode.</summary>
    [Theory, InlineData("seed=1..6 iterations=1000"), InlineData("seed=1..6 chains=1")]
    public void Chains_in_one_mode_each_are_said_to_disagree_on_the_state(string settings)
    {
        Run("states-not-diagnosed", settings);
        Assert.All(box.Table("run/cells.csv"), row => Assert.Equal("not converged", row["verdict"]));
        var warned = box.Table("run/details/warnings.csv")
            .Where(row => row["message"].Contains("disagree") && row["message"].Contains("on `x`"));
        Assert.Equal([1, 2, 3, 4, 5, 6], warned.Select(row => row.Cell));
    }

    [Fact]
    public void A_quantile_beside_a_gap_stays_out_of_it()
    {
        Run("sketch-gap");
        var exact = (double)answer["states"]["x[t], every t"]["q95"];

        // The standard error of the quantile of 20,000 draws, of which about half are effective.
        var error = Math.Sqrt(0.05 * 0.95 / 10_000) / (0.96 * MathNet.Numerics.Distributions.Normal.PDF(0, 1, exact));
        Assert.All(
            box.Table("run/states.csv").Where(row => row["state"] == "x"),
            row => Fit.AssertNear(exact, row.Number("q95"), Fit.Errors * error)
        );
    }

    [Fact]
    public void A_constant_series_is_said_to_collapse_its_sd_and_still_gets_its_tables_and_figures()
    {
        Assert.Contains("`r` has collapsed to its bound", Run("constant-series").Errors);
        Assert.Equal("not converged", Verdict);
        Assert.Equal(6, box.Table("run/forecast.csv").Count(row => Math.Abs(row.Number("mean") - 5) < 1e-6));
        Assert.DoesNotMatch("Infinity|NaN", File.ReadAllText(box["run/report.html"]));
    }

    [Theory]
    [InlineData("filter-static-state", "", "collapsed onto a few particles"), InlineData("kalman-unseen-explosive", "", "rounding errors")]
    [InlineData("missed-short-mode", "chains=1 iterations=4000", "another mode")]
    public void What_the_usual_checks_cannot_see_is_warned_of(string fault, string settings, string warning)
    {
        Assert.Contains(warning, Run(fault, settings).Errors);
        Assert.DoesNotMatch("^(converged|exact)$", Verdict);
    }

    [Fact]
    public void A_rare_regime_that_the_chains_do_visit_is_no_missed_mode() =>
        Assert.DoesNotContain("warning", Run("false-mode-warning", "seed=1..6").Errors);

    /// <summary>The exact values are by conjugate regression, by 1.5 times the last state, and by a filter of 100,000 particles.</summary>
    [Theory]
    [InlineData("holdout-static-state", "method=pmmh iterations=500 warmup=10", "b", 1.18, 0.5, 200)]
    [InlineData("forecast-explosive-gap", "", "x", 30, 1.8028, 1e8), InlineData("forecast-few-ends", "", "x", 0.43, 0.76, 1000)]
    public void A_forecast_has_the_exact_mean_and_spread(
        string fault,
        string settings,
        string state,
        double mean,
        double sd,
        double effective
    )
    {
        Run(fault, settings);
        var row = box.Table("run/forecast.csv").Last(row => row["variable"] == state);
        Fit.AssertNear(mean, row.Number("mean"), Fit.Errors * sd / Math.Sqrt(effective));
        Fit.AssertNear(mean + 1.96 * sd, row.Number("q97.5"), Fit.Errors * 2.67 * sd / Math.Sqrt(effective));
    }

    [Fact]
    public void A_summary_keeps_its_digits_far_from_zero()
    {
        Run("summary-mean-offset");
        var row = box.Table("run/summary.csv").Single();
        Fit.AssertNear(1e9, row.Number("mean"), Fit.Errors * row.Number("mcse_mean"));
        Fit.AssertNear(1e-3, row.Number("sd"), Fit.Errors * row.Number("mcse_mean"));
    }

    [Fact]
    public void A_calibration_does_not_ask_a_missing_observation_to_be_possible()
    {
        Sandbox.Copy(Repository.Fixture("faults/calibrate-gap-false-failure"), box["case"]);
        Assert.Contains("Passed", box.Run("calibrate case/experiment.yaml iterations=300 warmup=100 chains=2 --out run").Output);
    }

    private string Verdict => box.Table("run/cells.csv").Single()["verdict"];

    private Child Run(string fault, string settings = "")
    {
        Sandbox.Copy(Repository.Fixture($"faults/{fault}"), box["case"]);
        answer = File.Exists(box["case/answer.json"]) ? JsonNode.Parse(File.ReadAllText(box["case/answer.json"])) : null;
        return box.Run($"run case/experiment.yaml --out run {settings}".Trim());
    }

    private void AssertPosterior(string name, double mean, double sd)
    {
        Assert.Equal("converged", Verdict);
        AssertDraws(name, mean, sd);
    }

    private void AssertDraws(string name, double mean, double sd)
    {
        double[][] chains =
        [
            .. box.Table("run/draws/1.csv").GroupBy(row => row[".chain"], (_, rows) => rows.Select(row => row.Number(name)).ToArray()),
        ];
        Fit.AssertMatches(chains, name, (mean, sd));
    }
}
