using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Pgas.Chains;
using Pgas.Experiments.Results;
using Pgas.Likelihoods;
using Pgas.Statistics;

namespace Pgas.Tests.Core;

public sealed class EvidenceTests : IDisposable
{
    private const string Short = "evidence=true chains=2 warmup=150 iterations=600",
        Panel = "id,y\na,1\na,3\na,2\nb,0\nb,1\nc,6\nc,4\n";

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Theory]
    [InlineData("param a ~ normal(0, 1) in (1, inf)\nparam b ~ flat() in (2, 9)\nparam k ~ poisson(3) in (1, 4)")]
    [InlineData("param a ~ gamma(8, 4) in (0, 2)\nparam b ~ normal(a, 1) in (0, a)\nparam c ~ flat() in (0, a)")]
    [InlineData("param p[unit] ~ beta(2, 3) in (0.2, 0.5)\nparam a ~ von_mises(1, 2)\nparam b ~ cauchy(0, 1) in (0, 5)")]
    [InlineData("param p ~ dirichlet([2, 3, 4])\nparam r ~ lkj_corr(3, 2)")]
    [InlineData("param m ~ normal(0, 1) in (0, 1)\nparam s ~ half_normal(1) in (0.5, 2)\nparam own[unit] ~ lognormal(m, s)")]
    public void A_prior_has_a_mass_of_one(string priors)
    {
        var result = box.PlanOf($"{priors}\nobservation {{ y ~ normal(0, 5) }}", Panel, $"{Short} data.unit=id").Run();
        AssertMatches(new[] { 1, 3, 2, 0, 1, 6, 4 }.Sum(y => Normal.PDFLn(0, 5, y)), result);
    }

    [Theory, InlineData("auto"), InlineData("pgas")]
    public void A_panel_of_counts_with_its_own_rates_matches_quadrature(string method)
    {
        const string Model =
            "param m ~ normal(1, 1) in (0, 2)\nparam own[unit] ~ normal(m, 0.5)\nobservation { y ~ poisson(exp(own[unit])) }";
        int[][] units = [[1, 3, 2], [0, 1], [6, 4]];
        double Unit(int[] counts, double m) =>
            Integral(own => Normal.PDF(m, 0.5, own) * counts.Aggregate(1.0, (p, y) => p * Poisson.PMF(Math.Exp(own), y)), -4, 5);
        var exact = Integral(m => units.Aggregate(Normal.PDF(1, 1, m), (p, counts) => p * Unit(counts, m)), 0, 2);
        var result = box.PlanOf(Model, Panel, $"{Short} data.unit=id method={method}").Run();
        AssertMatches(Math.Log(exact / (2 * Normal.CDF(0, 1, 1) - 1)), result);
    }

    /// <summary>A vague first state, which only the guide can filter; and a discrete draw, which rules the guide out.</summary>
    [Theory, InlineData("3e5", "", "level"), InlineData("300", "idle ~ bernoulli(0.5)", "level + 1e-9 * idle")]
    public void A_filtered_model_matches_the_Kalman_filter(string start, string draw, string mean)
    {
        string Model(string law, string draw, string mean) =>
            $"param s ~ half_normal(100)\ninitial {{ level ~ normal(1100, {start}) }}\n"
            + $"transition {{\n{draw}\nlevel' ~ normal({mean}, s)\n}}\nobservation {{ flow ~ {law} }}";
        var nile = File.ReadAllText(box["data/nile.csv"]);
        var linear = box.PlanOf(Model("normal(level, 120)", "", "level"), nile, "data.to=1900").Cell.CreateModel();
        double Likelihood(double s) => Math.Exp(PointLikelihood.At(linear, [s], null).Estimate.LogLikelihood);
        var exact = Integral(s => 2 * Normal.PDF(0, 100, s) * Likelihood(s), 0, 500);
        var result = box.PlanOf(Model("student_t(1e9, level, 120)", draw, mean), nile, $"{Short} data.to=1900 method=pgas").Run();
        AssertMatches(Math.Log(exact), result);
    }

    [Fact]
    public void The_error_matches_the_spread_over_seeds()
    {
        const int Seeds = 60;
        const string Model = "param rate ~ gamma(2, 1)\nobservation { y ~ poisson(rate) }";
        box.PlanOf(Model, "y\n3\n", Short);
        var cells = box.Plan("model: fitted.pgas\ndata: fitted.csv", [.. Short.Split(' '), "method=pgas", $"seed=1..{Seeds}"]).Cells;
        var exact = NegativeBinomial.PMFLn(2, 0.5, 3);
        double[] errors = [.. cells.Select(plan => plan.Run().Evidence).Select(found => (found.LogEvidence - exact) / found.Error.Value)];
        Fit.AssertNear(0, errors.Mean(), Fit.Errors / Math.Sqrt(Seeds));
        Fit.AssertNear(1, errors.StandardDeviation(), Fit.Errors / Math.Sqrt(2 * Seeds));
    }

    [Theory, InlineData("panel.yaml"), InlineData("counts.yaml")]
    public void It_changes_no_draw_and_a_checkpoint_changes_no_weight(string experiment)
    {
        ChainOutput Run(string evidence, params int[] stops) =>
            box.Plan(File.ReadAllText(box[experiment]), evidence, "method=pgas", "chains=1", "warmup=10", "iterations=140")
                .Cells[0].Run(stops).Posterior.Chains[0].Output;
        var (whole, stopped) = (Run("evidence=true"), Run("evidence=true", 5, 74, 101));
        Assert.Equal(Run("evidence=false").Draws, whole.Draws);
        Assert.Equal(38, whole.LogWeights.Count);
        Assert.Equal(whole.LogWeights, stopped.LogWeights);
    }

    [Theory]
    [InlineData("init.a=1", "fitted.pgas:1:11: `evidence` needs proper priors, and that of `a` has an infinite mass")]
    [InlineData("fixed.a=1 method=if2", "`evidence` needs a posterior, and if2 gives a maximum")]
    [InlineData("fixed.a=1 iterations=100", "`evidence` needs at least 128 `iterations`")]
    [InlineData("model={name:\ttest}", "a model in C# gives `LogPrior` only up to one")]
    public void It_is_refused_where_it_has_no_meaning(string settings, string message)
    {
        const string Model = "param a ~ flat() in (0, inf)\nparam b ~ normal(0, 1)\nobservation { y ~ normal(b, a) }";
        Assert.Contains(message, Assert.Throws<InputException>(() => box.PlanOf(Model, "y\n1\n2\n", $"evidence=true {settings}")).Message);
    }

    [Fact]
    public void Weights_that_cannot_be_believed_are_noticed()
    {
        var random = new Random(1);
        EvidenceEstimate Of(Func<int, double> logWeight) =>
            EvidenceEstimate.Of(Enumerable.Range(0, 4).Select(chain => Enumerable.Range(0, 5000).Select(_ => logWeight(chain)).ToList()));
        Assert.True(Of(_ => Normal.Sample(random, 0, 1)) is { TailShape: null, TooFew: null, Disagreement: null });
        Assert.True(Of(_ => -3) is { LogEvidence: -3, Error: 0, TailShape: null, TooFew: null, Disagreement: null });
        Assert.NotNull(Of(_ => Normal.Sample(random, 0, 4)).TooFew);
        Fit.AssertNear(1.2, Of(_ => -1.2 * Math.Log(random.NextDouble())).TailShape.Value, Fit.Errors * 2.2 / Math.Sqrt(367));
        Assert.True(Of(chain => Normal.Sample(random, chain == 0 ? -0.7 : 0, 1)) is { Disagreement: not null, Error: > 0.1 });
        Assert.Null(Of(_ => double.NegativeInfinity));
    }

    private static double Integral(Func<double, double> density, double from, double to) =>
        Enumerable.Range(0, 300).Average(i => density(from + (to - from) * (i + 0.5) / 300)) * (to - from);

    private static void AssertMatches(double exact, CellResult result)
    {
        Assert.Empty(Evidences.Warnings(result));
        Assert.InRange(result.Evidence.Error.Value, 0, 0.08);
        Fit.AssertNear(exact, result.Evidence.LogEvidence, Fit.Errors * result.Evidence.Error.Value, "the log evidence");
    }
}
