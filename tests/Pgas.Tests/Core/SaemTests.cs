using MathNet.Numerics.Optimization;
using Pgas.Chains;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Results;
using Vector = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace Pgas.Tests.Core;

/// <summary>SAEM gives the exact maximum, or is refused, or warns.</summary>
public sealed class SaemTests : IDisposable
{
    private const string Noise = "initial { x ~ normal(0, 0.3) }\ntransition { x' ~ normal(0, 0.3) }\n";

    /// <summary>Changes no value, but keeps the compiler from finding sufficient statistics.</summary>
    private const string Inseparable = " + 0 * tanh(x * s)";

    private static readonly double[] Nile = Repository.Series("nile"),
        Falling = [3, 2.5, 3.5, 3, 1, 1.5, 0.5, 1];

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    // The two halves of the data have means of 3 and 1.
    [Theory]
    [InlineData("normal(0, 3) in (lo, inf)", "lo, hi", 2, 2), InlineData("uniform(lo, 5)", "lo, hi", 2, 2)]
    [InlineData("normal(0, 3) in (lo, inf)", "hi, lo", 1, 3), InlineData("uniform(lo, 5)", "hi, lo", 1, 3)]
    [InlineData("normal(0, 3) in (-inf, lo)", "hi, lo", 2, 2), InlineData("uniform(lo, lo + 0.01)", "hi, lo", 1.995, 2.005)]
    [InlineData("uniform(lo, 1.5)", "lo, hi", 1.5, 1.5), InlineData("normal(0, 3) in (lo^2, inf)", "lo, hi", 1.2896, 1.6631)]
    public void A_bound_that_follows_a_parameter_holds_and_may_be_slack(string prior, string halves, double lo, double hi)
    {
        foreach (var extra in new[] { "", " + 0 * tanh(x * lo)" })
        {
            var result = Run(
                $"param lo ~ normal(0, 1)\nparam hi ~ {prior}\n{Noise}observation {{ y ~ normal(x + if(t <= 4, {halves}){extra}, 1) }}",
                Falling
            );
            AssertFinds(result, ("lo", lo, 0.02), ("hi", hi, 0.02));
            var model = result.Cell.CreateModel();
            Assert.All(result.Posterior.Chains, chain => Assert.True(double.IsFinite(model.LogPrior(chain.State.Parameters))));
        }
    }

    // The data fall, so the slope would be negative. The two estimates are correlated, so the bound moves b too.
    [Theory, InlineData(""), InlineData(" + 0 * tanh(x * a)")]
    public void A_maximum_on_a_constant_bound_is_found(string extra) =>
        AssertFinds(
            Run(
                $"param a ~ uniform(0, 1)\nparam b ~ normal(0, 1)\n{Noise}observation {{ y ~ normal(x + b + a * t{extra}, 1) }}",
                Falling
            ),
            ("a", 0, 1e-3),
            ("b", 2, 0.02)
        );

    [Fact]
    public void The_ends_of_an_observation_that_no_path_affects_are_bounds() =>
        AssertFinds(
            Run($"param m ~ normal(2, 0.1)\nparam w ~ normal(4, 0.1)\n{Noise}observation {{ y ~ uniform(m - w, m + w) }}", Falling),
            ("m", 2, 1e-3),
            ("w", 1.5, 1e-3)
        );

    [Theory]
    [InlineData("poisson(5) in (1, 11)", "x' ~ normal(0, 1)", "normal(x + k, 1)", "whole number", 1)]
    [InlineData("uniform(1, 7)", "x' ~ normal(0, 1)", "normal(x + (t > k), 1)", "only through a comparison", 4)]
    [InlineData("uniform(1, 7)", "x' ~ normal(if(x > k, 1, 0), 1)", "normal(x, 1)", "only through a comparison", 3)]
    [InlineData("uniform(1, 7)", "x' = x + k", "normal(floor(x), 1)", "only through a comparison", 4)]
    [InlineData("uniform(1, 7)", "x' ~ uniform(-k, k)", "normal(x, k)", "sets which values", 3)]
    [InlineData("uniform(1, 7)", "e ~ binomial(round(abs(x)), 0.5); x' = k * e", "normal(x, 1)", "sets which values", 3)]
    [InlineData("uniform(1, 7)", "x' ~ normal(0, 1)", "uniform(x - k, x + k)", "sets which values", 4)]
    [InlineData("uniform(5, 7)", "x' ~ normal(0, 1)", "binomial(k, inv_logit(x))", "sets which values", 4)]
    [InlineData("uniform(1, 7); param m ~ normal(k, 1)", "x' ~ normal(m, 1)", "normal(x, 1)", "not in the likelihood", 1)]
    [InlineData("uniform(1, 7)", "x' = x + k", "normal(0, 1)", "not in the likelihood", 1)]
    public void What_EM_cannot_estimate_is_refused_with_its_line(string prior, string step, string seen, string cause, int line)
    {
        var model = $"param k ~ {prior}\ninitial {{ x ~ normal(0, 1) }}\ntransition {{ {step} }}\nobservation {{ y ~ {seen} }}";
        var message = Assert.Throws<InputException>(() => Plan(model, [1, 2, 3])).Message;
        Assert.All(new[] { "`k`", cause, $"line {line}:", "`fixed.k`", "`method: pgas`" }, part => Assert.Contains(part, message));
        Assert.Equal(Method.Pgas, Plan(model, [1, 2, 3], "method=pgas").Sampler.Method);
    }

