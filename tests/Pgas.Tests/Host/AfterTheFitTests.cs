using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;
using Pgas.Reports;
using static Pgas.Tests.Support.DenseSeason;

namespace Pgas.Tests.Host;

/// <summary>Residuals, scores, paths, scenarios and priors, against exact answers.</summary>
[Trait("Category", "Long")]
public sealed class AfterTheFitTests : IDisposable
{
    private static readonly DenseSeason Exact = new();
    private readonly Sandbox box = new();

    public AfterTheFitTests()
    {
        box.Write("normal.csv", Csv(y => y));
        box.Write("normal.pgas", Model);

        // The same model, but not known to be linear. From so vague a start its own filter collapses, and the guide must mend it.
        box.Write("lognormal.csv", Csv(Math.Exp));
        box.Write("lognormal.pgas", Model.Replace("y ~ normal", "y ~ lognormal"));
        foreach (var name in (string[])["normal", "lognormal"])
            box.Write($"{name}.yaml", $"model: {name}.pgas\ndata: {name}.csv\n");
    }

    public void Dispose() => box.Dispose();

    [Theory, InlineData("normal", "method=kalman", 1e-7), InlineData("lognormal", "method=auto", 0.06)]
    public void Residuals_and_scores_are_the_exact_ones(string model, string settings, double tolerance)
    {
        var run = box.Run($"run {model}.yaml holdout=8 forecast.horizon=1 {settings} --out run");
        double LogScore(int origin, int row) =>
            Exact.Given(origin, Exact.Y[row]) is var (mean, sd)
                ? Normal.PDFLn(mean, sd, Data[row]) - (model == "normal" ? 0 : Data[row])
                : 0;

        var residuals = box.Table("run/residuals.csv");
        Assert.Equal(Enumerable.Range(1, Rows - 8).Where(t => t != 13), residuals.Select(row => (int)row.Number("t")));
        foreach (var row in residuals)
        {
            var at = (int)row.Number("t") - 1;
            var (mean, sd) = Exact.Given(at, Exact.Y[at]);
            Fit.AssertNear(Normal.CDF(mean, sd, Data[at]), row.Number("pit"), tolerance, $"the PIT of row {at + 1}");
            Fit.AssertNear(LogScore(at, at), row.Number("log_score"), 2 * tolerance, $"the log score of row {at + 1}");
        }
        Assert.Empty(box.Table("run/details/caveats.csv"));
        Assert.Contains("no pattern", run.Output);
        var score = Assert.Single(box.Table("run/scores.csv"));
        Fit.AssertNear(Enumerable.Range(Rows - 8, 8).Average(row => LogScore(row, row)), score.Number("log_score"), tolerance);
    }

    [Theory, InlineData("normal(", 1e-7), InlineData("student_t(1e9, ", 0.04)]
    public void Scores_at_each_horizon_are_the_exact_ones(string law, double tolerance)
    {
        box.Write("normal.pgas", Model.Replace("y ~ normal(", $"y ~ {law}"));
        box.Run("run normal.yaml holdout=8 forecast.horizon=3 iterations=1000 --out run");
        var scores = box.Table("run/scores.csv");
        Assert.Equal(["1", "2", "3"], scores.Select(row => row["horizon"]));
        foreach (var score in scores)
        {
            var ahead = (int)score.Number("horizon") - 1;
            var exact = Enumerable
                .Range(Rows - 8, 8 - ahead)
                .Select(
                    origin =>
                        Exact.Given(origin, Exact.Y[origin + ahead]) is var (mean, sd)
                            ? (Z: (Data[origin + ahead] - mean) / sd, sd)
                            : default
                )
                .ToList();
            var crps = exact.Average(
                at => at.sd * (at.Z * (2 * Normal.CDF(0, 1, at.Z) - 1) + 2 * Normal.PDF(0, 1, at.Z) - 1 / Math.Sqrt(Math.PI))
            );
            Fit.AssertNear(exact.Average(at => Normal.PDFLn(0, 1, at.Z) - Math.Log(at.sd)), score.Number("log_score"), tolerance);
            Fit.AssertNear(crps, score.Number("crps"), tolerance / 4);
            Fit.AssertNear(exact.Average(at => Math.Abs(at.Z) < 1.96 ? 1.0 : 0), score.Number("coverage95"), 4 * tolerance);
        }
    }

