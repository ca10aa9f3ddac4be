using Pgas.Language.Checking;
using Pgas.Language.Compiled;
using Pgas.Language.Distributions;

namespace Pgas.Tests.Language;

public class TruncationTests
{
    private const double Inf = double.PositiveInfinity;

    /// <summary>From R: its distribution functions with log.p, or its densities summed or integrated over a narrow interval.</summary>
    public static readonly TheoryData<string, double, double, double> Shares = new()
    {
        { "normal(0, 2)", -1, Inf, -0.368946415288657 },
        { "normal(0, 1)", 2.999, 3.001, -11.6335452982944 },
        { "normal(0, 1)", 3, Inf, -6.60772622151035 },
        { "normal(150, 1)", 0, 1, -11106.4229298771 },
        { "normal(-1e6, 1)", 0, 1, -500000000014.734 },
        { "normal(0, 1e-12)", 1e-10, 1, -5005.52420869421 },
        { "normal(0, 1e12)", -1, 2, -27.4513473604651 },
        { "normal(0, 1)", 50, 50.000000001, -1271.64220786513 },
        { "normal(1e12, 1e-12)", 0, 1, -4.99999999999e+47 },
        { "lognormal(0, 0.1)", 1e-12, 1e-11, -32082.9370353257 },
        { "lognormal(0, 3)", 1e12, 1000000000001, -72.0637568216305 },
        { "student_t(3, 0, 1e-12)", 1e12, Inf, -165.688403256527 },
        { "student_t(200, 0, 1)", -Inf, -1e4, -1315.80588396141 },
        { "student_t(1e12, 0, 1)", 2, Inf, -3.7831843336761 },
        { "student_t(1e12, 0, 1)", 50, 51, -1254.83135957567 },
        { "student_t(1e-6, 0, 1)", 1, 10, -13.6746341529587 },
        { "student_t(4, 0, 1e12)", 0, 1, -28.6118503689403 },
        { "cauchy(0, 1)", 1e200, Inf, -461.661748484659 },
        { "cauchy(0, 1)", -0.5, 3, -0.606662677625822 },
        { "cauchy(0, 1e-12)", 1e12, 1000000000001, -84.0377932336361 },
        { "double_exponential(0, 1)", -2000, -1999, -2000.15182232595 },
        { "double_exponential(0, 1e12)", -1, 1, -27.631021115929 },
        { "uniform(-1e12, 1e12)", 1e-12, 2e-12, -55.955189412417 },
        { "uniform(0, 4)", 3, 7, -1.38629436111989 },
        { "beta(500, 2)", 0, 0.01, -2296.37851706732 },
        { "beta(2, 5000)", 0.5, 0.6, -3457.91145686885 },
        { "beta(1e12, 1e12)", 0.500001, 1, -6.05808844518431 },
        { "beta(2, 1e12)", 1e-11, 1, -7.60210472725163 },
        { "beta(1e-12, 3)", 0.01, 0.9, -26.4916637411932 },
        { "beta(2, 3)", 0.4, 0.400000000001, -27.0840785675119 },
        { "gamma(2, 1)", 1000, Inf, -993.091245220685 },
        { "gamma(50, 1e-12)", 0, 1e-12, -2911.57987854463 },
        { "gamma(0.001, 0.001)", 0, 1e-300, -0.697106889578913 },
        { "gamma(0.001, 0.001)", 1e-20, 1e-16, -4.73520283137264 },
        { "gamma(1e-12, 1)", 1e-12, 0.5, -24.354101621286 },
        { "gamma(3, 1e12)", 1e12, Inf, -1e+24 },
        { "gamma(1e12, 1)", 1e12, 1000000000001, -14.7344490911697 },
        { "gamma(1e12, 1)", 0, 999999000000, -1.84102164500952 },
        { "inv_gamma(3, 2)", 0, 1e-3, -1985.49034226164 },
        { "inv_gamma(40, 1e-12)", 1, 2, -1215.5614843519 },
        { "inv_gamma(3, 2)", 1, 1.000000000001, -28.2446378581787 },
        { "exponential(1e12)", 1, 2, -1000000000000 },
        { "exponential(1e-12)", 1e-12, 3e-12, -54.5688950512972 },
        { "half_normal(1)", 40, Inf, -803.915294833194 },
        { "half_normal(1e12)", 0, 1e-12, -55.4878335845018 },
        { "half_normal(2)", 0.5, 3, -0.402011658989332 },
        { "poisson(2)", 500, Inf, -2266.75286820685 },
        { "poisson(2000)", 0, 3.5, -1978.98755171598 },
        { "poisson(1e-12)", 40, 41, -1215.5614843519 },
        { "poisson(1e12)", 1e12, 1000000000002, -13.6358368025023 },
        { "poisson(1e12)", 1e12, 1000000000060, -10.6235752276157 },
        { "binomial(5000, 0.5)", 0, 10, -3395.67538395127 },
        { "binomial(100, 1e-12)", 100, 100, -2763.10211159285 },
        { "binomial(1e12, 1e-12)", 2.5, Inf, -2.52196826003254 },
        { "binomial(1e12, 0.25)", 250000000000, 250000000001, -13.2043136938255 },
        { "bernoulli(1e-300)", 1, 1, -690.775527898214 },
        { "neg_binomial_2(3, 2)", 5000, Inf, -2546.52671649537 },
        { "neg_binomial_2(4, 1e12)", 300, Inf, -1003.00416404001 },
        { "neg_binomial_2(5, 1e-12)", 1, Inf, -24.2554677825404 },
        { "neg_binomial_2(1e12, 2)", 1e12, 1e12, -28.2447267548097 },
        { "neg_binomial_2(1e12, 2)", 1e12, 1000000005000, -19.7273335858908 },
    };

