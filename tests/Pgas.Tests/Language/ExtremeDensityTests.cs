using Pgas.Language.Analysis;

namespace Pgas.Tests.Language;

/// <summary>Densities at huge counts and shapes, and at the ends of their supports. The values are mpmath's, at 80 digits.</summary>
public sealed class ExtremeDensityTests
{
    [Theory]
    [InlineData("poisson", "3e13", 30000002784022, -16.5642274660125)]
    [InlineData("poisson", "9e15", 9000000100000000, -19.8424945783816)]
    [InlineData("poisson", "1e-5", 1e13, -404465316738944.0)]
    [InlineData("poisson", "2.5", 3, -1.54288727360559)]
    [InlineData("poisson", "1e-10", 0, -1.0e-10)]
    [InlineData("binomial", "1e14, 0.3", 30000002784022, -16.4412526785847)]
    [InlineData("binomial", "1e14, 0.99999999999994", 99999999999995, -1.82789671676858)]
    [InlineData("binomial", "1e15, 3e-15", 4, -1.78360467567551)]
    [InlineData("binomial", "1e14, 1", 1e14, 0.0)]
    [InlineData("binomial", "12, 0.3", 7, -3.53662295816079)]
    [InlineData("neg_binomial_2", "3e13, 1e14", 30000002784022, -16.6655989226419)]
    [InlineData("neg_binomial_2", "3e13, 2.5", 2e13, -31.3010388672072)]
    [InlineData("neg_binomial_2", "4, 1e40", 3, -1.63287638586838)]
    [InlineData("neg_binomial_2", "4, 1e-8", 5, -20.0301188461229)]
    [InlineData("beta_binomial", "1e14, 3e13, 7e13", 30000002784022, -16.695555110213)]
    [InlineData("beta_binomial", "1e14, 0.6, 2.5", 2e13, -31.8226731091826)]
    [InlineData("beta_binomial", "12, 3e15, 7e15", 4, -1.46473300624491)]
    [InlineData("beta_binomial", "12, 0.01, 2.5", 0, -0.0193402212973926)]
    [InlineData("gamma", "1e14, 1e14", 1.0000001, 14.6991570505031)]
    [InlineData("gamma", "0.001, 1e-30", 1e-300, 683.108495932142)]
    [InlineData("gamma", "2.5, 4", 0.7, -0.153959383581291)]
    [InlineData("gamma", "1, 4", 0, 1.38629436111989)]
    [InlineData("inv_gamma", "1e14, 1e14", 1.0000001, 14.6991570838364)]
    [InlineData("inv_gamma", "3, 2", 0.7, -0.0441487202680369)]
    [InlineData("beta", "3e13, 7e13", 0.30000004, 15.5985285536482)]
    [InlineData("beta", "2, 1e15", 2e-15, 33.2319235754706)]
    [InlineData("beta", "1e3, 0.01", 0.999, 1.30877061688167)]
    [InlineData("beta", "1, 3", 0, 1.09861228866811)]
    [InlineData("beta", "2.5, 1", 1, 0.916290731874155)]
    [InlineData("weibull", "1, 4", 0, -1.38629436111989)]
    [InlineData("student_t", "1e15, 0, 2", 1.5, -1.89333571376462)]
    public void A_density_keeps_its_digits_with_known_or_learnt_arguments(string family, string arguments, double value, double exact)
    {
        double[] numbers = [.. arguments.Split(", ").Select(double.Parse)];
        var learnt = string.Join(", ", numbers.Select((_, i) => $"a[{i + 1}]"));
        AssertClose(exact, LogDensity($"y ~ {family}({arguments})", [], value));
        AssertClose(exact, LogDensity($"y ~ {family}({learnt})", numbers, value));
    }

    [Theory]
    [InlineData("y ~ poisson(exp(a[1]))", 31, -16.4265559342379, 29048849000000.0)]
    [InlineData("y ~ poisson(2 * exp(a[1]))", 31, -16.769369744511, 58097700000000.0)]
    [InlineData("y ~ multinomial(a[1], [0.25, 0.25, 0.5])", 1e14, -32.6112004119261, 25000002000000.0, 24999997000000.0, 50000001000000.0)]
    [InlineData("y ~ dirichlet([a[1], a[1], 2 * a[1]])", 1e14, 32.0963910765068, 0.2500000298023224, 0.2499999701976776, 0.5)]
    [InlineData("y ~ dirichlet([1, a[1], 3])", 2, 2.13268605619865, 0.0, 0.25, 0.75)]
    public void So_does_a_count_on_the_log_scale_and_a_vector(string statement, double parameter, double exact, params double[] values) =>
        AssertClose(exact, LogDensity(statement, [parameter], values));

    /// <summary>It is the density of the log odds.</summary>
    [Fact]
    public void So_does_a_Dirichlet_prior()
    {
        var model = Fit.Compile("param p ~ dirichlet([1e14, 1e14])\nobservation { y ~ normal(p[1], 1) }").On([0.0]);
        AssertClose(14.6025835274737, model.LogPrior([1e-7]));
    }

    [Theory]
    [InlineData("gamma(a[1], 4)", 0), InlineData("weibull(a[1], 4)", 0), InlineData("beta(a[1], 1)", 0), InlineData("beta(1, a[1])", 1)]
    public void No_other_shape_allows_a_bound(string call, double bound) =>
        Assert.All([0.5, 2], shape => Assert.Equal(double.NegativeInfinity, LogDensity($"y ~ {call}", [shape], bound)));

    [Fact]
    public void Data_on_a_bound_are_accepted_only_if_the_shape_is_known_to_be_1()
    {
        using var box = new Sandbox();
        const string Model = "param r ~ gamma(2, 1)\nobservation { y ~ gamma(SHAPE, r) }";
        Assert.Null(box.PlanOf(Model.Replace("SHAPE", "1"), "y\n0\n2\n", "seed=1").Refusal);
        Assert.All(["2", "r"], shape =>
        {
            var error = Assert.Throws<InputException>(() => box.PlanOf(Model.Replace("SHAPE", shape), "y\n0\n2\n", "seed=1"));
            Assert.Contains("only positive numbers", error.Message);
        });
    }

    [Theory, InlineData("poisson(r * exp(x))"), InlineData("poisson(r) in (1, inf)"), InlineData("gamma(r, exp(x))")]
    public void The_textbook_terms_still_give_sufficient_statistics(string call)
    {
        const string States = "param r ~ gamma(2, 1)\ninitial { x ~ gamma(2, 1) }\ntransition { x' ~ gamma(2, 1) }\n";
        Assert.NotNull(Sufficiency.Find(Fit.Compile(States + $"observation {{ y ~ {call} }}").Model));
    }

    private static void AssertClose(double exact, double found) => Fit.AssertNear(exact, found, 1e-7 + 1e-14 * Math.Abs(exact));

    private static double LogDensity(string statement, double[] parameters, params double[] values)
    {
        var declaration = parameters.Length == 0 ? "" : $"param a[i in 1:{parameters.Length}] ~ flat()\n";
        var model = Fit.Compile($"{declaration}observation {{ {statement} }}").On([.. values.Select(value => new[] { value })]);
        var logDensity = new double[1];
        model.SetParameters(parameters);
        model.Advance(0, new Particles(0, 1), new Particles(0, 1), new Particles(0, 1), logDensity);
        return logDensity[0];
    }
}
