using MathNet.Numerics.Distributions;

namespace Pgas.Tests.Host;

/// <summary>Lags, arrays and inputs of their own, from the experiment file to the tables.</summary>
public sealed class LagAndArrayRunTests : IDisposable
{
    private const string Autoregression = """
        param phi[i in 1:2] ~ normal(0, 0.3)
        param sd ~ lognormal(0, 0.3)
        observation { y ~ normal(phi[1] * lag(y, 1) + phi[2] * lag(y, 2), sd) }
        """;

    private const string Known = "model: ar.pgas\ndata: series.csv\nmethod: kalman\nfixed: {phi: [0.5, 0.3], sd: 2}\n";
    private static readonly double[] Values = [1, -2, 0.5, 3, 2, 4];
    private readonly Sandbox box = new();

    public LagAndArrayRunTests()
    {
        box.Write("ar.pgas", Autoregression);
        box.Write("series.csv", "year,y\n" + string.Concat(Values.Select((y, row) => $"{2000 + row},{y}\n")));
        box.Write("known.yaml", Known);
    }

    public void Dispose() => box.Dispose();

    [Fact]
    public void The_first_rows_are_conditioned_on_and_a_forecast_reads_its_own_values()
    {
        var said = box.Run("run known.yaml forecast.horizon=2 forecast.draws=2000 --out run").Errors;
        Assert.Contains("nothing to read in the first 2 rows", said);
        var exact = Enumerable.Range(2, 4).Sum(row => Normal.PDFLn(0.5 * Values[row - 1] + 0.3 * Values[row - 2], 2, Values[row]));
        Assert.Equal(exact, box.Table("run/likelihood.csv")[0].Number("log_likelihood"), 1e-9);

        var rows = box.Table("run/forecast.csv");
        Assert.Equal(["6 7 2006", "6 8 2007"], rows.Select(row => $"{row["origin"]} {row["t"]} {row["time"]}"));
        (double Mean, double Sd)[] expected = [(2.6, 2), (0.5 * 2.6 + 0.3 * 4, 2 * Math.Sqrt(1.25))];
        foreach (var (row, (mean, sd)) in rows.Zip(expected))
        {
            var error = sd / Math.Sqrt(8 * 2000);
            Assert.Equal(mean, row.Number("mean"), 4.5 * error);
            Assert.Equal(Normal.InvCDF(mean, sd, 0.975), row.Number("q97.5"), 4.5 * 2.67 * error);
        }
    }

    [Fact]
    public void A_lag_that_only_chooses_never_takes_a_missing_value_for_a_number()
    {
        const string Steps = "initial { x = 0 }\ntransition { x' ~ normal(if(lag(y, 1, 0) > 0, 5, 0), 0.1) }\n";
        box.Write("jump.pgas", Steps + "observation { y ~ normal(x, 0.1); z ~ normal(x, 0.1) }");
        box.Write("jump.yaml", "model: jump.pgas\ndata: series.csv\nmethod: kalman\nforecast: {horizon: 3}");
        box.Write("series.csv", "y,z\n1,0\n6,5\n8,5\nNA,NA\nNA,NA\n");
        box.Run("run jump.yaml --out run");
        Assert.All(box.Table("run/forecast.csv"), row => Assert.Equal(5, row.Number("mean"), 0.05));

        box.Write("series.csv", "y,z\n1,0\n6,5\nNA,5\n");
        Assert.Contains("row 3 of `y` is missing, but `lag(y, 1)` needs it for row 4", box.Start("check jump.yaml").Exits(2).Errors);
    }

    [Fact]
    public void A_lag_stays_within_its_unit_and_a_unit_too_short_for_it_is_left_out()
    {
        box.Write("series.csv", "id,y\na,1\nb,5\nc,9\na,2\nb,6\na,3\nb,7\nb,8\na,NA\na,NA\n");
        const string Noise = "initial { x ~ normal(0, 1) }\ntransition { x' ~ normal(0, 1) }\n";
        box.Write("ar.pgas", Noise + Autoregression.Replace("normal(phi", "normal(x + phi"));
        Assert.Contains("id=c: `lag` needs the first 2 rows", box.Run("run known.yaml data.unit=id --out run").Errors);
        (double Mean, double Y)[] fitted = [(1.3, 3), (4.5, 7), (5.3, 8)];
        var exact = fitted.Sum(row => Normal.PDFLn(row.Mean, Math.Sqrt(5), row.Y));
        Assert.Equal(exact, box.Table("run/likelihood.csv")[0].Number("log_likelihood"), 1e-9);
        Assert.Equal(["a 3", "b 3", "b 4"], box.Table("run/states.csv").Select(row => $"{row["unit"]} {row["t"]}"));
    }

    [Fact]
    public void A_simulation_begins_from_the_files_first_rows()
    {
        box.Write("simulated.csv", box.Run("simulate known.yaml fixed.sd=1e-12 data.simulate.steps=8").Output);
        var rows = box.Table("simulated.csv").ConvertAll(row => row.Number("y"));
        Assert.Equal((8, 1, -2), (rows.Count, rows[0], rows[1]));
        Assert.All(Enumerable.Range(2, 6), row => Assert.Equal(0.5 * rows[row - 1] + 0.3 * rows[row - 2], rows[row], 1e-9));
    }