    [Theory]
    [InlineData("binomial-sir"), InlineData("counts"), InlineData("first-order"), InlineData("sir"), InlineData("switching")]
    [InlineData("theta-logistic"), InlineData("volatility")]
    public void The_shipped_models_are_neither_refused_nor_doubted(string name)
    {
        var suitability = new Pgas.Language.Analysis.EmSuitability(Fit.Compile(Repository.Model(name)).Model);
        Assert.Null(suitability.Obstacle ?? suitability.Doubt);
    }

    [Theory, InlineData(1, 0), InlineData(1e-12, 0), InlineData(1e12, 0), InlineData(0.01, 1e7), InlineData(0.01, 1e10)]
    public void A_regression_on_the_Nile_does_not_depend_on_its_units_or_offset(double unit, double offset)
    {
        var (exact, errors) = Maximum(p => Kalman(Nile, 0, 100, 0, 0.6, 60, t => p[0] + p[1] * t, p[2]), [1000, -2, 100]);
        foreach (var extra in new[] { "", Inseparable })
        {
            var result = Run(
                $$"""
                const u = {{unit}}
                param m ~ normal({{offset}}, 1000 * u)
                param b ~ normal(0, 10 * u)
                param s ~ half_normal(300 * u)
                initial { x ~ normal(0, 100 * u) }
                transition { x' ~ normal(0.6 * x, 60 * u) }
                observation { y ~ normal(x + m + b * t{{extra}}, s) }
                """,
                [.. Nile.Select(y => y * unit + offset)]
            );
            Assert.Equal(extra == "", result.Cell.CreateModel().Structure.SufficientStatistics() is not null);
            AssertFinds(
                result,
                [.. "mbs".Select((name, k) => ($"{name}", exact[k] * unit + (k == 0 ? offset : 0), 0.15 * errors[k] * unit))]
            );
        }
    }

    // The intercept and the coefficient have a correlation within 10⁻¹⁴ of −1. EM is slow here, so it gets its usual length. The start
    // is far from the maximum, but has the level of the data.
    [Theory, InlineData(""), InlineData(Inseparable), Trait("Category", "Long")]
    public void An_autoregression_with_an_intercept_is_found_at_an_offset(string extra)
    {
        double[] y = [.. Nile.Select(flow => flow / 100)];
        var (exact, errors) = Maximum(p => Kalman(y, 10, 2, p[0], p[1], p[2], _ => 0, 1), [2, 0.8, 0.7]);
        AssertFinds(
            RunAutoregression(extra, "init.a=0.3", "init.c=7000006", "init.s=1.5", "warmup=100", "iterations=20000"),
            ("a", exact[1], 0.1 * errors[1]),
            ("c", exact[0] + 1e7 * (1 - exact[1]), 1e6 * errors[1]),
            ("s", exact[2], 0.1 * errors[2])
        );
    }

    // This start lies seven sds below the data, as many from the prior do. Each path then takes the highest of a few noises at every row,
    // which look alike, so the sd shrinks faster than the level climbs. That happens to some chains, with or without an offset.
    [Fact]
    public void An_autoregression_whose_sd_sinks_before_it_reaches_the_data_is_warned_of()
    {
        var result = RunAutoregression("", "init.a=0", "init.c=10000002", "init.s=0.2", "iterations=200", "chains=8");
        Assert.Contains(result.Posterior.Draws("s"), chain => chain[^1] < 0.01);
        Assert.Contains("may have missed the maximum", SaemCheck.Unsettled(result));
    }

