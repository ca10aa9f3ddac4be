using Pgas.Chains;
using Pgas.Language.Checking;

namespace Pgas.Tests.Language;

public class ArrayErrorTests
{
    private const string Model = """
        const K = 3
        const Q = [[1, 0.5], [0.5, 1]]
        input group
        function twice(v) = 2 * v
        param b[i in 1:K] ~ normal(0, 1)
        initial {
          x[i in 1:K] ~ normal(0, 1)
          m ~ multi_normal([0, 0], Q)
        }
        transition {
          x'[i in 1:K] ~ normal(x[i], 1)
          m' ~ multi_normal(m, Q)
        }
        observation { y ~ normal(b[group] + sum(x) + twice(m[1]), 1) }
        report { total = sum(m) }
        """;

    [Theory]
    [InlineData(
        "normal(x[i], 1)",
        "normal(x[i + 1], 1)",
        "11:27: the index `i + 1` of `x` must be a whole number from 1 to 3, but it is 4"
    )]
    [InlineData("normal(x[i], 1)", "normal(x[i / 2], 1)", "must be a whole number from 1 to 3, but it is 0.5")]
    [InlineData("normal(x[i], 1)", "normal(x, 1)", "11:25: `x` is an array of 3, where one number is needed")]
    [InlineData("normal(x[i], 1)", "normal(x[i, 1], 1)", "`x` has no further indices")]
    [InlineData("normal(x[i], 1)", "normal(x'[i + 1], 1)", "`x'` cannot be used here: it has not been set yet")]
    [InlineData("normal(x[i], 1)", "normal(x[1:2], 1)", "a range needs an index")]
    [InlineData("normal(x[i], 1)", "normal(x(i), 1)", "for an element, write `x[...]`")]
    [InlineData("normal(x[i], 1)", "normal(lag(x[i], 1), 1)", "`lag` reads an observation or an input")]
    [InlineData("normal(x[i], 1)", "normal(lag(y, 0), 1)", "must be a whole number from 1 to 10,000")]
    [InlineData("normal(x[i], 1)", "normal(lag(y[2], 1), 1)", "`y[2]` is not observed")]
    [InlineData("normal(x[i], 1)", "normal(interpolate(x[i]), 1)", "`interpolate` takes an input")]
    [InlineData("normal(x[i], 1)", "normal(x[i], 1) in (2, 1)", "the upper bound of `normal` must be such that the bounds keep some")]
    [InlineData("normal(x[i], 1)", "von_mises(x[i], 1) in (0, 1)", "`von_mises` takes no bounds")]
    [InlineData("normal(x[i], 1)", "log_density(x[i])", "`log_density` can only be an observation's")]
    [InlineData("x'[i in 1:K]", "x'[i in 2:K]", "10:1: `transition` does not set the state `x[1]`")]
    [InlineData("x'[i in 1:K]", "x'[i in 1:2]", "`transition` does not set the state `x[3]`")]
    [InlineData(
        "x'[i in 1:K] ~ normal(x[i], 1)",
        "x' ~ normal(0, 1)",
        "11:3: `x'` is set as a number, but `initial` makes `x` an array of 3"
    )]
    [InlineData("x'[i in 1:K] ~ normal(x[i], 1)", "x'[i in 1:4] = 0", "`x'` is set as an array of 4, but")]
    [InlineData("x'[i in 1:K] ~ normal(x[i], 1)", "x' = x\nx'[2] = 1", "12:1: `x'[2]` is already defined")]
    [InlineData("x'[i in 1:K] ~ normal(x[i], 1)", "x'[1] = 0\nx'[2] = x'[3]\nx'[3] = 0", "element 3 of `x'` has not been set")]
    [InlineData("x'[i in 1:K] ~ normal(x[i], 1)", "x'[i in 1:2] = 0\nx'[3] = sum(x')", "`x'[3]` comes too late")]
    [InlineData("x'[i in 1:K] ~ normal(x[i], 1)", "deriv(x) = 1", "this is a number, but `x` is an array of 3")]
    [InlineData("x'[i in 1:K] ~ normal(x[i], 1)", "deriv(x[i in 1:K]) = 1\nx'[1] = 0", "`x'[1]` is already defined")]
    [InlineData("x'[i in 1:K]", "x'[i in 0:K]", "indices count from 1")]
    [InlineData("x'[i in 1:K]", "x'[i in 1:m[1]]", "the end of a range must be a known number")]
    [InlineData("x'[i in 1:K]", "x[i in 1:K]'", "a prime follows its name directly")]
    [InlineData("x[i in 1:K] ~ normal(0, 1)", "x[1] = 0\nx[3] = 0", "7:3: `x[2]` is never set, but an array may have no hole")]
    [InlineData(
        "param b[i in 1:K]",
        "param b[K]",
        "5:7: `b[1]` is never set, but an array may have no hole. For all of them, write `b[i in 1:3]`"
    )]
    [InlineData("const K = 3", "const K = 3\nconst L[i in 1:2, j in 1:i] = 1", "2:7: `L[1,2]` is never set")]
    [InlineData("const K = 3", "const K = 9999", "at most 2,000 parameters")]
    [InlineData("const K = 3", "const K = 3\nconst L[i in 1:9000, j in 1:9000] = 1", "at most 1,000,000 operations")]
    [InlineData("const K = 3", "const K = 3\nL = [[[[[[[[[1]]]]]]]]]", "2:5: an array may have at most 8 indices")]
    [InlineData("const K = 3", "const K = 3\nL[1, 1] = [[[[[[[1]]]]]]]", "2:1: an array may have at most 8 indices")]
    [InlineData("[0.5, 1]]", "[0.5]]", "2:22: this is an array of 1, but the list began with an array of 2")]
    [InlineData("[0.5, 1]]", "[0.5, 1]", "2:11: this `[` is not closed with `]`")]
    [InlineData("[0.5, 1]]", "[0.5, 0.25]]", "8:28: the covariance of `multi_normal`, `Q`, must be symmetric and positive definite")]
    [InlineData("[0.5, 1]]", "[0.4, 1]]", "must be symmetric and positive definite")]
    [InlineData("[0, 0], Q", "[0, 0, 0], Q", "8:31: the covariance of `multi_normal`, `Q`, must be 3 by 3")]
    [InlineData("[0, 0], Q", "0, Q", "the mean of `multi_normal` must be an array with one index, and this is a number")]
    [InlineData("multi_normal(m, Q)", "multinomial(4, [0.5, 0.6])", "must be zero or more, and add up to 1")]
    [InlineData("multi_normal(m, Q)", "dirichlet([1, 0])", "the alpha of `dirichlet`, `[1, 0]`, must be positive")]
    [InlineData("multi_normal(m, Q)", "multi_normal(m, Q) in (0, 1)", "`multi_normal` takes no bounds")]
    [InlineData("2 * v", "twice(v)", "4:21: `twice` calls itself")]
    [InlineData("twice(m[1])", "twice(m[1], 2)", "`twice` takes 1 argument, not 2")]
    [InlineData("twice(m[1])", "normal_lpmf(1, 0, 1)", "write `normal_lpdf`")]
    [InlineData("twice(m[1])", "multi_normal_lpdf(x, m, Q)", "`x` is an array of 3, which `multi_normal` does not give here")]
    [InlineData("twice(m[1])", "dt", "`dt` cannot be used here: it exists only in `transition`")]
    [InlineData("total = sum(m)", "total ~ normal(0, 1)", "a `report` draws nothing")]
    [InlineData("total = sum(m)", "total = y", "it is an observation, and a `report` is worked out from the states")]
    [InlineData("total = sum(m)", "total = lag(group, 1)", "must not change what is fitted: give this `lag` a third argument")]
    [InlineData("report {", "proposal { x'[1] ~ normal(lag(y, 1), 1) }\nreport {", "15:31: a `report` or a `proposal` must not change")]
    [InlineData("transition {", "transition(max_step = 0) {", "`max_step` must be positive")]
    [InlineData(
        "initial {",
        "param g[unit] ~ normal(0, 1)\nparam h ~ normal(g[unit], 1)\ninitial {",
        "`h` uses `g[unit]`, and so differs by unit"
    )]
    [InlineData("initial {", "param g[unit] ~ normal(0, 1)\ninitial {\nv = g", "each unit has its own, which is `g[unit]`")]
    public void A_mistake_is_named_with_its_place(string right, string wrong, string message)
    {
        Assert.Contains(right, Model);
        Assert.Contains(message, Assert.Throws<InputException>(() => Fit.Compile(Model.Replace(right, wrong))).Message);
    }