    [Fact]
    public void A_model_with_lags_is_calibrated()
    {
        box.Write("free.yaml", "model: ar.pgas\ndata: series.csv\nchains: 1\nwarmup: 50\niterations: 300\ninit: {phi: [0.1, 0.2]}\n");
        box.Run("calibrate free.yaml --replicates 60 --out run");
        Assert.Contains(box.Table("run/calibration.csv"), row => row["variable"] == "phi[2]" && row["replicates"] == "60");
    }

    [Fact]
    public void An_input_is_followed_between_the_rows_and_into_the_forecast()
    {
        box.Write(
            "tank.pgas",
            "input flow\ninitial { x = 0 }\ntransition(max_step = 0.5) { deriv(x) = interpolate(flow) }\nobservation { y ~ normal(x, 1) }"
        );
        box.Write("series.csv", "date,y\n2021-03-01,0\n2021-03-03,1\n2021-03-05,2\n");
        box.Write("flow.csv", "when,flow\n1 Mar 2021,0\n2 Mar 2021,4\n3 Mar 2021,0\n7 Mar 2021,2\n");
        const string Tank = "model: tank.pgas\ndata: {file: series.csv, inputs: flow.csv}\nmethod: kalman\n";
        box.Write("tank.yaml", Tank);
        box.Run("run tank.yaml forecast.horizon=1 --out run");
        Assert.Equal([0, 4, 5], box.Table("run/states.csv").Select(row => Math.Round(row.Number("mean"), 9)));
        Assert.Equal(8, box.Table("run/forecast.csv").Single(row => row["variable"] == "x").Number("mean"), 1e-9);
        Assert.Contains("before row 5 (2021-03-09)", Assert.Throws<InputException>(() => box.Plan(Tank, "forecast.horizon=2")).Message);
    }

    [Fact]
    public void Lists_are_single_values_to_a_sweep_and_an_element_wins_over_its_list()
    {
        var cells = box.Plan(Known + "sweep: {fixed.phi: [[1, 2], [3, 4]]}", "fixed.phi[2]=9").Cells;
        Assert.Equal([(1, 9), (3, 9)], cells.Select(plan => (plan.Cell.Spec.Fixed["phi[1]"], plan.Cell.Spec.Fixed["phi[2]"])));
        Assert.Equal(6, Assert.Single(box.Plan(Known, "fixed.phi=[5,6]").Cells).Cell.Spec.Fixed["phi[2]"]);
    }

    [Theory]
    [InlineData("fixed.phi=[1,2,3]", "`fixed.phi` lists 3 elements, `phi[1]` to `phi[3]`, but the model's `phi` has 2 elements")]
    [InlineData("fixed.phi=[1]", "`fixed.phi` lists 1 element"), InlineData("fixed.phi=1", "Give `fixed.phi` a list")]
    [InlineData("fixed.phi=[1,x]", "`fixed.phi[2]` must be a number, not `x`"), InlineData("fixed.sd=[1,2]", "put it under `sweep`")]
    [InlineData("data.columns.y=[a,b]", "`data.columns.y` takes one value")]
    [InlineData("data.to=2001", "series.csv:2: `lag` needs the first 2 rows, which leaves none of the 2 to fit")]
    [InlineData("holdout=4", "leaves none of the 6 rows to fit, since `lag` needs the first 2 rows")]
    [InlineData("data.missing=-2", "series.csv:3: row 2 of `y` is missing, but `lag(y, 1)` needs it for row 3")]
    [InlineData("data={simulate: {steps: 9}}", "give them in `data.file`")]
    [InlineData("data={file: series.csv, missing: 1, simulate: {steps: 9}}", "the first rows of `y`, for `lag`, but it has none for row 1")]
    public void A_mistake_is_named(string setting, string expected) =>
        Assert.Contains(expected, Assert.Throws<InputException>(() => box.Plan(Known, setting)).Message);

    [Fact]
    public void A_list_of_headers_must_be_as_long_as_its_array()
    {
        box.Write("pair.pgas", "observation { y[i in 1:2] ~ normal(i, 1) }");
        const string Pair = "model: pair.pgas\ndata:\n  file: series.csv\n  columns: {y: [y, year, y]}\n";
        Assert.Contains("planned.yaml:4:16: `data.columns.y` lists 3", Assert.Throws<InputException>(() => box.Plan(Pair)).Message);
    }

    [Theory]
    [InlineData("run own.yaml forecast.horizon=1"), InlineData("run own.yaml holdout=1")]
    [InlineData("simulate own.yaml"), InlineData("calibrate own.yaml")]
    public void What_needs_a_simulation_says_why_there_can_be_none(string command)
    {
        box.Write("own.pgas", "param m ~ normal(0, 1)\nobservation { y ~ log_density(-abs(y - m)) }");
        box.Write("own.yaml", "model: own.pgas\ndata: series.csv\n");
        Assert.Contains("`y` has a `log_density` (line 2", box.Start(command).Exits(2).Errors);
    }
}