    [Theory, InlineData(1e-12, ""), InlineData(1e12, ""), InlineData(1e-12, Inseparable), InlineData(1e12, Inseparable)]
    public void A_start_in_the_wrong_units_still_leads_to_the_maximum(double unit, string extra) =>
        AssertFinds(
            Run(
                $"param m ~ flat()\nparam s ~ flat() in (0, inf)\n{Noise}observation {{ y ~ normal(m{extra}, s) }}",
                [.. Falling.Select(y => y * unit)],
                "init.m=0",
                "init.s=1"
            ),
            ("m", 2 * unit, 1e-3 * unit),
            ("s", Math.Sqrt(1.125) * unit, 1e-3 * unit)
        );

    [Fact]
    public void A_location_that_starts_at_zero_moves_although_a_step_of_one_is_lost_in_rounding() =>
        AssertFinds(
            Run($"param m ~ flat()\n{Noise}observation {{ y ~ cauchy(m, 1e20) }}", [1e20, 2e20, 3e20], "init.m=0", "iterations=100"),
            ("m", 2e20, 1e17)
        );

    [Fact]
    public void A_wide_first_draw_whose_ends_follow_a_parameter_is_run_with_a_warning()
    {
        var result = Run(
            """
            param m ~ normal(0, 1)
            initial { x ~ uniform(m - 100, m + 100) }
            transition { x' ~ normal(m, 1) }
            observation { y ~ normal(x, 1) }
            """,
            Falling
        );
        Fit.AssertNear(Falling[1..].Average(), result.Posterior.Of("m").Mean.Value, 0.05);
        Assert.Contains("`m` sets which values", SaemCheck.Unsettled(result));
    }

    // Many paths have no success at all. The likelihood is that of a mixture, whose score is zero at the maximum.
    [Theory, InlineData(""), InlineData(" + 0 * tanh(x * p)")]
    public void A_small_probability_is_not_trapped_at_zero(string extra)
    {
        double[] y = [3, .. Enumerable.Range(0, 19).Select(i => 0.1 * i - 1)];
        double Score(double p) => y.Select(value => Math.Exp(2 * value - 2)).Sum(ratio => (ratio - 1) / (1 + p * (ratio - 1)));
        var result = Run(
            $$"""
            param p ~ uniform(0, 1)
            initial { x ~ bernoulli(p) }
            transition { x' ~ bernoulli(p) }
            observation { y ~ normal(2 * x{{extra}}, 1) }
            """,
            y,
            "iterations=20000"
        );
        AssertFinds(result, ("p", MathNet.Numerics.FindRoots.OfFunction(Score, 1e-6, 0.5), 0.005));
    }

    // As happens to the sd of a regime that a path does not visit.
    [Fact]
    public void A_bounded_parameter_that_the_path_says_nothing_about_stays_where_it_is()
    {
        var result = Run(
            $"param m ~ normal(0, 1)\nparam s ~ half_normal(1)\n{Noise}observation {{ y ~ normal(x + m, if(x > 100, s, 1)) }}",
            Falling,
            "init.s=0.5"
        );
        Fit.AssertNear(2, result.Posterior.Of("m").Mean.Value, 0.02);
        Fit.AssertNear(0.5, result.Posterior.Of("s").Mean.Value, 1e-3);
        Assert.Contains("flat in s", SaemCheck.Unsettled(result));
    }

    [Fact]
    public void An_sd_that_sinks_in_the_warm_up_is_warned_of()
    {
        var result = Run(
            """
            param m ~ normal(1000, 100)
            param b ~ normal(0, 10)
            param s ~ half_normal(300)
            param q ~ half_normal(100)
            initial { x ~ normal(0, 100) }
            transition { x' ~ normal(0.6 * x, q) }
            observation { y ~ normal(x + m + b * t, s) }
            """,
            Nile,
            "init.s=0.01"
        );
        Assert.True(result.Posterior.Of("s").Mean < 9, "the maximum is at 91");
        Assert.NotNull(SaemCheck.Unsettled(result));
    }

    [Fact]
    public void Statistics_that_overflow_give_way_to_the_density() =>
        AssertFinds(
            Run($"param m ~ normal(-1000, 1)\n{Noise}observation {{ y ~ exponential(exp(1000 + 0 * x + m)) }}", Falling),
            ("m", -1000 - Math.Log(2), 1e-3)
        );

    [Theory, InlineData(0), InlineData(1e7)]
    public void The_rule_asks_as_much_of_an_estimate_at_zero_as_of_one_at_an_offset(double mean)
    {
        int StoppedAt(double tolerance) =>
            Run(
                $"param m ~ normal({mean}, 1)\n{Noise}observation {{ y ~ normal(x + m, 1) }}",
                [.. Falling.Select(y => y - 2 + mean)],
                "chains=1",
                $"tolerance={tolerance}"
            ).Posterior.Chains[0].State.ConvergedAt;
        Assert.InRange(StoppedAt(0.05), 1000, 4000);
        Assert.Equal(0, StoppedAt(1e-4));
    }