    [Theory]
    [
        InlineData("dt"),
        InlineData("now"),
        InlineData("elapsed"),
        InlineData("sum"),
        InlineData("unit"),
        InlineData("report"),
        InlineData("lag")
    ]
    [InlineData("function"), InlineData("deriv"), InlineData("mod"), InlineData("Phi"), InlineData("max_step"), InlineData("interpolate")]
    public void No_new_word_is_reserved(string word)
    {
        string[] uses =
        [
            "const W = 2\ninitial { x = 1 }\ntransition { x' = x * W }\nobservation { y ~ normal(x, 1) }",
            "W = 2\ninitial { x = 1 }\ntransition { x' = x * W }\nobservation { y ~ normal(x, 1) }",
            "initial { x = 1 }\ntransition {\nW = 2\nx' = x * W }\nobservation { y ~ normal(x, 1) }",
            "initial { W = 1 }\ntransition { W' = W * 2 }\nobservation { y ~ normal(W, 1) }",
            "initial { x = 1 }\ntransition { x' = x * 2 }\nobservation {\nW ~ normal(x, 1) }",
            "input W\ninitial { x = 1 }\ntransition { x' = x * W }\nobservation { y ~ normal(x, 1) }",
        ];
        foreach (var model in uses.Select(text => Fit.Compile(text.Replace("W", word)).On([0, 0, 0], [2, 2, 2])))
        {
            Assert.Equal([1, 2, 4], model.StatesAlong(new(model.Shape)));
            Assert.False(model.Program.Model.UsesTime);
        }
    }

