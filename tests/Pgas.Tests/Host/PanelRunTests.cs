using MathNet.Numerics.Distributions;
using Pgas.Reports;

namespace Pgas.Tests.Host;

/// <summary>Panels, uneven times, lags and inputs of their own, through the real command.</summary>
[Trait("Category", "Long")]
public sealed class PanelRunTests : IDisposable
{
    private const string Drift = """
        param pull ~ normal(0, 1)
        param noise ~ lognormal(-1, 0.5)
        param rate[unit] ~ normal(pull, 0.5)
        initial { x ~ normal(0, 2) }
        transition { x' ~ normal(x + rate[unit] * elapsed, 0.4 * sqrt(elapsed)) }
        observation { y ~ normal(x, noise) }
        """;

    private const string Panel = "model: drift.pgas\ndata: {file: pens.csv, unit: pen}\nchains: 2\nwarmup: 50\niterations: 100\n";
    private const string Known = "fixed: {pull: 0, noise: 0.3, 'rate[St. Louis]': 0.5, 'rate[=b]': -0.25, 'rate[7]': 1}\n";

    private static readonly (string Label, double Rate, double[] Days, double[] Values)[] Pens =
    [
        ("St. Louis", 0.5, [0, 2, 4, 7, 9], [0.3, 1.1, double.NaN, 3.9, 4.4]),
        ("=b", -0.25, [1, 1.5, 2], [1, 0.6, 0.9]),
        ("7", 1, [3, 6, 9, 10], [-1, 2.5, 4.8, 6.1]),
    ];

    private readonly Sandbox box = new();

    public PanelRunTests()
    {
        var rows = Pens.SelectMany(pen => pen.Days.Zip(pen.Values, (day, y) => (day, Line: $"{pen.Label},{day},{y}\n")));
        box.Write("pens.csv", "pen,day,y\n" + string.Concat(rows.OrderBy(row => row.day).Select(row => row.Line)));
        box.Write("drift.pgas", Drift);
        box.Write("panel.yaml", Panel);
        box.Write("known.yaml", Panel + Known);
    }

    public void Dispose() => box.Dispose();

    [Fact]
    public void The_likelihood_is_the_sum_of_the_units_and_each_is_forecast_from_its_own_end()
    {
        var said = box.Run("run known.yaml method=kalman holdout=1 forecast.horizon=2 --out run").Errors;
        Assert.DoesNotContain("uneven", said);
        var likelihood = box.Table("run/likelihood.csv")[0].Number("log_likelihood");
        Assert.Equal(Pens.Sum(pen => Filter(pen, pen.Days.Length - 1).LogLikelihood), likelihood, 1e-9);

        var states = box.Table("run/states.csv");
        Assert.Equal("unit", states[0].Columns.Last());
        Assert.Equal(
            Pens.SelectMany(pen => pen.Days.SkipLast(1).Select((day, row) => $"{pen.Label} {row + 1} {day}")),
            states.Select(row => $"{row["unit"]} {row["t"]} {row["time"]}")
        );
        Assert.Contains(",'=b\n", File.ReadAllText(box["run/states.csv"]));
        AssertForecasts(box.Table("run/forecast.csv"), 1e-9);
    }

    [Fact]
    public void A_model_that_is_not_linear_is_forecast_by_each_units_own_filter()
    {
        box.Write("drift.pgas", Drift.Replace("normal(x, noise)", "student_t(1e6, x, noise)"));
        box.Run("run known.yaml holdout=1 forecast.horizon=2 forecast.draws=2000 --out run");
        AssertForecasts(box.Table("run/forecast.csv"), 4.5 / Math.Sqrt(2000));
    }

    [Fact]
    public void The_tables_are_the_same_after_a_resume_and_on_a_worker()
    {
        box.Write("rain.csv", "day,rain\n-5,0\n5,2\n20,-1\n");
        box.Write("drift.pgas", "input rain\n" + Drift.Replace("normal(x, noise)", "normal(x + rain + 0.1 * lag(rain, 1), noise)"));
        const string Keys = "panel.yaml data.inputs=rain.csv data.start=-1 forecast.horizon=2";
        box.Run($"run {Keys} --out whole");
        Assert.Contains(box.Table("whole/summary.csv"), row => row["variable"] == "rate[St. Louis]");

        box.Run($"run {Keys} iterations=40 --out resumed");
        var address = $"127.0.0.1:{Sandbox.FreePort()}";
        var coordinator = box.Start($"run {Keys} --listen {address} --threads 0 --out remote");
        var worker = box.Start($"worker --join {address}");
        coordinator.Exits(0);
        worker.Kill();
        box.AssertSameTables("whole", "remote");

        File.Delete(box["rain.csv"]);
        File.Delete(box["pens.csv"]);
        Assert.DoesNotContain("keeps the rows", box.Run("resume resumed iterations=100").Errors);
        box.AssertSameTables("whole", "resumed");
    }