    [Theory]
    [InlineData("normal(0, 1); param b ~ normal(0, 1)", "normal(x + a + b, 1)", "flat in b")]
    [InlineData("normal(0, 1)", "normal(x + a * (t > 100), 1)", "flat in a")]
    [InlineData("normal(0, 1)", "double_exponential(0.01 * x + a + 0.1 * t * (t > 1), 0.1)", "kinks or jumps in a")]
    [InlineData("uniform(1, 7)", "normal(x + a + (t > a), 1)", "`a` also acts through a comparison")]
    [InlineData("uniform(2, 7)", "uniform(0, a * t)", "estimate of a lies against")]
    [InlineData("uniform(0, 1)", "normal(x, 10 + sqrt(a))", "a has reached a bound")]
    [InlineData("normal(0, 1)", "normal(x + 1e-3 * a^2, 1)", "different values of a")]
    public void An_estimate_that_may_not_be_the_maximum_is_warned_of(string prior, string seen, string warning) =>
        Assert.Contains(
            warning,
            SaemCheck.Unsettled(Run($"param a ~ {prior}\n{Noise}observation {{ y ~ {seen} }}", Falling, "iterations=500", "chains=12"))
        );

    [Theory, InlineData(0), InlineData(1e7)]
    public void Chains_that_all_still_drift_are_warned_of_although_they_agree(double offset)
    {
        var result = Run(
            $$"""
            param m ~ flat()
            initial { x ~ normal(0, 1) }
            transition { x' ~ normal(0, 1) }
            observation { y ~ normal(x + m, 0.3) }
            """,
            [.. Falling.Select(y => y + offset + 100)],
            $"init.m={offset + 99}",
            "warmup=0",
            "iterations=20",
            "particles=200"
        );
        Assert.Contains("still moving the same way in m", SaemCheck.Unsettled(result));
    }

    [Theory, InlineData("smooth"), InlineData("steps"), InlineData("support"), InlineData("prior")]
    public void A_model_in_C_sharp_is_judged_by_its_density(string kind)
    {
        var settings = new SamplerSettings
        {
            Method = Method.Psaem,
            Warmup = 20,
            Iterations = 1000,
        };
        var posterior = Sampler.Run(() => new Handwritten(kind), settings);
        var terrains = posterior
            .Chains.Select(chain => Pgas.Learning.Terrain.Around(new Handwritten(kind), chain.State.Parameters, chain.State.Path)[0])
            .ToList();
        Assert.Equal(kind == "steps", terrains.All(terrain => !terrain.IsWalled && (terrain.IsFlat || terrain.IsRough)));
        Assert.Equal(kind is "support" or "prior", terrains.Any(terrain => terrain.IsWalled));
        if (kind == "smooth")
            Fit.AssertNear(2, posterior.Of("a").Mean.Value, 0.05);
    }

    [Theory, InlineData("", 6), InlineData(Inseparable, 0)]
    public void A_checkpoint_in_format_1_goes_on_to_the_maximum_within_its_bounds(string extra, int statistics)
    {
        var model = Fit.Compile(
                $"param s ~ normal(0, 1)\nparam hi ~ uniform(s, 5)\n{Noise}observation {{ y ~ normal(x + if(t <= 4, s, hi){extra}, 1) }}"
            )
            .On(Falling);
        var (chain, output) = (new Chain(model, new() { Method = Method.Psaem, Warmup = 10 }, 1), new ChainOutput());
        while (chain.Iteration < 100)
            chain.Advance(output);
        // The statistics, a curvature, and the block's lowest and highest, at the estimate that ignoring the bound gave.
        var saved = chain.Save();
        chain.Restore(saved with { Format = 1, Parameters = [3, 1], Tuning = [.. saved.Tuning[..statistics], 4, 0, 0, 4, 3, 1, 3, 1] });
        while (chain.Iteration < 3000)
            chain.Advance(output);
        Assert.All(chain.Save().Parameters, value => Fit.AssertNear(2, value, 0.03));
    }

    private CellResult RunAutoregression(string extra, params string[] overrides) =>
        Run(
            $$"""
            param a ~ uniform(-1, 1)
            param c ~ normal(1e7 * (1 - a), 5)
            param s ~ half_normal(2)
            initial { x ~ normal(1e7 + 10, 2) }
            transition { x' ~ normal(c + a * x{{extra}}, s) }
            observation { y ~ normal(x, 1) }
            """,
            [.. Nile.Select(flow => flow / 100 + 1e7)],
            overrides
        );

