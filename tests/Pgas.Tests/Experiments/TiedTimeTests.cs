using System.Globalization;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Data;

namespace Pgas.Tests.Experiments;

/// <summary>Rows at one time, and time that no header names, for a model that uses time. A bar stands for a new line.</summary>
public sealed class TiedTimeTests : IDisposable
{
    /// <summary>Doses before and after samples, a repeated sample, a gap, and a tie at each end.</summary>
    private const string Doses =
        "id,time,evid,amt,y|1,0,1,3,.|1,0,0,0,2.7|1,1,0,0,1.2|1,2.5,0,0,1.9|1,2.5,1,2,.|1,2.5,0,0,3.6|1,4,0,0,.|1,5,0,0,0.7|1,5,0,0,1.1"
        + "|2,0,0,0,0.3|2,2,0,0,.|2,2,1,1,.|2,2,0,0,2.5|2,3,0,0,0.6|3,1,0,0,0.2|3,2,0,0,-0.9";

    /// <summary>An Ornstein–Uhlenbeck process with doses, whose noise is zero wherever no time passes.</summary>
    private const string ByRows =
        "transition { x' ~ normal(x * exp(-k * elapsed) + amt, q * sqrt((1 - exp(-2 * k * elapsed)) / (2 * k))) }";

    /// <summary>The same, since a row with a dose takes no time or is its unit's first.</summary>
    private const string BySubsteps =
        "transition(max_step = 0.4) { x' ~ normal(x * exp(-k * dt) + amt * (dt == 0), q * sqrt((1 - exp(-2 * k * dt)) / (2 * k))) }";

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    /// <param name="expected">The start, each row, and one row more.</param>
    [Theory]
    [InlineData("t,y|0,1|0,2|0,3|2,4|2,5", "", "-2 0 0 0 2 2 4")]
    [InlineData("t,y|2,5|2,4|0,3|0,2|0,1", "", "-2 0 0 0 2 2 4")]
    [InlineData("t,y|1,1|1,2|3,4", "step: 1", "0 1 1 2 3 4")]
    [InlineData("t,y|1,0|3,1|3,2", "from: 3", "1 3 3 5")]
    [InlineData("row,time,y|1,0,1|2,0,2|3,5,3", "", "-5 0 0 5 10")]
    [InlineData(",date,y|0,2021-01-01,1|1,2021-01-01,2|2,2021-01-03,3", "", "-2 0 0 2 4")]
    [InlineData("date,hour,y|2021-01-01,0,1|2021-01-01,12,2|2021-01-01,12,3", "", "-0.5 0 0.5 0.5 1")]
    [InlineData("date,y|11/1/20,1|11/1/20,2|12/1/20,3|12/1/20,4|1/1/21,5", "time_unit: month", "-1 0 0 1 1 2 3")]
    [InlineData("id,t,y|a,1,1|a,3,2|a,5,3|b,2,4|b,2,5", "unit: id", "-1 1 3 5 7; 0 2 2 4")]
    [InlineData("time,evid,y|0,0,1|0,1,.|6,0,2|6,1,.|12,0,3|12,1,.", "", "-6 0 0 6 6 12 12 18")]
    [InlineData("id,tad,y|a,0,1|a,2,2|a,5,3|b,1,4", "unit: id", "-2 0 2 5 7; -1 1 3")]
    public void Rows_at_one_time_follow_in_order(string text, string keys, string expected)
    {
        static string Own(Dataset part) => string.Join(' ', Enumerable.Range(-1, part.Rows + 2).Select(row => $"{part.Clock[row]:G6}"));
        var data = Reading.Timed(text, keys);
        Assert.Equal(expected, string.Join("; ", data.Parts.Select(Own)));
        Assert.Equal(expected, string.Join("; ", KeptSeries.Of(data, 1).ToDataset().Parts.Select(Own)));
        Assert.Equal(data.Columns["y"].Where(double.IsFinite).Order(), data.Columns["y"].Where(double.IsFinite));
    }