    /// <summary>The two logarithms are near −10¹⁹⁹, so their difference could come out as any height.</summary>
    [Theory, InlineData(1e100), InlineData(3e17), InlineData(7e9)]
    public void An_observation_cut_absurdly_far_out_gets_no_density_from_rounding(double distance)
    {
        var model = Fit.Compile("param m ~ flat()\nobservation { y ~ normal(-m, 0.7) in (0, inf) }").On([0.3]);
        model.SetParameters([distance]);
        Assert.False(model.LogDensity(new(model.Shape)) > -1e6);
    }

    [Theory, MemberData(nameof(Shares))]
    [InlineData("categorical(0.5, 1e-20, 0.5)", 2, 2, -46.051701859880914)]
    [InlineData("categorical(0.25, 0.5, 0.25)", 0, 1.5, -1.3862943611198906)]
    [InlineData("flat()", -1, 1e12, 27.631021115929547), InlineData("poisson(0)", 0, 3, 0), InlineData("binomial(7, 1)", 7, 9, 0)]
    public void The_log_share_is_accurate_in_far_tails_and_narrow_intervals(string call, double lower, double upper, double expected) =>
        Fit.AssertNear(expected, Cut(call, lower, upper).LogShare, 1e-9 + 1e-13 * Math.Abs(expected));

    /// <summary>Both tails are near a half and the density is far from level, so the share is as exact as the tails and no more.</summary>
    [Fact]
    public void The_empty_middle_of_a_U_shaped_prior_is_not_taken_for_a_narrow_interval() =>
        Fit.AssertNear(Math.Exp(-13.028317298581), Math.Exp(Cut("beta(1e-6, 1e-6)", 0.1, 0.9).LogShare), 1e-14);

    [Theory, MemberData(nameof(Shares))]
    public void A_quantile_is_the_first_value_to_reach_its_share(string call, double lower, double upper, double logShare)
    {
        foreach (var probability in new[] { 0.01, 0.5, 0.99 })
        {
            var quantile = Cut(call, lower, upper).Quantile(probability);
            var (wanted, slack) = (logShare + Math.Log(probability), 1e-9 + 1e-13 * Math.Abs(logShare));
            Assert.InRange(quantile, lower, upper);
            Assert.InRange(Cut(call, lower, quantile).LogShare, wanted - slack, logShare + slack);
            Assert.InRange(Cut(call, lower, Math.BitDecrement(quantile)).LogShare, -Inf, wanted + slack);
        }
    }