    [Fact]
    public void An_index_from_the_data_is_checked_beforehand()
    {
        var program = Fit.Compile(Model);
        Assert.Null(DataRules.FirstBreach(program.Model, program.Timed(null, [0, 0, 0], [1, 3, 2])));
        Assert.Equal(
            new(2, null, "the index `group` of `b` must be a whole number from 1 to 3 (line 14 of model.pgas)"),
            DataRules.FirstBreach(program.Model, program.Timed(null, [0, 0, 0], [1, 3, 2.5]))
        );
    }

    [Theory]
    [InlineData("k' ~ poisson(rates[k + 1])", "the index `k + 1` of `rates` was not a whole number from 1 to 2 (line 4 of the model)")]
    [InlineData("k' ~ poisson(rates[k + 1] > 0)", "the index `k + 1` of `rates` was not a whole number from 1 to 2 (line 4 of the model)")]
    [InlineData(
        "k' ~ poisson(1); v ~ multi_normal([0, 0], [[1.5, k], [k, 1]])",
        "was not symmetric and positive definite (line 4 of the model)"
    )]
    [InlineData("k' ~ poisson(if(k < 2, rates[k + 1], 1))", "")]
    public void What_only_a_particle_can_get_wrong_is_a_counted_death(string step, string fault)
    {
        foreach (var option in new[] { "substeps = 2", "max_step = 0.5" })
        {
            var text = $"const rates = [1, 2]\ninitial {{ k = 0 }}\ntransition({option}) {{\n{step} }}\nobservation {{ y ~ normal(k, 1) }}";
            var model = Fit.Compile(text).On([0, 1, 1]);
            var chain = new Chain(model, new() { Method = Method.Filter, Particles = 200, Warmup = 0 }, 1);
            chain.Advance(new());
            var counted = model.Structure.Rows.Faults.Where((_, i) => chain.Save().Faults[i] > 0).ToList();
            Assert.Equal(fault == "" ? 0 : 1, counted.Count);
            Assert.All(counted, description => Assert.EndsWith(fault, description));
        }
    }

    [Fact]
    public void A_missing_observation_checks_no_index()
    {
        var program = Fit.Compile("initial { k ~ poisson(3) }\ntransition { k' = k }\nobservation { y ~ normal([0, 1][k], 1) }");
        Assert.Equal(0, program.Sample(new() { Method = Method.Filter, Iterations = 2 }, [double.NaN]).Variables[0].Mean.Value, 12);
    }

    [Theory, InlineData("gamma(y, 1)"), InlineData("gamma(2, x - 1)")]
    public void A_proposal_that_is_out_of_its_domain_gives_way_to_the_transition(string proposal)
    {
        const string Text = "initial { x ~ gamma(2, 2) }\ntransition { x' ~ gamma(2, 2 / x) }\nobservation { y ~ poisson(x) }\n";
        VariableSummary Estimate(string text) =>
            Fit.Compile(text).Sample(new() { Method = Method.Filter, Particles = 4000, Iterations = 50 }, [1, 0, 2]).Variables[0];
        var (plain, guided) = (Estimate(Text), Estimate(Text + $"proposal {{ x' ~ {proposal} }}"));
        Fit.AssertNear(plain.Mean.Value, guided.Mean.Value, Fit.Errors * double.Hypot(plain.McseMean.Value, guided.McseMean.Value));
    }

    [Fact]
    public void EM_refuses_a_parameter_that_bounds_an_observation()
    {
        var program = Fit.Compile("param least ~ normal(0, 1)\nobservation { y ~ exponential(1) in (least, inf) }");
        Assert.Contains("`least` sets which values", Sampler.Objection(program.On([2, 3]), new() { Method = Method.Psaem })?.Problem);
    }

    [Fact]
    public void A_vector_is_fixed_whole_and_within_its_range()
    {
        const string Text = "param p ~ dirichlet([1, 1, 1])\nobservation { y ~ categorical(p) }";
        Assert.Contains(
            "`p[3]` has no value",
            Assert.Throws<InputException>(() => Fit.Compile(Text, ("p[1]", 0.2), ("p[2]", 0.3))).Message
        );
        Assert.Contains(
            "must be zero or more, and add up to 1",
            Assert.Throws<InputException>(() => Fit.Compile(Text, ("p[1]", 0.2), ("p[2]", 0.3), ("p[3]", 0.4))).Message
        );
        Assert.Empty(Fit.Compile(Text, ("p[1]", 0.2), ("p[2]", 0.8), ("p[3]", 0)).Model.Priors);

        var model = Fit.Compile(Text).On([1, 2]);
        string Objection(params double[] start) =>
            Sampler
                .Objection(model, new() { Init = start.Index().ToDictionary(each => $"p[{each.Index + 1}]", each => each.Item) })
                ?.Problem;
        Assert.Null(Objection(0.2, 0.3, 0.5));
        Assert.All(
            [Objection(0.2), Objection(0.2, 0.3, 0.4), Objection(0.5, 0.5, 0)],
            problem => Assert.Contains("cannot start at", problem)
        );
    }
}