    [Theory, InlineData("kalman"), InlineData("auto")]
    public void Paths_and_scenarios_are_the_exact_ones(string method)
    {
        File.AppendAllText(
            box["normal.yaml"],
            """
            keep_paths: 1000
            forecast: {horizon: 4}
            scenarios:
              no_law: {from: 31, set: {law: 0}}
              noisy: {from: 30.5, set: {noise: 1, effect: -3}}
              later: {from: 43, set: {law: 0}}
            """
        );
        Assert.Contains("under `no_law`, the total of `y` from 31 on", box.Run($"run normal.yaml method={method} --out run").Output);
        var paths = box.Table("run/paths/1.csv").GroupBy(row => (row[".chain"], row[".iteration"])).Select(path => path.ToList()).ToList();
        Assert.Equal([".chain", ".iteration", "t", "time", "level", "season[1]", "season[2]", "season[3]"], paths[0][0].Columns);
        Assert.Equal((1000, Rows + 4), (paths.Count, paths[0].Count));

        // A total and a difference are right only if the rows are joined as they should be.
        AssertDraws(Exact.Given(Rows, Sum(Exact.Level.Skip(5))), paths.Select(path => path.Skip(5).Sum(row => row.Number("level"))));
        AssertDraws(
            Exact.Given(Rows, Exact.Level[40] - Exact.Level[38]),
            paths.Select(path => path[40].Number("level") - path[38].Number("level"))
        );

        var (scenarios, differences) = (box.Table("run/scenarios.csv"), box.Table("run/differences.csv"));
        Row Find(List<Row> table, string scenario, string variable, int t) =>
            table.Single(row => (row["scenario"], row["variable"], row["t"]) == (scenario, variable, $"{t}"));
        foreach (var (name, world) in new[] { ("no_law", new DenseSeason(effect: 0)), ("noisy", new(-3, 1)) })
        {
            Assert.Equal(31, scenarios.Where(row => row["scenario"] == name).Min(row => row.Number("t")));
            foreach (var row in (int[])[30, 35, 43])
                AssertBand(Otherwise(world.Y[row], 0 * world.Y[row]), Find(scenarios, name, "y", row + 1));
            var (mean, sd) = Otherwise(Sum(world.Y[30..40]), 0 * world.Y[0]);
            AssertBand((mean - Data[30..].Sum(), sd), Find(differences, name, "y", 40));
            AssertBand(Otherwise(Sum(world.Level[30..40]), Sum(Exact.Level[30..40])), Find(differences, name, "level", 40));
        }
        Assert.Equal(Data[35], Find(scenarios, "no_law", "y", 36).Number("actual"));

        // Past the data both worlds meet the same chances, so a linear model's difference is certain.
        var later = Find(differences, "later", "y", 44);
        Assert.All(["q2.5", "q97.5"], column => Fit.AssertNear(2 * 1.5 + 3 * 0.15, later.Number(column), 1e-9));
    }

    [Fact]
    public void A_path_belongs_with_its_draw_and_is_the_same_after_a_resume()
    {
        box.Write(
            "tied.pgas",
            """
            param rate ~ normal(0, 1)
            param own[unit] ~ normal(0, 1)
            initial { x = rate + own[unit] }
            transition { x' = x + rate }
            observation { y ~ normal(x + lag(y, 1, 0) / 2, 1) }
            """
        );
        box.Write("tied.csv", "id,t,y\na,1,0.3\nb,1,1\na,2,1.1\nb,2,2.5\nb,3,3\n");
        box.Write(
            "tied.yaml",
            "model: tied.pgas\ndata: {file: tied.csv, unit: id}\nkeep_paths: 10\nforecast: {horizon: 1}\nwarmup: 200\n"
                + "scenarios: {flat: {from: 3, set: {rate: 0}}}\n"
        );
        box.Run("run tied.yaml iterations=1300 --out whole");
        box.Run("run tied.yaml iterations=300 --threads 1 --out parts");
        box.Run("resume parts iterations=1300");
        box.AssertSameTables("whole", "parts");

        var draws = box.Table("whole/draws/1.csv").ToDictionary(row => (row[".chain"], row[".iteration"]));
        var paths = box.Table("whole/paths/1.csv");
        Assert.Equal(10 * (3 + 4), paths.Count);
        foreach (var (row, draw) in paths.Select(row => (row, draws[(row[".chain"], row[".iteration"])])))
            Fit.AssertNear(row.Number("t") * draw.Number("rate") + draw.Number($"own[{row.Unit}]"), row.Number("x"), 1e-12);
        var flat = box.Table("whole/scenarios.csv").Where(row => (row["variable"], row.Unit) == ("x", "b")).ToList();
        Assert.Equal(["3", "4"], flat.Select(row => row["t"]));
        Assert.Equal(flat[0]["mean"], flat[1]["mean"]);
    }