    [Theory]
    [InlineData("t,site,y|1,a,1|1,b,2|2,a,3|2,b,4", "`data.unit: site`"), InlineData("t,site,y|1,a,1|1,b,2|1,c,3", "`data.unit: site`")]
    [InlineData("id,time,evid,y|1,0,1,.|1,0,0,1|1,2,0,1|2,0,1,.|2,0,0,1|2,2,0,1", "Fit one with `data.where: {id: 1}`")]
    [InlineData("t,y|1,1|1,1|3,1|2,1|4,1", "data.csv:5: the time `2` in `t` is out of order")]
    [InlineData("day,time,y|1,8,1|1,20,1|2,8,1|2,20,1", "the time `1` in `day` is repeated")]
    [InlineData("date,y|01/01/2021,1|01/01/2021,1|01/02/2021,1", "`data.date_order: dmy`")]
    [InlineData("site,weight,hours,y|a,70,0,1|a,70,2,1|a,70,7,1", "Name it, as in `data.time: hours`")]
    [InlineData("date,y|spring,1|summer,1", "`spring` in `date` cannot be read as a time")]
    [InlineData("tad,y|0,1|NA,1|5,1|9,1", "data.csv:3: the model uses time, but `NA` in `tad` cannot be read as a time")]
    [InlineData("id,time,y|1,0,1|1,4,1|1,1,1|1,9,1", "data.csv:4: the model uses time, but `1` in `time` is out of order")]
    public void Stacked_series_and_doubtful_times_are_refused(string text, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Reading.Timed(text)).Message);

    [Theory]
    [InlineData("t,y|1,1|2,2|2,2", "data.csv:4: `2` in `t` has more than one observation")]
    [InlineData("y|1|2", "no column gives it, so a row's time is its number"), InlineData(",y|0,1|1,2", "a row's time is its number")]
    [InlineData("n,tad,y|1,0,1|2,5,2", "`n`, which only counts the rows. If it is in another column, name that, as in `data.time: tad`")]
    [InlineData("tad,y|0,1|5,2", "taken from `tad`, which is not named as a time")]
    public void No_doubt_about_the_time_is_silent(string text, string notice) =>
        Assert.Contains(notice, Assert.Single(Reading.Timed(text).Notices));

    [Fact]
    public void Rows_are_counted_quietly_when_that_is_asked_for() => Assert.Empty(Reading.Timed("tad,y|0,1|5,2", "time: none").Notices);

    [Theory, InlineData(ByRows), InlineData(BySubsteps)]
    public void The_exact_method_gives_the_likelihood_and_the_forecast(string transition)
    {
        var result = Plan(transition, "method=kalman", "fixed.q=0.8", "fixed.k=0.3", "forecast.horizon=1", "data.fill.amt=0").Run();
        var (logLikelihood, means) = Exact(0.8, 0.3);
        Fit.AssertNear(logLikelihood, result.Likelihood.Value.Estimate.LogLikelihood, 1e-9);

        // The first unit's gaps are 1, 1.5, 1.5 and 1, and the lower of two middle ones counts.
        var ahead = result.Forecast.All.First(predicted => predicted.Data.Unit == "1" && predicted.Variable == 0);
        Assert.Equal("6", ahead.Data.Label(ahead.Row));
        Fit.AssertNear(means[0] * Math.Exp(-0.3), ahead.Prediction.Mean, 1e-9);
    }

    [Theory, InlineData("(max_step = 0.02)"), InlineData("")]
    public void An_equation_stands_still_where_no_time_passes(string steps)
    {
        // Without noise the state is its start, decayed, plus each dose, decayed.
        var equation =
            "input amt\nconst k = 0.3\ninitial { a ~ normal(amt, 1)\n given = 0 }\n"
            + "transition" + steps + " { deriv(a) = -k * a\n given' = given * exp(-k * dt) + amt * (dt == 0) }\n"
            + "observation { y ~ normal(a + given, 0.5) }";
        var result = PlanOf(equation, "method=kalman").Run();
        Fit.AssertNear(Exact(0, 0.3).LogLikelihood, result.Likelihood.Value.Estimate.LogLikelihood, 1e-6);
    }

    /// <summary>The data are the input's exact integral, plus the input, so that every residual is zero.</summary>
    [Theory]
    [InlineData("(substeps = 2)", "t,z,y|0,0,0|2,4,8|2,9,13|2,1,5|4,3,11", null)]
    [InlineData("(max_step = 0.5)", "t,z,y|0,0,0|2,4,8|2,9,13|2,1,5|4,3,11", null)]
    [InlineData("", "t,z,y|0,0,0|2,4,8|2,9,13|2,1,5|4,3,11", null)]
    [InlineData("", "t,y|0,1|2,9|2,9|4,14", "t,z|0,1|1.5,5|3,2|4,3")]
    public void An_input_that_jumps_is_integrated_exactly(string steps, string data, string? held)
    {
        box.Write(
            "area.pgas",
            $"input z\ninitial {{ a = 0 }}\ntransition{steps} {{ deriv(a) = interpolate(z) }}\n"
                + "observation { y ~ normal(a + interpolate(z), 1) }"
        );
        box.Write("area.csv", data.Replace('|', '\n'));
        box.Write("held.csv", held?.Replace('|', '\n') ?? "");
        var keys = held is null ? "" : ", inputs: held.csv, fill: {z: previous}";
        var result = box.Plan($"model: area.pgas\ndata: {{file: area.csv{keys}}}\nmethod: kalman").Cells[0].Run();
        Fit.AssertNear(-0.5 * Math.Log(2 * Math.PI) * data.Count('|'), result.Likelihood.Value.Estimate.LogLikelihood, 1e-9);
    }

    [Theory, Trait("Category", "Long")]
    [InlineData(ByRows, "auto"), InlineData(ByRows, "pgas"), InlineData(ByRows, "pg"), InlineData(ByRows, "pmmh")]
    [InlineData(BySubsteps, "auto"), InlineData(BySubsteps, "pgas")]
    public void The_samplers_give_the_posterior(string transition, string method)
    {
        var posterior = Plan(transition, $"method={method}", "chains=2", "warmup=500", "iterations=8000").Run(1000).Posterior;
        var exact = Fit.Quadrature(at => Exact(at[0], at[1]).LogLikelihood, 100, (0.2, 2), (0.05, 1));
        posterior.AssertMatches("q", exact[0]);
        posterior.AssertMatches("k", exact[1]);
    }

    /// <summary>By a Kalman filter of its own, with each unit's last filtered mean.</summary>
    private static (double LogLikelihood, List<double> Means) Exact(double q, double k)
    {
        static double Number(string cell) => cell == "." ? double.NaN : double.Parse(cell, CultureInfo.InvariantCulture);
        var logLikelihood = 0.0;
        List<double> means = [];
        foreach (var unit in Doses.Split('|').Skip(1).Select(line => Array.ConvertAll(line.Split(','), Number)).GroupBy(row => row[0]))
        {
            var (mean, variance, before) = (0.0, 1.0, unit.First()[1]);
            foreach (var row in unit)
            {
                var decay = Math.Exp(-k * (row[1] - before));
                before = row[1];
                mean = mean * decay + row[3];
                variance = variance * decay * decay + q * q * (1 - decay * decay) / (2 * k);
                if (double.IsNaN(row[4]))
                    continue;
                var (error, total) = (row[4] - mean, variance + 0.25);
                logLikelihood -= 0.5 * (Math.Log(2 * Math.PI * total) + error * error / total);
                mean += variance / total * error;
                variance *= 0.25 / total;
            }
            means.Add(mean);
        }
        return (logLikelihood, means);
    }

    private CellPlan Plan(string transition, params string[] overrides) =>
        PlanOf(
            "input amt\nparam q ~ uniform(0.2, 2)\nparam k ~ uniform(0.05, 1)\ninitial { x ~ normal(amt, 1) }\n"
                + transition
                + "\nobservation { y ~ normal(x, 0.5) }",
            overrides
        );

    private CellPlan PlanOf(string model, params string[] overrides)
    {
        box.Write("doses.pgas", model);
        box.Write("doses.csv", Doses.Replace('|', '\n'));
        return box.Plan("model: doses.pgas\ndata: {file: doses.csv, unit: id}", overrides).Cells.Single();
    }
}