    [Theory, InlineData("gamma(2, 1)", -2, -1), InlineData("beta(2, 2)", 1, 2), InlineData("poisson(3)", 1.2, 1.8)]
    [InlineData("normal(0, 1)", 1, 1), InlineData("binomial(5, 0.5)", 6, 9), InlineData("categorical(0.5, 0, 0.5)", 2, 2)]
    public void Bounds_that_keep_nothing_have_no_share_and_no_quantile(string call, double lower, double upper) =>
        Assert.Equal((-Inf, double.NaN), (Cut(call, lower, upper).LogShare, Cut(call, lower, upper).Quantile(0.5)));

    [Theory, InlineData(0), InlineData(-39), InlineData(150), InlineData(-400)]
    public void A_bounded_prior_leaves_the_prior_of_its_argument_as_it_was(double mu)
    {
        var prior = new CompiledPrior(Model("param mu ~ normal(0, 50)\nparam b ~ normal(mu, 1) in (0, 1)").On(new[] { 0.0 }));
        const int Points = 100_000;
        var marginal = Enumerable.Range(0, Points).Average(i => Math.Exp(prior.LogDensity([mu, (i + 0.5) / Points])));
        Fit.AssertNear(MathNet.Numerics.Distributions.Normal.PDFLn(0, 50, mu), Math.Log(marginal), 1e-6);
    }

    /// <summary>The normal's moments are from the inverse Mills ratio; the gamma near zero is a power law.</summary>
    [Theory, InlineData("normal(0, 1) in (50, inf)", 50.01998403, 0.01997607), InlineData("exponential(1) in (1000, inf)", 1001, 1)]
    [InlineData("gamma(3, 1) in (0, 1e-12)", 0.75e-12, 0.19364917e-12), InlineData("flat() in (2, 5)", 3.5, 0.8660254)]
    [InlineData("normal(0, 1) in (3.5, inf)", 3.75139126, 0.23860638)]
    public void Prior_draws_are_exact_where_rejection_fails(string prior, double mean, double sd)
    {
        const int Count = 4000;
        var draws = PriorDraws.OfVariables(Model($"param b ~ {prior}").Model, Count, new(1))["b"];
        Fit.AssertNear(mean, draws.Average(), Fit.Errors * sd / Math.Sqrt(Count), "the mean");
        // The exponential has the greatest kurtosis among them, 9.
        Fit.AssertNear(1, draws.Average(b => Math.Pow((b - mean) / sd, 2)), Fit.Errors * Math.Sqrt(8.0 / Count), "the scaled variance");
    }

    [Fact]
    public void Each_prior_draw_has_the_bounds_of_its_own_earlier_draws()
    {
        var model = Model("param a ~ normal(0, 1000)\nparam b ~ flat() in (a, a + 1)\nparam c ~ normal(0, 1) in (b, a + 1)").Model;
        var draws = PriorDraws.OfVariables(model, 500, new(1));
        Assert.All(draws["a"].Index(), a => Assert.InRange(draws["b"][a.Index], a.Item, a.Item + 1));
        Assert.All(draws["a"].Index(), a => Assert.InRange(draws["c"][a.Index], draws["b"][a.Index], a.Item + 1));
    }

    [Theory, InlineData("param b ~ flat()"), InlineData("param b ~ flat() in (0, inf)")]
    [InlineData("param a ~ flat()\nparam b ~ normal(a, 1) in (0, 1)")]
    [InlineData("param a ~ uniform(-2, -1)\nparam b ~ gamma(a, 1) in (1, 2)")]
    public void An_improper_or_invalid_prior_draws_NaN(string priors) =>
        Assert.All(PriorDraws.OfVariables(Model(priors).Model, 10, new(1))["b"], b => Assert.Equal(double.NaN, b));

    private static ModelProgram Model(string priors) =>
        Fit.Compile($"{priors}\ninitial {{ x ~ normal(b, 1) }}\ntransition {{ x' = x }}\nobservation {{ y ~ normal(x, 1) }}");

    private static Truncation Cut(string call, double lower, double upper)
    {
        var parts = call.Split(['(', ',', ')'], StringSplitOptions.RemoveEmptyEntries);
        return new(Vocabulary.Distributions[parts[0]], [.. parts.Skip(1).Select(double.Parse)], lower, upper);
    }
}