    [Fact]
    public void The_priors_alone_give_the_exact_spread_of_the_data()
    {
        box.Write("normal.pgas", Model.Replace("const effect = -1.5", "param effect ~ normal(-1.5, 20)"));
        Assert.EndsWith("verdict: converged\n", box.Run("run normal.yaml prior_only=true forecast.horizon=4 --out run").Output);
        Assert.Equal("prior", box.Table("run/cells.csv")[0]["method_used"]);
        AssertDraws((-1.5, 20), box.Table("run/draws/1.csv").Select(row => row.Number("effect")));
        foreach (var row in box.Table("run/forecast.csv").Where(row => row["variable"] == "y"))
        {
            var at = (int)row.Number("t") - 1;
            var (mean, sd) = Exact.Given(0, Exact.Y[at]);
            AssertBand((mean, double.Hypot(sd, 20 * mean / 1.5)), row);
        }
        Assert.Empty(box.Table("run/residuals.csv"));
    }

    [Fact]
    public void A_model_in_CSharp_has_all_of_it_too()
    {
        var plugin = typeof(Switching.ShiftingLevel).Assembly.Location;
        box.Write(
            "shift.yaml",
            "model: {name: shifting-level, shift_sd: 250, start_mean: 1100, start_sd: 300}\ndata: {file: data/nile.csv, columns: {y: flow}}\n"
                + "method: pgas\nwarmup: 200\niterations: 300\nkeep_paths: 20\nscenarios: {again: {from: 1960}}\nsweep: {prior_only: [false, true]}\n"
        );
        box.Start(["run", "shift.yaml", "--plugin", plugin, "--out", "run"]).Exits(0);
        Assert.DoesNotContain(box.Table("run/details/caveats.csv"), row => row["figure"] == "");
        Assert.Equal(20 * 100, box.Table("run/paths/1.csv").Count);
        Assert.InRange(box.Table("run/residuals.csv").Average(row => row.Number("log_score")), -6.6, -6.1);
        var first = box.Table("run/scenarios.csv").First(row => row.Cell == 1);
        Assert.Equal("1960", first["time"]);
        Assert.InRange(first.Number("mean"), 800, 920);
        Fit.AssertNear(1100, box.Table("run/forecast.csv").First(row => row.Cell == 2).Number("mean"), 60);
    }

    [Theory]
    [InlineData("scenarios: {a: {set: {law: 0}}}", "the scenario `a` needs `from`")]
    [InlineData("scenarios: {a: {from: 99, set: {law: 0}}}", "`from: 99` is after the last row: the times run from `1` to `44`")]
    [InlineData("scenarios: {a: {from: 0.5, set: {law: 0}}}", "`from: 0.5` is before the first row")]
    [InlineData("scenarios: {a: {from: 1983-02, set: {law: 0}}}", "is not a time like the others")]
    [InlineData("scenarios: {a: {from: 3, set: {lwa: 0}}}", "no such `input`, `const` or `param`. Did you mean `law`")]
    [InlineData("scenarios: {a: {from: 3, set: {law: off}}}", "`scenarios.a.set.law` must be a number")]
    [InlineData("scenarios: {a: {from: 3, sets: {law: 0}}}", "unknown key `scenarios.a.sets`")]
    [InlineData("keep_paths: 5\nmethod: filter", "`keep_paths` needs draws of whole paths")]
    [InlineData("keep_paths: 100000000", "the paths for `keep_paths` would need about")]
    public void What_cannot_be_done_is_refused_before_the_run(string keys, string error) =>
        Assert.Contains(error, Assert.Throws<InputException>(() => box.Plan($"model: normal.pgas\ndata: normal.csv\n{keys}\n")).Message);

    [Theory]
    [InlineData("\"p[3]\": 0.9", false), InlineData("p: [0.5, 0.5, 0.5]", false), InlineData("p: [1, 0, 0]", false)]
    [InlineData("\"R[1,2]\": 0.9", false), InlineData("p: [0.5, 0.3, 0.2], R: [[1, 0.9], [0.9, 1]]", true)]
    public void A_simplex_or_a_correlation_is_set_whole_or_not_at_all(string values, bool isTaken)
    {
        box.Write("m.pgas", "param p ~ dirichlet([1, 1, 1])\nparam R ~ lkj_corr(2, 1)\nobservation { y ~ normal(p[1] + R[1, 2], 1) }");
        var error = Record.Exception(() => box.Plan($"model: m.pgas\ndata: normal.csv\nscenarios: {{a: {{from: 3, set: {{{values}}}}}}}"));
        Assert.Matches(isTaken ? "^$" : "cannot be .*: give all the elements", error?.Message ?? "");
    }