    [Fact]
    public void A_simulation_follows_each_units_times_and_parameter_and_can_be_read_back()
    {
        box.Write("drift.pgas", Drift.Replace("0.4 * sqrt", "1e-9 * sqrt"));
        box.Write("pens.csv", box.Run("simulate known.yaml").Output);
        var rows = box.Table("pens.csv").ToLookup(row => row["pen"]);
        foreach (var (label, rate, days, _) in Pens)
        {
            Assert.Equal(days, rows[label].Select(row => row.Number("day")));
            var start = rows[label].First().Number("x");
            Assert.All(rows[label], row => Assert.Equal(start + rate * (row.Number("day") - days[0]), row.Number("x"), 1e-6));
        }
        Assert.Contains("3 units by pen, of 3 to 5 rows", box.Run("check panel.yaml").Output);
    }

    [Fact]
    public void Simulated_data_has_its_truth_beside_the_fit()
    {
        box.Run("run panel.yaml data.simulate.steps=6 data.simulate.parameters.rate[7]=3 --out run");
        var truth = box.Table("run/details/truth.csv").ToDictionary(row => row["variable"], row => row.Number("value"));
        Assert.Equal(["pull", "noise", "rate[St. Louis]", "rate[=b]", "rate[7]"], truth.Keys);
        Assert.Equal(3, truth["rate[7]"]);
        Assert.Equal(3, box.Table("run/summary.csv").Single(row => row["variable"] == "rate[7]").Number("mean"), 0.6);
        var times = box.Table("run/states.csv").Where(row => row["unit"] == "7").Select(row => row.Number("time"));
        Assert.Equal([3, 6, 9, 10, 13, 16], times);
    }

    [Fact]
    public void A_formula_is_read_and_blamed_where_it_stands_in_the_experiment_file()
    {
        const string Computed = "model: drift.pgas\ndata:\n  file: pens.csv\n  unit: pen\n  compute:\n    y: 2 * y + day\n";
        Assert.Equal([3, 2.7, 3.8], box.Plan(Computed).Cells[0].Cell.Data.Units[1].Columns["y"]);
        var message = Assert.Throws<InputException>(() => box.Plan(Computed.Replace("+ day", "+ days"))).Message;
        Assert.Contains("planned.yaml:6:16: ", message);
        Assert.Contains("Did you mean `day`?\n  6 |     y: 2 * y + days", message);
    }

    [Fact]
    public void A_panel_is_calibrated()
    {
        box.Run("calibrate panel.yaml chains=1 iterations=300 --replicates 40 --out run");
        Assert.Contains(box.Table("run/calibration.csv"), row => row["variable"] == "rate[7]" && row["replicates"] == "40");
    }

    [Theory]
    [InlineData("holdout=3", "leaves none of the 3 rows of pen==b to fit")]
    [InlineData("fixed.rate[8]=1", "`fixed` names `rate[8]`, but the model has no such")]
    [InlineData("fixed.rate[7]=1", "only if it holds every parameter of every unit, and `pull` has no value")]
    [InlineData("init.rate[St. Luis]=1", "Its `rate` has 3 elements, `rate[St. Louis]` to `rate[7]`")]
    [InlineData("data.split=pen", "Keep one of them")]
    [InlineData("data={file: data/nile.csv, columns: {y: flow}}", "set `data.unit`")]
    [InlineData("model={name: linear-gaussian, order: 1}", "`data.unit` needs a model file")]
    public void A_mistake_is_named(string setting, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => box.Plan(Panel, setting)).Message);

    /// <summary>The Kalman filter of one unit's first rows.</summary>
    private static (double LogLikelihood, double Mean, double Variance) Filter((string, double, double[], double[]) pen, int rows)
    {
        var (_, rate, days, values) = pen;
        var (total, mean, variance) = (0.0, 0.0, 4.0);
        for (var row = 0; row < rows; row++)
        {
            var elapsed = row == 0 ? 0 : days[row] - days[row - 1];
            (mean, variance) = (mean + rate * elapsed, variance + 0.16 * elapsed);
            if (double.IsNaN(values[row]))
                continue;
            total += Normal.PDFLn(mean, Math.Sqrt(variance + 0.09), values[row]);
            var gain = variance / (variance + 0.09);
            (mean, variance) = (mean + gain * (values[row] - mean), (1 - gain) * variance);
        }
        return (total, mean, variance);
    }

    /// <param name="tolerance">In standard deviations.</param>
    private static void AssertForecasts(List<Row> table, double tolerance)
    {
        var rows = table.FindAll(row => row["variable"] == "y");
        Assert.Equal(2 * 2 * Pens.Length, rows.Count);
        foreach (var row in rows)
        {
            var (pen, origin, t) = (Pens.Single(pen => pen.Label == row["unit"]), (int)row.Number("origin"), (int)row.Number("t"));
            var (count, gap) = (pen.Days.Length, pen.Days[1] - pen.Days[0]);
            var day = t <= count ? pen.Days[t - 1] : pen.Days[^1] + (t - count) * gap;
            var ((_, mean, variance), ahead) = (Filter(pen, origin), day - pen.Days[origin - 1]);
            var sd = Math.Sqrt(variance + 0.16 * ahead + 0.09);
            Assert.InRange(origin, count - 1, count);
            Assert.Equal((day, t <= count ? $"{pen.Values[t - 1]}" : ""), (row.Number("time"), row["actual"]));
            Assert.Equal(mean + pen.Rate * ahead, row.Number("mean"), tolerance * sd);
            Assert.Equal(mean + pen.Rate * ahead + Normal.InvCDF(0, sd, 0.975), row.Number("q97.5"), 3 * tolerance * sd);
        }
    }
}
