using MathNet.Numerics.Distributions;
using Pgas.Statistics;

namespace Pgas.Tests.Core;

public sealed class ProfileSetTests
{
    /// <summary>Two normal humps of sd 0.5, at −3 and 3. The second is lower by 1, so it clears the cutoff by 0.92.</summary>
    [Theory]
    [InlineData(0, 1, 0.01), InlineData(0.1, 1, 0.15), InlineData(0.1, 2, 0.15), InlineData(0.1, 3, 0.15)]
    public void Two_humps_give_two_intervals(double noise, int seed, double tolerance)
    {
        var random = new Random(seed);
        LikelihoodEstimate At(double value)
        {
            var height = LogSum.Of(-2 * Math.Pow(value + 3, 2), -1 - 2 * Math.Pow(value - 3, 2), -8).Log;
            return noise == 0
                ? LikelihoodEstimate.Exact(height)
                : new LikelihoodEstimate(Normal.Sample(random, height, noise), noise, 1, 20);
        }
        var curve = ProfileCurve.Through([.. Enumerable.Range(-20, 41).Select(i => (i / 4.0, At(i / 4.0)))]);
        double[] exact = [-3.980, -2.020, 2.321, 3.679];
        double[] ends = [.. curve.Intervals.SelectMany(interval => new[] { interval.Lower.Value, interval.Upper.Value })];
        Assert.Equal(exact.Length, ends.Length);
        Assert.All(exact.Zip(ends), end => Fit.AssertNear(end.First, end.Second, tolerance));
        Assert.False(curve.IsRough);
    }

    [Fact, Trait("Category", "Long")]
    public void The_table_the_console_and_the_report_give_both()
    {
        using var box = new Sandbox();
        box.Write("m.pgas", "param m ~ normal(0, 10)\nobservation { y ~ normal(m * m, 1) }");
        box.Write("d.csv", "y,other\n4,1\n4,2\n");
        var values = string.Join(", ", Enumerable.Range(-6, 13).Select(i => i / 2.0));
        box.Write("e.yaml", $"model: m.pgas\ndata: d.csv\nmethod: kalman\nsweep: {{fixed.m: [{values}]}}");
        Assert.Matches(@"2 intervals: -2\.3\d* to -1\.6\d*, and 1\.6\d* to 2\.3", box.Run("run e.yaml --out run").Output);

        // The log-likelihood is −(m² − 4)².
        var (inner, outer) = (Math.Sqrt(4 - Math.Sqrt(1.92073)), Math.Sqrt(4 + Math.Sqrt(1.92073)));
        var ends = box.Table("run/profile.csv").SelectMany(row => new[] { row.Number("lower"), row.Number("upper") }).ToList();
        Assert.Equal([-outer, -inner, inner, outer], ends, (exact, found) => Math.Abs(exact - found) < 0.01);
        Assert.Contains("2 separate intervals", File.ReadAllText(box["run/report.html"]));
    }
}