    [Fact]
    public void A_scenario_of_the_priors_reads_no_data_and_one_without_effect_is_named()
    {
        box.Write("d.csv", "day,y\n20201230,100\n20201231,100\n20210101,100\n");
        box.Write(
            "m.pgas",
            """
            param start ~ normal(0, 1)
            initial { x ~ normal(start, 1) }
            transition { x' ~ normal(lag(y, 1, 0) / 2, 1) }
            observation { y ~ normal(x, 1) }
            """
        );
        box.Write("e.yaml", "model: m.pgas\ndata: d.csv\nprior_only: true\nscenarios: {idle: {from: 2021-01-01, set: {start: 9}}}");
        Assert.Contains("what `idle` sets made no difference", box.Run("run e.yaml --out run").Errors);
        var row = box.Table("run/scenarios.csv").Single(row => row["variable"] == "x");
        Assert.Equal("20210101", row["time"]);
        AssertBand((0, Math.Sqrt(1 + (2 + 3.0 / 4) / 4)), row);
    }

    /// <summary>Only the size of the state is seen, so each row has two modes, and a guide that keeps to one loses log 2.</summary>
    [Fact]
    public void A_guide_that_misses_a_mode_is_not_believed()
    {
        double[] sizes = [0.7, 1.3, 0.4, 1.9, 0.9, 0.5, 1.1, 0.8];
        box.Write("d.csv", "y\n" + string.Concat(sizes.Select(size => FormattableString.Invariant($"{size}\n"))));
        box.Write("m.pgas", "initial { x ~ normal(0, 1) }\ntransition { x' ~ normal(0, 1) }\nobservation { y ~ normal(abs(x), 0.01) }");
        box.Write("e.yaml", "model: m.pgas\ndata: d.csv\nevidence: true\nmethod: pgas\nparticles: 256\nwarmup: 100\niterations: 500");
        box.Run("run e.yaml --out run");
        var exact = sizes.Sum(size => Math.Log(2 * Normal.PDF(0, Math.Sqrt(1.0001), size)));
        var evidence = box.Table("run/evidence.csv").Single();
        Fit.AssertNear(exact, evidence.Number("log_evidence"), Fit.Errors * evidence.Number("se"));
        Fit.AssertNear(exact, box.Table("run/residuals.csv").Sum(row => row.Number("log_score")), 0.7);
    }

    [Fact]
    public void A_sample_gives_a_density_only_where_it_has_values()
    {
        var (sample, random) = (new Pgas.Forecasting.Sample(4000), new RandomStream(1));
        sample.Add([.. Enumerable.Range(0, 4000).Select(i => random.Normal() + i % 2 * 20)]);
        Fit.AssertNear(Normal.PDFLn(0, 1, 0.3) - Math.Log(2), sample.Spacing(0.3).Value.LogDensity, Fit.Errors / Math.Sqrt(240));
        Assert.All([10.0, -9], value => Assert.Null(sample.Spacing(value)));
    }

    private static Vector<double> Sum(IEnumerable<Vector<double>> values) => values.Aggregate((sum, value) => sum + value);

    /// <summary>A value of a scenario from the law's first row, less one of what happened.</summary>
    private static (double Mean, double Sd) Otherwise(Vector<double> value, Vector<double> happened)
    {
        var (past, fresh) = Split(value, LawFrom);
        var (mean, sd) = Exact.Given(Rows, past - happened);
        return (mean, Math.Sqrt(sd * sd + fresh));
    }

    private static void AssertDraws((double Mean, double Sd) exact, IEnumerable<double> draws)
    {
        var found = new RunningStatistics(draws);
        Fit.AssertNear(exact.Mean, found.Mean, 4.5 * exact.Sd / Math.Sqrt(found.Count));
        Fit.AssertNear(exact.Sd, found.StandardDeviation, 4.5 * exact.Sd / Math.Sqrt(2 * found.Count));
    }

    /// <summary>Within 4.5 errors of a thousand draws.</summary>
    private static void AssertBand((double Mean, double Sd) exact, Row row)
    {
        Fit.AssertNear(exact.Mean, row.Number("mean"), 0.14 * exact.Sd);
        Fit.AssertNear(exact.Mean - 1.96 * exact.Sd, row.Number("q2.5"), 0.38 * exact.Sd);
        Fit.AssertNear(exact.Mean + 1.96 * exact.Sd, row.Number("q97.5"), 0.38 * exact.Sd);
    }
}
