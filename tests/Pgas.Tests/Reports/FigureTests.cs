using System.Globalization;
using MathNet.Numerics.Distributions;
using Pgas.Reports;

namespace Pgas.Tests.Reports;

/// <summary>The numbers and ticks behind the figures, and their order in the page.</summary>
public class FigureTests
{
    private static readonly Dictionary<string, int> OfResiduals = new() { ["t"] = 0, ["pit"] = 1, ["unit"] = 2 };

    [Theory]
    [InlineData("1969-03-01", "1984-12-01", 30, 420, "1970|1975|1980")]
    [InlineData("2020-02-10", "2021-01-20", 7, 500, "2020-04|2020-07|2020-10|2021-01")]
    [InlineData("2020-02-27", "2020-03-24", 1, 450, "2020-03-01|2020-03-08|2020-03-15|2020-03-22")]
    [InlineData("2020-01-01", "2020-03-01", 30, 1050, "2020-01|2020-02|2020-03")]
    [InlineData("2020-03-01 07:10", "2020-03-01 19:00", 0.01, 400, "2020-03-01 12:00|2020-03-01 18:00")]
    [InlineData("2019-06-01", "2021-11-01", 30, 100, "2020|2021")]
    public void Ticks_fall_on_round_dates(string first, string last, double step, int room, string labels)
    {
        static double Days(string date) => RoundDates.DaysOf(DateTime.Parse(date, CultureInfo.InvariantCulture));
        var marks = RoundDates.Between(Days(first), Days(last), step, room);
        Assert.Equal(labels.Split('|'), marks.Select(mark => mark.Label));
        Assert.All(marks, mark => Assert.Equal(Days(mark.Label.Length == 4 ? mark.Label + "-01" : mark.Label), mark.Place, 6));
    }

    [Theory]
    [InlineData(20)]
    [InlineData(144)]
    [InlineData(30_000)]
    public void The_band_of_a_PIT_histogram_is_binomial(int rows)
    {
        var residuals = new Residuals(Enumerable.Range(0, rows).Select(t => new Row(OfResiduals, [$"{t}", $"{(t + 0.5) / rows}", ""])));
        var (counts, least, most) = residuals.Histogram();
        var (tail, chance) = (0.025 / counts.Length, 1.0 / counts.Length);
        double Below(int count) => Binomial.CDF(chance, rows, count);
        Assert.All(counts, count => Assert.InRange(count, rows * chance - 1, rows * chance + 1));
        Assert.InRange(tail, Below(least - 1), Below(least));
        Assert.InRange(1 - tail, Below(most - 1), Below(most));
        Assert.Equal(Normal.InvCDF(0, 1, 0.5 / rows), residuals.Scores[0], tolerance: 5e-4);
    }

    [Fact]
    public void Residuals_pair_within_units_and_across_gaps()
    {
        // Each unit has one sign, and lacks its second row. Pairs that crossed units would pull the correlations down.
        var rows =
            from t in (int[])[1, 3, 4]
            from unit in Enumerable.Range(0, 10)
            select new Row(OfResiduals, [$"{t}", unit % 2 == 0 ? "0.1" : "0.9", $"{unit}"]);
        var lags = new Residuals(rows).Autocorrelations();
        Assert.Equal(3, lags.Count);
        // Each lag has 10 pairs, which count against half of the 30 rows.
        Assert.All(lags, lag => Assert.Equal(10.0 / 15, lag.Value, 9));
    }

    [Fact]
    public void The_answer_leads_and_the_priors_are_smooth()
    {
        using var box = new Sandbox();
        box.Write("d.csv", "day,y\n" + string.Concat(Enumerable.Range(1, 20).Select(day => $"{day:00}/03/2021,{day % 3 - 1}\n")));
        box.Write(
            "m.pgas",
            "param a ~ normal(0, 0.5) in (-1, inf)\nparam s ~ lognormal(0, 0.3)\nv = s^2\nobservation { y ~ normal(a, s) }"
        );
        box.Write("e.yaml", "model: m.pgas\ndata: d.csv\nchains: 2\nwarmup: 200\niterations: 1000\n");
        box.Run("run e.yaml --out run");
        var page = File.ReadAllText(box["run/report.html"]);
        Assert.Matches("(?s)Converged.*>2021-03-15<.*data-y.svg.*>Estimates<.*>Checks of fit<.*<details><summary>Traces.*trace-a", page);
        Assert.Equal(["cell-1-pair-a-s.svg"], Directory.GetFiles(box["run/figures"], "*pair*").Select(Path.GetFileName));
        var priors = box.Table("run/details/priors.csv").ToLookup(row => row["variable"]);
        Assert.All(priors["a"], row => Assert.Equal(Normal.PDF(0, 0.5, row.Number("value")) / 0.97725, row.Number("density"), 1e-5));
        Assert.All(priors["v"], row => Assert.Equal(LogNormal.PDF(0, 0.6, row.Number("value")), row.Number("density"), 0.2));
        Assert.Equal(3, priors.Count);
    }

    [Fact]
    public void What_the_priors_imply_is_drawn_once_and_called_no_fit()
    {
        using var box = new Sandbox();
        box.Write("d.csv", "y\n3\n5\n4\n");
        box.Write(
            "m.pgas",
            "param a ~ normal(0, 10)\ninitial { x ~ normal(a, 1) }\ntransition { x' ~ normal(x, 1) }\nobservation { y ~ lognormal(x, 1) }"
        );
        box.Write("e.yaml", "model: m.pgas\ndata: d.csv\nprior_only: true\nchains: 2\n");
        box.Run("run e.yaml --out run");
        var text = Sketch.TextOf(File.ReadAllText(box["run/report.html"]));
        Assert.DoesNotMatch(@"(?i)posterior|\bfit|estimate|forecast", text);
        Assert.Contains("y (log scale)", text);
        Assert.Matches(@"particles\W*none", text);
        Assert.Equal(
            ["cell-1-implied-x.svg", "cell-1-implied-y.svg", "cell-1-prior-a.svg"],
            Directory.GetFiles(box["run/figures"]).Select(Path.GetFileName).Order()
        );
    }
}
