using Pgas.Learning;

namespace Pgas.Tests.Language;

public class CompilerTests
{
    private static readonly string LocalLevel = Repository.Model("local-level");

    [Theory]
    [InlineData(
        "normal(level, noise_sd)",
        "dnorm(level, noise_sd)",
        "12:10: there is no distribution `dnorm`. Did you mean `normal(mean, sd)`?"
    )]
    [InlineData("level, noise_sd", "level, nosie_sd", "12:24: `nosie_sd` is not defined. Did you mean `noise_sd`?")]
    [InlineData("normal(1100, 300)", "normal(1100)", "6:11: write `normal(mean, sd)`; here it has 1 argument")]
    [InlineData("normal(1100, 300)", "normal(1100, 300", "6:17: this `(` is not closed")]
    [InlineData("normal(1100, 300)", "normal(1100, sd = 300)", "arguments have no names")]
    [InlineData("normal(1100, 300)", "normal(1100, -3)", "6:24: the sd of `normal` must be positive")]
    [InlineData("normal(1100, 300)", "normal(ifelse(1, 2, 3), 1)", "Did you mean `if(condition, a, b)`?")]
    [InlineData("normal(1100, 300)", "normal(2 ** 3, 1)", "write powers with `^`")]
    [InlineData("normal(1100, 300)", "flat()", "can only be a parameter's prior")]
    [InlineData(
        "level' ~ normal(level,",
        "level ~ normal(level,",
        "9:3: `level` is the state before the step. Set its next value, `level'`"
    )]
    [InlineData("level' ~ normal(level,", "level' ~ normal(level',", "9:19: `level'` cannot be used here: it has not been set yet")]
    [InlineData("level' ~ normal(level,", "levl' ~ normal(level,", "`levl` is not a state")]
    [InlineData("level' ~ normal(level,", "level' ~ normal(level[t - 1],", "`level` has no indices. In `transition`, `x` is a state")]
    [InlineData("level' ~ normal(level, level_sd)", "", "does not set the state `level`")]
    [InlineData("level' ~ normal(level, level_sd)", "level' <- level", "write `=` instead of `<-`")]
    [InlineData("level' ~ normal(level, level_sd)", "level' = level\nlevel' = 1", "10:1: `level'` is already defined")]
    [InlineData("level' ~ normal(level, level_sd)", "level' = level + flow", "`flow` cannot be used here: it is an observation")]
    [InlineData("level' ~ normal(level, level_sd)", "level' = 2 level", "expected an operator such as `*`")]
    [InlineData("level' ~ normal(level, level_sd)", "level' = 0 < level < 1", "comparisons do not chain")]
    [InlineData("param level_sd", "level_sd", "2:1: outside a block, an unknown is declared as `param level_sd ~ ...`")]
    [InlineData("param level_sd", "param t", "`t` is built in")]
    [InlineData("half_normal(100)", "half_normal(100) in (-2, -1)", "these bounds leave `level_sd` no value")]
    [InlineData("transition {", "transitoin {", "8:1: a statement cannot start with `transitoin`. Did you mean `transition`?")]
    [InlineData("transition {", "transition(substeps = 2.5) {", "`substeps` must be a whole number")]
    [InlineData("300)\n}", "300)\n", "5:1: this `initial` block is not closed")]
    [InlineData("observation {", "proposal { level' ~ gamma(1, 1) }\nobservation {", "a proposal must be able to draw every value")]
    [InlineData("observation {", "proposal { step ~ normal(0, 1) }\nobservation {", "`transition` does not draw `step`")]
    public void A_mistake_is_named_with_its_place_and_what_to_write(string right, string wrong, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Fit.Compile(LocalLevel.Replace(right, wrong))).Message);

    [Fact]
    public void An_error_shows_its_line_with_a_caret() =>
        Assert.Equal(
            "model.pgas:12:24: the sd of `normal` must be positive, but `noise_sd` is 0\n  12 |   flow ~ normal(level, noise_sd)\n     |                        ^",
            Assert.Throws<InputException>(() => Fit.Compile(LocalLevel, ("noise_sd", 0))).Message
        );

    [Theory]
    [
        InlineData("-2^2", -4),
        InlineData("2^3^2", 512),
        InlineData("2^-1", 0.5),
        InlineData("1 - 2 - 3", -4),
        InlineData("12 / 2 / 3", 2),
        InlineData("1 + 2 * 3", 7)
    ]
    [
        InlineData("not 1 == 2 and 0 or 1", 1),
        InlineData("49 / 49 == 1", 1),
        InlineData("max(1, 5, 3)", 5),
        InlineData("(1 +\n 2)", 3),
        InlineData(".5e1 − 1", 4)
    ]
    public void Operators_bind_as_in_mathematics(string expression, double value) =>
        Assert.Equal(value, Fit.Compile($"d = {expression}\n{LocalLevel}").Model.Known["d"]);

    [Theory, InlineData("(", ")", "nest"), InlineData("-", "", "nest"), InlineData("2^", "", "nest"), InlineData("1 + ", "", "chain")]
    public void Depth_has_a_limit_rather_than_a_stack_overflow(string open, string close, string limit)
    {
        var text = $"d = {string.Concat(Enumerable.Repeat(open, 50_000))}1{string.Concat(Enumerable.Repeat(close, 50_000))}";
        Assert.Contains($"may {limit} at most", Assert.Throws<InputException>(() => Fit.Compile(text)).Message);
    }

    [Fact]
    public void A_thousand_substeps_compile_and_give_the_right_state()
    {
        var program = Fit.Compile(
            """
            param r ~ normal(0, 1)
            initial(t = 0) { x = 1 }
            transition(substeps = 1000) { x' = x * exp(r * cos(x) / 1000) }
            observation { y ~ normal(x, 1) }
            """
        );
        var posterior = program.Sample(
            new()
            {
                Chains = 1,
                Warmup = 0,
                Iterations = 1,
            },
            [1, 1]
        );
        var r = posterior.Draws("r")[0][0];
        Assert.Equal(Enumerable.Range(0, 2000).Aggregate(1.0, (x, _) => x * Math.Exp(r * Math.Cos(x) / 1000)), posterior.States[1].Mean, 9);
    }

    [Fact]
    public void The_SIR_model_steps_as_its_equations_say()
    {
        var model = Fit.Compile(
                Repository.Model("sir"),
                ("gamma", 3),
                ("R0", 10),
                ("alpha", 0.16),
                ("F", 0.03),
                ("variance", 0.05),
                ("rho", 1.1)
            )
            .On(new double[3]);
        var (path, states, random) = (
            new Pgas.Models.Trajectory(model.Shape),
            new Pgas.Vectors.AlignedBuffer<double>(9),
            new RandomStream(1)
        );
        random.FillNormal(path.Values);
        model.Trace(path, states);
        double s = 100_000,
            i = 360,
            weekly = 0;
        for (var day = 0; day < 21; day++)
        {
            var infections =
                (1 + 0.03 * path.Values[day]) * 10 * 3.0012 * (1 + 0.16 * Math.Sin(2 * Math.PI * day / 360)) * s / 1e6 * i / 30;
            (s, i) = (s + 0.0012 * (1e6 - s) / 30 - infections, i - 3.0012 * i / 30 + infections);
            weekly = (day % 7 == 0 ? 0 : weekly) + i / 7;
        }
        Assert.All(states.Span[6..].ToArray().Zip([s, i, weekly]), pair => Assert.Equal(pair.Second, pair.First, 7));
    }

    [Theory]
    [InlineData("local-level", true, true, ""), InlineData("volatility", true, false, "mu"), InlineData("first-order", true, true, "q r")]
    [
        InlineData("sir", false, false, "variance rho"),
        InlineData("switching", true, false, ""),
        InlineData("binomial-sir", false, false, "")
    ]
    public void The_compiler_reads_a_models_structure(string name, bool isMarkov, bool isLinear, string conjugate)
    {
        var model = Fit.Compile(Repository.Model(name)).On(new double[3]);
        var found = UpdatePlan
            .For(model, new())
            .Where(move => move.Kind == MoveKind.Conjugate)
            .Select(move => model.Shape.Parameters[move.Parameters[0]].Name);
        Assert.Equal(
            (isMarkov, isLinear, conjugate),
            (model.Shape.IsMarkov, model.Structure.LinearSystem(out _) is not null, string.Join(' ', found))
        );
    }

    [Theory]
    [InlineData("volatility", "line 14 of model.pgas, the sd of `y` depends on the states")]
    [InlineData("theta-logistic", "line 12 of model.pgas, the mean of `log_size'` is not linear")]
    [InlineData("switching", "line 9 of model.pgas, `regime` has the distribution `bernoulli`")]
    public void Exact_methods_name_the_line_that_is_not_linear_and_Gaussian(string name, string reason) =>
        Assert.Contains(
            reason,
            Assert
                .Throws<ArgumentException>(() => Fit.Compile(Repository.Model(name)).Sample(new() { Method = Method.IdealGibbs }, [1, 1]))
                .Message
        );

    [Theory, InlineData("volatility"), InlineData("first-order"), InlineData("counts")]
    public void Sufficient_statistics_give_the_complete_log_likelihood_up_to_a_constant(string name)
    {
        var program = Fit.Compile(Repository.Model(name), name == "counts" ? [("season", 0.2)] : []);
        var model = program.On([.. new double[][] { [1, 3, double.NaN, 0, 2], [0, 0, 0, 0, 0] }.Take(1 + program.Model.Inputs.Count)]);
        var (statistics, path, random) = (
            model.Structure.SufficientStatistics(),
            new Pgas.Models.Trajectory(model.Shape),
            new RandomStream(1)
        );
        // exp(effect * law) is no product of a function of the parameter and one of the data.
        Assert.Equal(name == "counts", statistics is null);
        if (statistics is null)
            return;
        var (candidates, measured, separated, direct) = (new Particles(3, 8), new double[statistics.Count], new double[8], new double[8]);
        random.FillNormal(path.Values);
        random.FillUniform(candidates.Padded);
        statistics.Measure(path, measured);
        statistics.LogLikelihood(candidates, measured, separated);
        model.Structure.Draws.Density([0, 1, 2], withPrior: false)(candidates, path, direct);
        Assert.All(Enumerable.Range(1, 7), lane => Assert.Equal(direct[lane] - direct[0], separated[lane] - separated[0], 7));
    }
}
