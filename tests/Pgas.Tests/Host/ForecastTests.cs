using MathNet.Numerics.Distributions;
using Pgas.Reports;

namespace Pgas.Tests.Host;

[Trait("Category", "Long")]
public sealed class ForecastTests : IDisposable
{
    private const string Trend = """
        initial {
          level ~ normal(0, 100)
          slope ~ normal(0.5, 0.1)
        }
        transition {
          level' ~ normal(level + slope, 0.3)
          slope' ~ normal(slope, 0.05)
        }
        observation { y ~ normal(level, 0.5) }
        """;

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Theory, InlineData(0), InlineData(3)]
    public void A_seasonal_model_with_a_vague_start_has_the_forecasts_of_statsmodels(int holdout)
    {
        Sandbox.Copy(Repository.Fixture("seasonal"), box["case"]);
        box.Run($"run case/experiment.yaml method=kalman,pgas warmup=0 iterations=10 holdout={holdout} --out run");
        var exact = box.Table("case/statsmodels.csv").ToDictionary(row => (row["origin"], row["t"]));
        var rows = box.Table("run/forecast.csv").Where(row => row["variable"] == "y").ToList();
        Assert.Equal(2 * 12 * (holdout + 1), rows.Count);
        foreach (var row in rows)
        {
            var (mean, sd) = (exact[(row["origin"], row["t"])].Number("mean"), exact[(row["origin"], row["t"])].Number("sd"));
            Fit.AssertNear(mean, row.Number("mean"), 1e-6);
            Fit.AssertNear(Normal.InvCDF(mean, sd, 0.025), row.Number("q2.5"), 1e-6);
        }
    }

    /// <summary>A Student distribution with so many degrees of freedom is normal, but the compiler does not know it.</summary>
    [Theory]
    [InlineData("normal(0, 100)", "forecast.particles=80"), InlineData("normal(10, 1)", "")]
    [InlineData("normal(10, 1)", "method=filter iterations=400"), InlineData("normal(10, 1)", "method=ffbs paths=400")]
    [InlineData("normal(10, 1)", "method=pmmh")]
    public void Any_other_model_goes_on_from_its_fitted_paths_and_learns_from_the_rows_held_out(string start, string settings)
    {
        File.Copy(Repository.Fixture("faults/forecast-collapse/data.csv"), box["trend.csv"]);
        box.Write("linear.pgas", Trend.Replace("normal(0, 100)", start));
        box.Write("other.pgas", File.ReadAllText(box["linear.pgas"]).Replace("y ~ normal(", "y ~ student_t(1e9, "));
        box.Write(
            "e.yaml",
            "model: other.pgas\ndata: {file: trend.csv, decimal: point}\nholdout: 2\nforecast: {horizon: 2}\nparticles: 500\n"
                + "iterations: 1000"
        );
        box.Run("run e.yaml model=linear.pgas method=kalman --out exact");
        Assert.DoesNotContain("forecast", box.Run($"run e.yaml --out run {settings}".Trim()).Errors);

        // Of the 1,600 samples, at least a quarter are effective.
        foreach (var (exact, row) in box.Table("exact/forecast.csv").Zip(box.Table("run/forecast.csv")))
        {
            var error = Fit.Errors * (exact.Number("q97.5") - exact.Number("mean")) / 1.96 / Math.Sqrt(400);
            Fit.AssertNear(exact.Number("mean"), row.Number("mean"), error, Describe(row));
            Fit.AssertNear(exact.Number("q97.5"), row.Number("q97.5"), 2.67 * error, Describe(row));
        }
    }

    [Fact]
    public void An_observation_that_follows_another_of_its_row_is_forecast_through_it()
    {
        box.Write(
            "m.pgas",
            "initial { x ~ normal(1, 1) }\ntransition { x' ~ normal(0, 3) }\nobservation {\na ~ normal(x + 1, 4)\nb ~ normal(2 * a, "
                + "24)\nc ~ normal(b, 1)\n}"
        );
        box.Write("d.csv", "a,b,c\n1,2,3\n");
        box.Write("e.yaml", "model: m.pgas\ndata: d.csv\nmethod: kalman\nforecast: {horizon: 1}");
        box.Run("run e.yaml --out run");
        var b = box.Table("run/forecast.csv").Single(row => row["variable"] == "b");
        Fit.AssertNear(Normal.InvCDF(2, 26, 0.975), b.Number("q97.5"), 1e-9);
    }

    [Fact]
    public void A_held_out_row_that_no_particle_foresaw_is_mended_by_the_guide_or_else_named()
    {
        const string Model = "initial { x ~ normal(1, 1) }\ntransition { x' ~ normal(x, 0.2) }\nobservation { y ~ poisson(exp(x)) }";
        box.Write("d.csv", "year,y\n2001,3\n2002,4\n2003,2\n2004,300\n2005,280\n");
        box.Write("guided.pgas", Model);
        box.Write("unguided.pgas", Model.Replace("x' ~ normal(x,", "up ~ bernoulli(0.5)\nx' ~ normal(x + up / 1000,"));
        box.Write("e.yaml", "data: d.csv\nholdout: 2\nsweep: {model: [guided.pgas, unguided.pgas]}");
        Assert.Matches(@"cell 2 .*forecast collapsed .* at row 4 \(2004\)", box.Run("run e.yaml --out run").Errors);
        Assert.Equal(["converged", "doubtful"], box.Table("run/cells.csv").Select(row => row["verdict"]));

        // The filter on a grid, in logarithms, since the jump is thirteen sds.
        double[] grid = [.. Enumerable.Range(0, 700).Select(i => i / 100.0 - 0.5)];
        static double LogSum(IEnumerable<double> logs) => logs.Max() is var top ? top + Math.Log(logs.Sum(log => Math.Exp(log - top))) : 0;
        var (logs, scores) = (Array.ConvertAll(grid, x => Normal.PDFLn(1, 1, x) + Math.Log(0.01)), new List<double>());
        foreach (var y in (int[])[3, 4, 2, 300, 280])
        {
            double[] seen = [.. grid.Select((x, i) => logs[i] + Poisson.PMFLn(Math.Exp(x), y))];
            scores.Add(LogSum(seen));
            logs = Array.ConvertAll(
                grid,
                to => LogSum([.. grid.Select((x, i) => seen[i] + Normal.PDFLn(x, 0.2, to))]) + Math.Log(0.01) - scores[^1]
            );
        }
        Fit.AssertNear((scores[3] + scores[4]) / 2, box.Table("run/scores.csv")[0].Number("log_score"), 0.05);
    }

    [Fact]
    public void Simulations_that_leave_the_model_are_not_dropped_in_silence()
    {
        // The state is surely positive at row 4, and often negative at row 5.
        box.Write("d.csv", "y\n9\n7\n4\n");
        box.Write("m.pgas", "initial { x ~ uniform(9, 10) }\ntransition { x' ~ uniform(x - 3, x - 2) }\nobservation { y ~ poisson(x) }");
        box.Write("e.yaml", "model: m.pgas\ndata: d.csv\nforecast: {horizon: 3}");
        Assert.Contains("from row 5 on, over 1% of the forecast's simulations", box.Run("run e.yaml --out run").Errors);
    }

    private static string Describe(Row row) => $"{row["variable"]} at {row["t"]} from {row["origin"]}";
}
