using System.Globalization;
using System.Text.Json.Nodes;

namespace Pgas.Tests.Host;

[Trait("Category", "Long")]
public sealed class VerdictTests : IDisposable
{
    private const string Fixed = "fixed.level_sd=40 fixed.noise_sd=120";
    private const string Walk = "initial { x ~ normal(0, 1) }\ntransition { x' ~ normal(x, 1) }\nobservation { y ~ normal(x, 1) }\n";

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Theory]
    [InlineData("local-level.yaml", "converged"), InlineData($"local-level.yaml {Fixed} method=kalman", "exact")]
    [
        InlineData("local-level.yaml iterations=20", "not converged"),
        InlineData($"local-level.yaml {Fixed} chains=1 iterations=50", "not converged")
    ]
    [InlineData($"local-level.yaml {Fixed} method=filter particles=200 chains=1 iterations=4", "doubtful")]
    public void The_table_the_console_the_status_and_the_report_give_the_same_word(string experiment, string verdict)
    {
        Assert.EndsWith($"verdict: {verdict}\n", box.Run($"run {experiment} --out run").Output);
        Assert.Equal(verdict, box.Table("run/cells.csv").Single()["verdict"]);
        Assert.Equal(verdict, (string)JsonNode.Parse(box.Run("status run --json").Output)["cells"][0]["verdict"]);
        Assert.Matches($"(?i)class=\"verdict \\w+\">{verdict}\\.", File.ReadAllText(box["run/report.html"]));
    }

    [Theory]
    [InlineData("initial { x ~ normal(0, 1e4) }", "0 1 0 1", "row 1: .* start is probably too vague")]
    [InlineData("initial { x ~ normal(0, 1) }", "0 0 0 0 18 0 0 0", "row 5: .* outlier")]
    [InlineData("param a ~ normal(0, 1)\nb = log(a)\ninitial { x ~ normal(a, 1) }", "0 1", "draws of `b` are not finite")]
    [InlineData("param a ~ gamma(0.001, 1)\ninitial { x ~ normal(a, 1) }", "0 1", "`a` has collapsed to its bound of 0")]
    [InlineData("param a ~ uniform(0.001, 0.002)\ninitial { x ~ gamma(a, 1) }", "0 1", "a draw lay nearer to an end of its range")]
    public void The_advice_fits_the_cause(string start, string data, string warning)
    {
        Assert.Matches(warning, Run(start + Walk[Walk.IndexOf('\n')..], data).Errors);
        Assert.NotEqual("converged", box.Table("run/cells.csv").Single()["verdict"]);
    }

    /// <summary>By quadrature, 2% of the first unit's posterior lies below 0.001.</summary>
    [Fact]
    public void Mass_that_a_prior_piles_up_beyond_the_chains_reach_is_named()
    {
        box.Write("m.pgas", "param b[unit] ~ gamma(0.02, 0.02)\nobservation { y ~ normal(b[unit], 1) }");
        box.Write("d.csv", "id,y\n" + string.Concat(Enumerable.Range(0, 40).Select(i => $"{1 + i / 20},{0.4 + i % 2 + 2 * (i / 20)}\n")));
        box.Write("e.yaml", "model: m.pgas\ndata: {file: d.csv, unit: id}");
        Assert.Matches(@"that they miss is roughly [0-2][.\d]*% for `b\[1\]`\.", box.Run("run e.yaml --out run").Errors);
        Assert.NotEqual("converged", box.Table("run/cells.csv").Single()["verdict"]);
    }

    /// <summary>The data say nothing, so a fifth of the posterior lies where the map is chaotic and no move can follow.</summary>
    [Fact]
    public void A_region_that_the_moves_only_knock_at_is_named()
    {
        const string Model = """
            param a ~ uniform(2.5, 4)
            function within(x) = min(max(x, 0.01), 0.99)
            initial { x ~ uniform(0.2, 0.8) }
            transition { x' ~ normal(a * within(x) * (1 - within(x)), 0.00001) }
            observation { y ~ normal(x, 100) }
            """;
        box.Write("m.pgas", Model);
        box.Write("d.csv", "y\n" + string.Concat(Enumerable.Repeat("NA\n", 149)) + "0\n");
        box.Write("e.yaml", "model: m.pgas\ndata: d.csv");
        Assert.Contains("a move was undone", box.Run("run e.yaml --out run").Errors);
        Assert.NotEqual("converged", box.Table("run/cells.csv").Single()["verdict"]);
    }

    /// <summary>
    /// The last observation says nothing, yet keeps the gap among the sampled rows, where the path outgrows its own noise.
    /// </summary>
    [Fact]
    public void A_posterior_that_reaches_beyond_the_arithmetic_is_not_called_converged()
    {
        var model =
            "param a ~ normal(0, 1)\n" + Walk.Replace("(x, 1) }\nobs", "(a * x, 1) }\nobs").Replace("y ~ normal(x", "y ~ normal(0 * x");
        Assert.Contains("rounding lost the noise", Run(model, string.Join(' ', new int[60])).Errors);
    }

    /// <summary>The exact probability is from the forward algorithm, with a grid over the rate.</summary>
    [Fact]
    public void A_rare_value_of_a_discrete_parameter_is_doubtful_until_it_has_been_reached_often()
    {
        const string Model = """
            param rate ~ gamma(4, 2)
            param k ~ binomial(3, 0.4)
            three = k == 3
            initial { n ~ poisson(rate) }
            transition {
              stayed ~ binomial(n, 0.6)
              came ~ poisson(rate + k)
              n' = stayed + came
            }
            observation { y ~ poisson(0.5 + 0.3 * n) }
            """;
        var brief = Run(Model, "NA 0 NA NA NA NA NA NA NA NA 1 1", "method=pgbs iterations=2000");
        Assert.Contains("seldom reached `k` = 3", brief.Errors);
        Assert.EndsWith("verdict: doubtful\n", brief.Output);

        Assert.EndsWith("verdict: converged\n", box.Run("resume run iterations=16000").Output);
        var three = box.Table("run/summary.csv").Single(row => row["variable"] == "three");
        Fit.AssertNear(0.00902, three.Number("mean"), Fit.Errors * three.Number("mcse_mean"));
    }

    /// <summary>The observation is possible only if a is above 2, and the prior's middle half ends at 0.67.</summary>
    [Fact]
    public void A_chain_starts_where_the_data_allow_only_the_tail_of_the_prior()
    {
        const string Model =
            "param a ~ normal(0, 1)\ninitial { x ~ uniform(a - 1, a) }\ntransition { x' ~ uniform(a - 1, a) }\n"
            + "observation { y ~ uniform(x - 1, x + 1) }";
        Assert.EndsWith("verdict: converged\n", Run(Model, "3").Output);
        double[] grid = [.. Enumerable.Range(0, 3000).Select(i => 2 + (i + 0.5) / 1000)];
        static double Density(double a) => Math.Exp(-a * a / 2) * Math.Min(1, Math.Min(a - 2, 5 - a));
        var found = box.Table("run/summary.csv").Single();
        Fit.AssertNear(grid.Sum(a => a * Density(a)) / grid.Sum(Density), found.Number("mean"), Fit.Errors * found.Number("mcse_mean"));
    }

    [Fact]
    public void Rows_after_the_last_observation_have_the_smoothers_states()
    {
        Run(Walk, "0.5 1 NA 2 NA NA NA", "method=kalman,pgas,pmmh");
        var states = box.Table("run/states.csv").ToLookup(row => row.Cell);
        foreach (var (exact, row) in states[1].Zip(states[2]).Concat(states[1].Zip(states[3])))
        {
            Fit.AssertNear(exact.Number("mean"), row.Number("mean"), Fit.Errors * exact.Number("sd") / Math.Sqrt(10_000));
            Fit.AssertNear(exact.Number("sd"), row.Number("sd"), Fit.Errors * exact.Number("sd") / Math.Sqrt(20_000));
            Assert.InRange(row.Number("rhat"), 0.999, 1.002);
        }
    }

    [Fact]
    public void The_likelihood_of_a_filter_is_the_log_of_its_mean_estimate()
    {
        box.Run($"run local-level.yaml {Fixed} method=kalman,filter,pgas particles=150 iterations=500 --out run");
        Assert.Equal("cell,log_likelihood,se", File.ReadLines(box["run/likelihood.csv"]).First());
        var (exact, rows) = ((double)Repository.Reference("nile")["log_likelihood"], box.Table("run/likelihood.csv"));
        Assert.Equal([1, 2], rows.Select(row => row.Cell));
        Fit.AssertNear(exact, rows[0].Number("log_likelihood"), 1e-3);
        Fit.AssertNear(exact, rows[1].Number("log_likelihood"), Fit.Errors * rows[1].Number("se"));
        Assert.True(box.Table("run/summary.csv").Single(row => row.Cell == 2).Number("mean") < exact - Fit.Errors * rows[1].Number("se"));
    }

    [Theory, InlineData("normal("), InlineData("student_t(1e9, ")]
    public void The_likelihood_of_psaem_is_that_at_its_estimate(string noise)
    {
        box.Write("m.pgas", Repository.Model("local-level").Replace("flow ~ normal(", $"flow ~ {noise}"));
        box.Run("run local-level.yaml model=m.pgas method=psaem iterations=1000 --out run");
        var held = box.Table("run/summary.csv").Select(row => (row["variable"], row.Number("mean")));
        var exact = Pgas.Chains.KalmanSampler.Smooth(Fit.Compile(Repository.Model("local-level"), [.. held]).On(Repository.Series("nile")));
        var found = box.Table("run/likelihood.csv").Single();
        Fit.AssertNear(exact.LogLikelihood, found.Number("log_likelihood"), 1e-9 + Fit.Errors * found.Number("se"));
    }

    [Fact]
    public void Results_do_not_depend_on_the_units()
    {
        string Fit(double scale, string folder)
        {
            string Scaled(double value) => (value * scale).ToString("R", CultureInfo.InvariantCulture);
            box.Write(
                "m.pgas",
                $"param sd ~ half_normal({Scaled(100)})\nparam drift ~ normal(0, {Scaled(50)})\n"
                    + $"initial {{ x ~ normal({Scaled(1100)}, {Scaled(300)}) }}\n"
                    + $"transition {{ x' ~ normal(x + drift, sd) }}\nobservation {{ y ~ normal(x, {Scaled(120)}) }}"
            );
            box.Write("d.csv", string.Join('\n', Repository.Series("nile")[..30].Select(Scaled).Prepend("y")));
            box.Write(
                "e.yaml",
                "model: m.pgas\ndata: {file: d.csv, decimal: point}\nsweep:\n  - method: [auto, pgas, pgbs, ideal-gibbs]\n  - {method: pmmh, "
                    + "particles: 100}"
            );
            Assert.DoesNotContain("warning", box.Run($"run e.yaml --out {folder}").Errors);
            Assert.DoesNotContain("could not be drawn", File.ReadAllText(box[$"{folder}/report.html"]));
            return $"{folder}/summary.csv";
        }

        var unscaled = box.Table(Fit(1, "plain"));
        var pairs = new[] { 1e-12, 1e12 }.SelectMany((unit, i) => unscaled.Zip(box.Table(Fit(unit, $"scaled{i}")), (a, b) => (unit, a, b)));
        foreach (var (unit, plain, scaled) in pairs)
        {
            var error = double.Hypot(plain.Number("mcse_mean"), scaled.Number("mcse_mean") / unit);
            Support.Fit.AssertNear(plain.Number("mean"), scaled.Number("mean") / unit, Support.Fit.Errors * error);
            Assert.InRange(scaled.Number("ess_bulk") / plain.Number("ess_bulk"), 0.5, 2);
        }
    }

    [Fact]
    public void A_forecast_that_throws_costs_only_the_forecast()
    {
        box.Write("e.yaml", OneAnswerTests.Paced.Replace("{name: test}", "{name: test, claims_to_simulate: true}") + "holdout: 2");
        var run = box.Run("run e.yaml --plugin PLUGIN --out run");
        Assert.Contains("the forecast could not be worked out: Model does not override Simulate", run.Errors);
        Assert.Equal(158, box.Table("run/states.csv").Count);
        Assert.Contains("predictions of the data could not be worked out", File.ReadAllText(box["run/report.html"]));
    }

    /// <summary>
    /// The first is a pooled parameter's mirror image. In the second the higher peak is so narrow that it has 3% of the mass.
    /// </summary>
    [Theory]
    [InlineData("param m ~ normal(0.3, 1)\nparam a ~ normal(m, 1)\nobservation { y ~ normal(a^2, 0.1) }", 1.732)]
    [InlineData("param a ~ normal(0, 1)\nobservation { y ~ normal(if(a > 0, 3000 * a, -a), 0.1) }", 2.993)]
    public void Auto_takes_the_mode_with_the_mass_and_does_not_hide_the_other(string model, double size)
    {
        Assert.Matches("another mode|chains disagree", Run(model, "3 3 3 3", "method=auto iterations=500").Errors);
        Assert.NotEqual("converged", box.Table("run/cells.csv").Single()["verdict"]);
        Assert.Equal(size, box.Table("run/draws/1.csv").Average(row => Math.Abs(row.Number("a"))), 0.02);
    }

    [Fact]
    public void Check_gives_no_time_when_its_trial_fails()
    {
        const string Check = "check binomial-sir.yaml fixed.population=30";
        Assert.Contains("The time cannot be estimated", box.Run(Check).Output);
        Assert.Null(JsonNode.Parse(box.Run($"{Check} --json").Output)["estimated_cpu_seconds"]);
    }

    private Child Run(string model, string data, string settings = "")
    {
        box.Write("m.pgas", model);
        box.Write("d.csv", "y\n" + data.Replace(' ', '\n'));
        box.Write("e.yaml", "model: m.pgas\ndata: d.csv\nmethod: pgas");
        return box.Run($"run e.yaml --out run {settings}".Trim());
    }
}
