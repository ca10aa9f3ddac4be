using MathNet.Numerics.Distributions;
using Pgas.Language.Checking;
using SpecialFunctions = MathNet.Numerics.SpecialFunctions;

namespace Pgas.Tests.Language;

public class DistributionTests
{
    private const int Draws = 200_000;

    private static readonly Dictionary<string, Oracle> Cases = new()
    {
        ["normal(1, 2)"] = Of(new Normal(1, 2)),
        ["normal(1e9, 1e-3)"] = Of(new Normal(1e9, 1e-3)),
        ["lognormal(0.5, 3)"] = Of(new LogNormal(0.5, 3)),
        ["student_t(3, 1, 2)"] = Of(new StudentT(1, 2, 3)),
        ["student_t(0.5, 0, 1)"] = Of(new StudentT(0, 1, 0.5)),
        ["student_t(1e14, 0, 1)"] = Of(new Normal(0, 1)),
        ["cauchy(-1, 0.5)"] = Of(new Cauchy(-1, 0.5)),
        ["double_exponential(2, 3)"] = Of(new Laplace(2, 3)),
        ["uniform(-2, 5)"] = Of(new ContinuousUniform(-2, 5)),
        ["beta(20, 1.5)"] = Of(new Beta(20, 1.5)),
        ["beta(0.05, 0.6)"] = Of(new Beta(0.05, 0.6)),
        ["gamma(2.5, 4)"] = Of(new Gamma(2.5, 4)),
        ["gamma(0.01, 2)"] = new(
            x => Gamma.PDFLn(0.01, 2, x),
            x => Math.Pow(2 * x, 0.01) is var power && x < 1e-12 ? power / SpecialFunctions.Gamma(1.01) : Gamma.CDF(0.01, 2, x)
        ),
        ["gamma(1e5, 3)"] = Of(new Gamma(1e5, 3)),
        ["inv_gamma(3, 2)"] = Of(new InverseGamma(3, 2)),
        ["exponential(0.2)"] = Of(new Exponential(0.2)),
        ["half_normal(3)"] = new(x => Math.Log(2) + Normal.PDFLn(0, 3, x), x => 2 * Normal.CDF(0, 3, x) - 1),
        ["weibull(1.7, 3)"] = Of(new Weibull(1.7, 3)),
        ["weibull(0.3, 1e-3)"] = Of(new Weibull(0.3, 1e-3)),
        ["von_mises(0, 0)"] = Of(new ContinuousUniform(-Math.PI, Math.PI)),
        ["von_mises(1, 0.7)"] = VonMises(1, 0.7),
        ["von_mises(-9, 4)"] = VonMises(-9, 4),
        ["von_mises(3, 300)"] = VonMises(3, 300),
        ["normal(1, 2) in (0, inf)"] = Cut(Of(new Normal(1, 2)), 0, double.PositiveInfinity),
        ["normal(1, 0.5) in (-inf, -1.5)"] = Cut(Of(new Normal(1, 0.5)), double.NegativeInfinity, -1.5),
        ["gamma(2.5, 4) in (0.2, 0.3)"] = Cut(Of(new Gamma(2.5, 4)), 0.2, 0.3),
        ["student_t(3, 1, 2) in (-4, 9)"] = Cut(Of(new StudentT(1, 2, 3)), -4, 9),
        ["weibull(1.7, 3) in (2, inf)"] = Cut(Of(new Weibull(1.7, 3)), 2, double.PositiveInfinity),
        ["poisson(3.5) in (1, 6.5)"] = Cut(Of(new Poisson(3.5)), 0, 6),
        ["beta_binomial(12, 0.6, 2.5) in (3, inf)"] = Cut(BetaBinomial(12, 0.6, 2.5), 2, 12),
        ["beta_binomial(12, 0.6, 2.5)"] = BetaBinomial(12, 0.6, 2.5),
        ["beta_binomial(400, 30, 8)"] = BetaBinomial(400, 30, 8),
        ["poisson(1e-10)"] = Of(new Poisson(1e-10)),
        ["poisson(3.5)"] = Of(new Poisson(3.5)),
        ["poisson(10)"] = Of(new Poisson(10)),
        ["poisson(1e6)"] = Of(new Poisson(1e6)),
        ["binomial(12, 0.3)"] = Of(new Binomial(0.3, 12)),
        ["binomial(25, 0.59)"] = Of(new Binomial(0.59, 25)),
        ["binomial(1e7, 0.3)"] = Of(new Binomial(0.3, 10_000_000)),
        ["binomial(1e7, 2e-7)"] = Of(new Binomial(2e-7, 10_000_000)),
        ["binomial(7, 1)"] = new(k => k == 7 ? 0 : double.NegativeInfinity, k => k >= 7 ? 1 : 0),
        ["bernoulli(0.2)"] = Of(new Bernoulli(0.2)),
        ["neg_binomial_2(6, 2)"] = Of(new NegativeBinomial(2, 0.25)),
        ["neg_binomial_2(4, 1e15)"] = Of(new Poisson(4)),
        ["categorical(0.2, 0, 0.5, 0.3)"] = new(
            k => Math.Log(new[] { 0.2, 0, 0.5, 0.3 }[(int)k - 1]),
            k => new[] { 0.2, 0, 0.5, 0.3 }.Take((int)k).Sum()
        ),
    };

    public static TheoryData<string> Calls => [.. Cases.Keys];

    [Fact]
    public void Every_distribution_has_a_case() =>
        Assert.Equal(
            Vocabulary.Distributions.Keys.Order(),
            Cases.Keys.Select(call => call.Split('(')[0]).Concat(["flat", "log_density"]).Distinct().Order()
        );

