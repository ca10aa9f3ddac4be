using MathNet.Numerics.Distributions;
using Pgas.Experiments.Results;
using Pgas.Likelihoods;
using Pgas.Statistics;
using static MathNet.Numerics.FindMinimum;

namespace Pgas.Tests.Core;

public sealed class IteratedFilterTests : IDisposable
{
    private const string Short = "method=if2 chains=2 warmup=80 iterations=60";

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    /// <summary>The draws are discrete, so that each particle carries its own parameters through the rows.</summary>
    [Fact]
    public void A_panel_of_hidden_counts_reaches_the_exact_maximum()
    {
        const string Model = """
            param rate[unit] ~ gamma(2, 0.5)
            param level ~ normal(0, 3)
            initial { n ~ poisson(rate[unit]) }
            transition { n' ~ poisson(rate[unit]) }
            observation {
              y ~ binomial(n, 0.5)
              z ~ normal(level, 1)
            }
            """;
        var random = new Random(1);
        var rows = Enumerable.Range(0, 30).Select(i => (Unit: i % 2, Y: Poisson.Sample(random, 1 + 2 * (i % 2)), Z: i % 5)).ToList();
        var data = "id,y,z\n" + string.Concat(rows.Select(row => $"u{row.Unit},{row.Y},{row.Z}\n"));
        var result = box.PlanOf(Model, data, $"{Short} data.unit=id").Run();
        double LogLikelihood(double level, params double[] rates) =>
            rows.Sum(row => Poisson.PMFLn(rates[row.Unit] / 2, row.Y) + Normal.PDFLn(level, 1, row.Z));
        double Found(string name) => result.Posterior.Of(name).Mean.Value;
        var reached = LogLikelihood(Found("level"), Found("rate[u0]"), Found("rate[u1]"));
        Fit.AssertNear(LogLikelihood(2, [.. rows.GroupBy(row => row.Unit, (_, own) => 2 * own.Average(row => row.Y))]), reached, 0.25);
        AssertConvergedAt(reached, result);
    }

    [Fact]
    public void A_model_in_CSharp_reaches_the_maximum_of_the_Kalman_filter()
    {
        const string Model =
            "param a ~ uniform(-1, 1)\ninitial { x ~ normal(0, 1) }\ntransition { x' ~ normal(a * x, 1) }\n"
            + "observation { y ~ normal(x, 1) }";
        const string Data = "y\n0.5\n1.9\n2.2\n0.4\n-0.8\n-2.1\n-1.2\n0.3\n1.1\n2.4\n1.0\n-0.2\n";
        var linear = box.PlanOf(Model, Data, Short).Cell.CreateModel();
        double Exact(double a) => PointLikelihood.At(linear, [a], null).Estimate.LogLikelihood;
        var result = box.PlanOf(Model, Data, $"{Short} particles=250 model={{name:\ttest}}").Run();
        var reached = Exact(result.Posterior.Of("a").Mean.Value);
        Fit.AssertNear(Exact(OfScalarFunctionConstrained(a => -Exact(a), -1, 1)), reached, 0.1);
        AssertConvergedAt(reached + 6 * Math.Log(2 * Math.PI), result);
    }

    [Theory, InlineData("if2"), InlineData("psaem")]
    public void The_guide_gives_the_likelihood_where_the_filter_collapses(string method)
    {
        static string Model(string law) =>
            "param s ~ half_normal(100)\ninitial { level ~ normal(0, 1e8) }\ntransition { level' ~ normal(level, s) }\n"
            + $"observation {{ flow ~ {law} }}";
        var nile = File.ReadAllText(box["data/nile.csv"]);
        var linear = box.PlanOf(Model("normal(level, 120)"), nile, "data.to=1910").Cell.CreateModel();
        double Exact(double s) => PointLikelihood.At(linear, [s], null).Estimate.LogLikelihood;
        var result = box.PlanOf(Model("student_t(1e9, level, 120)"), nile, $"{Short} data.to=1910 init.s=50 method={method}").Run();
        var (reached, found) = (Exact(result.Posterior.Of("s").Mean.Value), result.Likelihood.Value.Estimate);
        Assert.InRange(found.Error.Value, 0, 0.1);
        Fit.AssertNear(reached, found.LogLikelihood, 1e-4 + Fit.Errors * found.Error.Value);
        if (method == "if2")
            Fit.AssertNear(Exact(OfScalarFunctionConstrained(s => -Exact(s), 1, 300)), reached, 0.05);
    }