    private CellPlan Plan(string model, double[] y, params string[] overrides)
    {
        box.Write("saem.pgas", model);
        box.Write("saem.csv", string.Join('\n', ["y", .. y.Select(value => FormattableString.Invariant($"{value:R}"))]));
        const string Experiment = "model: saem.pgas\ndata: {file: saem.csv, decimal: point}\nmethod: psaem\niterations: 4000\n";
        return box.Plan(Experiment, overrides).Cells.Single();
    }

    private CellResult Run(string model, double[] y, params string[] overrides)
    {
        var (plan, aggregate) = (Plan(model, y, overrides), new CellAggregate());
        foreach (var chain in Sampler.Run(plan.Cell.CreateModel, plan.Sampler).Chains)
            aggregate.Add(new(chain.Number, 0, chain.State, chain.Output, 0));
        return new(plan, aggregate);
    }

    private static void AssertFinds(CellResult result, params (string Name, double Value, double Tolerance)[] maximum)
    {
        foreach (var (name, value, tolerance) in maximum)
            Fit.AssertNear(value, result.Posterior.Of(name).Mean.Value, tolerance, name);
        Assert.True(SaemCheck.Unsettled(result) is null, SaemCheck.Unsettled(result));
    }

    /// <summary>The log-likelihood of x' = c + a x + q e, seen as x + shift(t) + r e.</summary>
    private static double Kalman(double[] y, double mean, double sd, double c, double a, double q, Func<int, double> shift, double r)
    {
        var (variance, sum) = (sd * sd, 0.0);
        foreach (var (row, value) in y.Index())
        {
            var (error, spread) = (value - mean - shift(row + 1), variance + r * r);
            sum -= (Math.Log(spread) + error * error / spread) / 2;
            (mean, variance) = (c + a * (mean + variance / spread * error), a * a * variance * r * r / spread + q * q);
        }
        return sum;
    }

    private static (double[] Estimates, double[] StandardErrors) Maximum(Func<double[], double> logLikelihood, double[] start)
    {
        var objective = ObjectiveFunction.Value(point => -logLikelihood([.. point]));
        double[] best = [.. NelderMeadSimplex.Minimum(objective, Vector.Build.Dense(start), 1e-13, 20_000).MinimizingPoint];
        double At(int i, int j, int up, int across) =>
            logLikelihood([.. best.Select((value, k) => value * (1 + 1e-3 * ((k == i ? up : 0) + (k == j ? across : 0))))]);
        var information = MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.Dense(best.Length, best.Length, (i, j) =>
            (At(i, j, 1, -1) + At(i, j, -1, 1) - At(i, j, 1, 1) - At(i, j, -1, -1)) / (4e-6 * best[i] * best[j])
        );
        return (best, [.. information.Inverse().Diagonal().Select(Math.Sqrt)]);
    }

    /// <summary>Noise around a mean of a, or with one of the flaws that a model file would be refused for.</summary>
    private sealed class Handwritten(string kind)
        : StateSpaceModel(
            new()
            {
                Rows = Falling.Length,
                States = ["x"],
                InitialDraws = 1,
                Draws = 1,
                IsMarkov = true,
                Parameters = [new("a", 4.5, 0)],
            }
        )
    {
        private double a;

        public override double LogPrior(ReadOnlySpan<double> parameters) =>
            kind == "prior" && parameters[0] < 2.5 ? double.NegativeInfinity : 0;

        public override void SetParameters(ReadOnlySpan<double> parameters) =>
            a = kind == "steps" ? Math.Floor(parameters[0]) : parameters[0];

        public override void Draw(int row, Particles before, Particles draws, RandomStream random)
        {
            for (var i = 0; i < draws.Count; i++)
                draws[0][i] = kind == "support" ? a * random.Uniform() : a + random.Normal();
        }

        public override void AddDrawDensity(int row, Particles before, Particles draws, Span<double> logDensities)
        {
            for (var i = 0; i < draws.Count; i++)
            {
                logDensities[i] -=
                    kind != "support" ? (draws[0][i] - a) * (draws[0][i] - a) / 2
                    : draws[0][i] <= a ? PortableMath.Log(a)
                    : double.PositiveInfinity;
            }
        }

        public override void Advance(int row, Particles before, Particles draws, Particles after, Span<double> logDensities)
        {
            draws[0].CopyTo(after[0]);
            for (var i = 0; i < draws.Count; i++)
                logDensities[i] -= (Falling[row] - draws[0][i]) * (Falling[row] - draws[0][i]) / 2;
        }
    }
}