    [Theory, MemberData(nameof(Calls))]
    public void Draws_follow_the_distribution_function(string call)
    {
        var draws = Draw(call)[0].ToArray().Order().ToArray();
        foreach (var share in new[] { 0.002, 0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99, 0.999 })
        {
            var point = draws[(int)(share * Draws)];
            var expected = Cases[call].Cdf(point);
            Fit.AssertNear(
                expected * Draws,
                draws.Count(draw => draw <= point),
                1 + Fit.Errors * Math.Sqrt(Draws * expected * (1 - expected)),
                $"the count up to {point}"
            );
        }
    }

    [Theory, MemberData(nameof(Calls))]
    public void The_density_and_the_tails_match_MathNet_when_drawn_and_when_observed(string call)
    {
        var (draws, logDensities, before) = (Draw(call), new double[Draws], new Particles(1, Draws));
        Model(call, 0).AddDrawDensity(0, before, draws, logDensities);
        var site = Model(call, 0).Program.Model.First.Draws[0];
        foreach (var (value, logDensity) in draws[0][..200].ToArray().Zip(logDensities))
        {
            // The logarithms of huge factorials lose digits, in MathNet as here.
            var expected = Cases[call].LogDensity(value);
            Fit.AssertNear(
                expected,
                logDensity,
                call.Contains("1e") ? 2e-7 : 1e-11 * (1 + Math.Abs(expected)),
                $"the log density of {value}"
            );
            if (!call.Contains("e1") && value > 1e-12 && site.Distribution.Tails is not null)
                Fit.AssertNear(
                    Cases[call].Cdf(value),
                    Math.Exp(site.Distribution.Tails(value, [.. site.Arguments.Select(a => a.Value)]).Below),
                    1e-7
                );
        }
        var observed = new double[1];
        Model(call, draws[0][0]).Advance(0, new(1, 1), new(1, 1), new(1, 1), observed);
        Fit.AssertNear(logDensities[0], observed[0], 1e-7);
    }

    [Theory]
    [
        InlineData("poisson(1e-10)", 3, -70.86931225914942),
        InlineData("poisson(0)", 0, 0),
        InlineData("poisson(0)", 1, double.NegativeInfinity)
    ]
    [InlineData("binomial(5, 0)", 0, 0), InlineData("binomial(5, 0.5)", 6, double.NegativeInfinity), InlineData("binomial(0, 0.5)", 0, 0)]
    [
        InlineData("bernoulli(inv_logit(50 + x))", 0, -50),
        InlineData("neg_binomial_2(0, 2)", 0, 0),
        InlineData("uniform(0, 1)", 2, double.NegativeInfinity)
    ]
    [
        InlineData("normal(0, x - 1)", 0, double.NaN),
        InlineData("poisson(x - 1)", 0, double.NaN),
        InlineData("binomial(x + 2.5, 0.5)", 1, double.NaN)
    ]
    [InlineData("categorical(x + 0.5, 0.6)", 1, double.NaN), InlineData("normal(0, x - 1)", double.NaN, 0)]
    public void Edges_give_the_limit_and_bad_arguments_give_NaN(string call, double observed, double expected)
    {
        var logDensity = new double[1];
        Fit.Compile($"initial {{ x ~ normal(0, 1) }}\ntransition {{ x' = x }}\nobservation {{ y ~ {call} }}")
            .On(new[] { observed })
            .Advance(0, new(1, 1), new(1, 1), new(1, 1), logDensity);
        Fit.AssertNear(expected, logDensity[0], 1e-12);
    }

    private static Pgas.Language.Compiled.CompiledModel Model(string call, double observed) =>
        Fit.Compile($"initial {{ x ~ {call} }}\ntransition {{ x' = x }}\nobservation {{ y ~ {call} }}").On(new[] { observed });

    private static Particles Draw(string call)
    {
        var draws = new Particles(1, Draws);
        Model(call, 0).Draw(0, new(1, Draws), draws, new(1));
        return draws;
    }

    private static Oracle Of(IContinuousDistribution d) => new(d.DensityLn, d.CumulativeDistribution);

    private static Oracle Of(IDiscreteDistribution d) => new(k => d.ProbabilityLn((int)k), d.CumulativeDistribution);

    /// <param name="below">The greatest value that is cut off, or for a continuous family the bound.</param>
    private static Oracle Cut(Oracle whole, double below, double upper)
    {
        var (start, end) = (double.IsFinite(below) ? whole.Cdf(below) : 0, double.IsFinite(upper) ? whole.Cdf(upper) : 1);
        return new(x => whole.LogDensity(x) - Math.Log(end - start), x => Math.Min(1, (whole.Cdf(x) - start) / (end - start)));
    }

    private static Oracle BetaBinomial(int size, double a, double b)
    {
        double LogMass(double k) =>
            SpecialFunctions.BinomialLn(size, (int)k) + SpecialFunctions.BetaLn(k + a, size - k + b) - SpecialFunctions.BetaLn(a, b);
        return new(LogMass, k => Math.Min(1, Enumerable.Range(0, (int)k + 1).Sum(j => Math.Exp(LogMass(j)))));
    }

    private static Oracle VonMises(double mean, double kappa)
    {
        double LogDensity(double x) => kappa * Math.Cos(x - mean) - Math.Log(Math.Tau * SpecialFunctions.BesselI0(kappa));
        return new(
            LogDensity,
            x => MathNet.Numerics.Integration.SimpsonRule.IntegrateComposite(at => Math.Exp(LogDensity(at)), -Math.PI, x, 4000)
        );
    }

    private sealed record Oracle(Func<double, double> LogDensity, Func<double, double> Cdf);
}