    [Theory]
    [InlineData("a ~ uniform(0, 1)", "a", "", "the estimate of `a` sits at a bound")]
    [InlineData("b ~ uniform(0, 1)\nparam a ~ normal(0, 1) in (-inf, b)", "a", "", "sits at a bound")]
    [InlineData("a ~ normal(0, 1)\nparam b ~ normal(0, 1)", "a", "", "the likelihood is flat in `b`")]
    [InlineData("a ~ normal(0, 9)\nparam b ~ normal(0, 9)", "a + b", "", "the same likelihood at very different values")]
    [InlineData("a ~ normal(0, 1)", "a", " chains=1", "one chain cannot show")]
    [InlineData("a ~ normal(0, 1)", "a", " init.a=-50 warmup=0 iterations=2", "higher at other values of `a`")]
    public void An_estimate_that_is_no_clear_maximum_is_not_called_converged(string priors, string mean, string settings, string warning)
    {
        var plan = box.PlanOf($"param {priors}\nobservation {{ y ~ normal({mean}, 0.1) }}", "y\n2.9\n3.1\n", $"{Short} chains=4{settings}");
        var (verdict, warnings) = Verdicts.Reach(plan.Run());
        Assert.True(verdict > Verdict.Converged);
        Assert.Contains(warning, string.Concat(warnings.Select(each => each.Message)));
    }

    [Theory, InlineData("binomial-sir.yaml"), InlineData("local-level.yaml")]
    public void A_checkpoint_changes_nothing(string experiment)
    {
        var settings = "method=if2 chains=1 warmup=40 iterations=4 particles=100".Split(' ');
        var plan = box.Plan(File.ReadAllText(box[experiment]), settings).Cells[0];
        var (whole, stopped) = (plan.Run().Posterior.Chains[0], plan.Run(7, 22, 24, 30, 40, 42).Posterior.Chains[0]);
        Assert.Equal(whole.Output.Draws, stopped.Output.Draws);
        Assert.Equal(whole.State.Height, stopped.State.Height);
    }

    /// <summary>
    /// The truth is 0, and each replicate's likelihood has its top at a standard normal distance from it. Noise of this size can put a bump
    /// anywhere on a curve that follows the points too closely.
    /// </summary>
    [Fact]
    public void A_noisy_profile_covers_the_truth_as_often_as_it_claims()
    {
        const int Replicates = 200;
        var random = new Random(1);
        var missed = Enumerable.Range(0, Replicates).Count(_ =>
        {
            var top = Normal.Sample(random, 0, 1);
            LikelihoodEstimate At(double value) => new(-0.5 * Math.Pow(value - top, 2) + Normal.Sample(random, 0, 8), 0.1, 1, 20);
            var curve = ProfileCurve.Through([.. Enumerable.Range(-10, 21).Select(value => ((double)value, At(value)))]);
            return curve.Intervals.All(interval => interval.Lower > 0 || interval.Upper < 0);
        });
        Fit.AssertNear(0.05 * Replicates, missed, Fit.Errors * Math.Sqrt(0.95 * 0.05 * Replicates));
    }

    /// <summary>The top of a parabola −x² / 2 through three points h apart, with errors of s, has a variance of s² / 2h².</summary>
    [Fact]
    public void The_Monte_Carlo_error_of_the_top_widens_the_interval()
    {
        var curve = ProfileCurve.Through([.. new[] { -4.0, 0, 4 }.Select(x => (x, new LikelihoodEstimate(-0.5 * x * x, 4, 1, 20)))]);
        Fit.AssertNear(Math.Sqrt(1.5), curve.Error.Value, 1e-6);
        Fit.AssertNear(1.959964 * Math.Sqrt(1.5), curve.Intervals.Single().Upper.Value, 1e-5);
    }

    [Fact]
    public void An_end_that_the_points_do_not_reach_is_left_open()
    {
        static ProfileCurve Over(params double[] values) =>
            ProfileCurve.Through([.. values.Select(value => (value, LikelihoodEstimate.Exact(-0.5 * value * value)))]);
        Assert.Equal((true, false), (Over(-9, 1, 8).IsRough, Over(-3, -1, 1, 3).IsRough));
        var curve = Over(-1, 1, 3);
        var (lower, upper) = curve.Intervals.Single();
        Assert.Null(lower);
        Assert.Equal([0, 1.96, 1], new[] { curve.Estimate, upper.Value, curve.Error.Value }.Select(value => Math.Round(value, 2)));
        Assert.True(Over(1, 2, 3) is { Estimate: 1, Intervals: [{ Lower: null, Upper: not null }], Error: null });
    }

    private static void AssertConvergedAt(double logLikelihood, CellResult result)
    {
        Assert.Empty(Verdicts.Reach(result).Warnings);
        var found = result.Likelihood.Value.Estimate;
        Fit.AssertNear(logLikelihood, found.LogLikelihood, Fit.Errors * found.Error.Value, "the log-likelihood");
    }
}
