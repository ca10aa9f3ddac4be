using Pgas.Language;
using Pgas.Language.Checking;
using Pgas.Language.Compiled;
using Pgas.Likelihoods;
using Pgas.Models;

namespace Pgas.Tests.Language;

/// <summary>Uneven times, substeps that stay a loop, equations and lags.</summary>
public class TimeTests
{
    private static readonly double[] Times = [0.5, 1, 1.25, 3.5, 3.6, 5],
        Seen = [0.3, 0.9, double.NaN, -0.4, 0.2];

    [Theory]
    [
        InlineData("(t = 0)", "max_step = 0.25", "1", new[] { 2.0, 3, 12, 13, 19 }),
        InlineData("", "max_step = 0.25", "1", new[] { 0.0, 1, 10, 11, 17 })
    ]
    [
        InlineData("(t = 0)", "max_step = 0.1", "1", new[] { 5.0, 8, 31, 32, 46 }),
        InlineData("", "max_step = 9", "substep * t", new[] { 0.0, 2, 5, 9, 14 })
    ]
    [
        InlineData("(t = 0)", "max_step = 0.25", "dt", new[] { 0.5, 0.75, 3, 3.1, 4.5 }),
        InlineData("(t = 0)", "substeps = 3", "dt", new[] { 0.5, 0.75, 3, 3.1, 4.5 })
    ]
    [
        InlineData("(t = 0)", "substeps = 3000", "dt", new[] { 0.5, 0.75, 3, 3.1, 4.5 }),
        InlineData("(t = 0)", "substeps = 1", "elapsed", new[] { 0.5, 0.75, 3, 3.1, 4.5 })
    ]
    [
        InlineData("(t = 0)", "substeps = 2", "now - x", new[] { 0.75, 1.125, 2.375, 3.55, 4.3 }),
        InlineData("", "max_step = 1", "now - x", new[] { 0, 1, 2.75, 3.5, 4.3 })
    ]
    public void Substeps_have_their_number_length_and_time(string start, string option, string added, double[] expected) =>
        AssertStates(expected, $"initial{start} {{ x = 0 }}\ntransition({option}) {{ x' = x + ({added}) }}", 1e-9);

    [Theory, InlineData("substeps = 2"), InlineData("substeps = 400"), InlineData("max_step = 0.3")]
    public void An_input_is_interpolated_at_every_stage_and_held_before_its_first_row(string option)
    {
        // Runge and Kutta's method is Simpson's rule here, which is exact between the rows.
        double[] input = [2, 4, 0, 1, 1];
        AssertStates(
            [3, 3.75, 8.25, 8.3, 9.7],
            $"input u\ninitial(t = 0) {{ x = interpolate(u) }}\ntransition({option}) {{ deriv(x) = interpolate(u) }}",
            1e-10,
            input
        );
    }

    [Fact]
    public void An_input_with_times_of_its_own_is_read_between_the_rows()
    {
        var program = Fit.Compile(
            "input u\ninitial(t = 0) { x = 0 }\ntransition(max_step = 0.25) { x' = x + interpolate(u) }\nobservation { y ~ normal(x, 1) }"
        );
        var model = program.Bind([
            program.Timed([0, 1], [0], [0]) with
            {
                Curves = new Dictionary<string, Curve> { ["u"] = new([0, 0.5, 1], [0, 8, 0]) },
            },
        ]);
        Assert.Equal([0 + 4 + 8 + 4], model.StatesAlong(new(model.Shape)));
    }

    [Fact]
    public void Equations_are_solved_to_fourth_order_with_their_locals_and_their_time()
    {
        double ErrorAt(double step)
        {
            var text = $$"""
                initial(t = 0) { x = [sin(now), cos(now)]; area = 0 }
                transition(max_step = {{step}}) {
                  pull = -x[1]
                  deriv(x) = [x[2], pull]
                  deriv(area) = x[1] * sin(now)
                }
                """;
            var states = StatesOf(text, [0.5, 3.5]);
            double Area(double time) => time / 2 - Math.Sin(2 * time) / 4;
            return states.Zip([Math.Sin(3.5), Math.Cos(3.5), Area(3.5) - Area(0.5)], (a, b) => Math.Abs(a - b)).Max();
        }
        Assert.InRange(ErrorAt(0.1), 1e-8, 1e-5);
        Assert.InRange(ErrorAt(0.1) / ErrorAt(0.05), 15, 17);
    }

    [Fact]
    public void A_draw_and_another_states_next_value_are_held_through_a_substep()
    {
        var program = Fit.Compile(
            """
            initial { x = 1; rate = 0; gain = 0 }
            transition { kick ~ normal(0, 0.1); rate' = kick + x; deriv(x) = rate' - x; gain' = x' - x }
            observation { y ~ normal(x, 1) }
            """
        );
        var model = program.On([0, 0]);
        var path = model.PriorPath([], new(1));
        var (kick, states) = (path.Values[0], model.StatesAlong(path));
        Assert.Equal(kick * (1 - Math.Exp(-1)), states[5], 1e-8);
        Assert.Equal(1 + kick, states[4], 12);
    }

    [Theory]
    [InlineData(Method.Kalman), InlineData(Method.Pgas), InlineData(Method.Pg), InlineData(Method.Pgbs), InlineData(Method.IdealGibbs)]
    [InlineData(Method.Pmmh), InlineData(Method.Ffbs), InlineData(Method.Filter)]
    public void Every_method_gives_the_same_answer_however_a_diffusion_is_cut_up(Method method)
    {
        const string Rest = "\nobservation { y ~ normal(x, 0.6) }\nreport { twice = 2 * x }";
        var whole = Fit.Compile(
            "initial(t = 0) { x ~ normal(0, 1) }\ntransition { x' ~ normal(x + 0.2 * elapsed, 0.7 * sqrt(elapsed)) }" + Rest
        );
        var exact = Sampler.Run(() => whole.Bind([whole.Timed(Times, Seen)]), new() { Method = Method.Kalman });
        string[] steps = ["x' ~ normal(x + 0.2 * dt, 0.7 * sqrt(dt))", "kick ~ normal(0, 0.7 / sqrt(dt)); deriv(x) = 0.2 + kick"];
        foreach (
            var cut in steps.Select(step =>
                Fit.Compile($"initial(t = 0) {{ x ~ normal(0, 1) }}\ntransition(max_step = 0.4) {{ {step} }}{Rest}")
            )
        )
        {
            var settings = new SamplerSettings
            {
                Method = method,
                Particles = method is Method.Ffbs or Method.Filter ? 2000 : 24,
                Warmup = 50,
                Iterations = method == Method.Filter ? 20 : 2500,
            };
            var posterior = Sampler.Run(() => cut.Bind([cut.Timed(Times, Seen)]), settings);
            foreach (var (expected, actual) in exact.States.Zip(posterior.States).Skip(method == Method.Filter ? 8 : 0))
            {
                // At least a quarter of the draws are effective, or of FFBS's particles.
                var tolerance = method == Method.Kalman ? 1e-12 : Fit.Errors * expected.Sd / Math.Sqrt(2000);
                Fit.AssertNear(expected.Mean, actual.Mean, tolerance, $"the mean of {actual.Name} at {actual.Row}");
                Fit.AssertNear(expected.Sd, actual.Sd, tolerance, $"the sd of {actual.Name} at {actual.Row}");
            }
            if (method is Method.Kalman or Method.Filter)
                Fit.AssertNear(
                    exact.Variables[0].Mean.Value,
                    posterior.Variables[0].Mean.Value,
                    1e-12 + Fit.Errors * (posterior.Variables[0].McseMean ?? 0)
                );
        }
    }

    [Theory, InlineData(Method.Pgas), InlineData(Method.Pmmh), InlineData(Method.IdealGibbs), InlineData(Method.Psaem)]
    public void Parameters_are_learnt_through_a_loop(Method method)
    {
        var program = Fit.Compile(
            """
            param drift ~ normal(0, 1)
            param variance ~ inv_gamma(5, 2)
            initial(t = 0) { x = 0 }
            transition(max_step = 0.4) { x' ~ normal(x + drift * dt, sqrt(variance * dt)) }
            observation { y ~ normal(x, 0.3) }
            """
        );
        var random = new RandomStream(1);
        double[] times = [.. Enumerable.Range(0, 41).Select(row => row + 0.8 * random.Uniform())];
        var level = 0.0;
        double[] seen =
        [
            .. times.Zip(
                times[1..],
                (from, to) => (level += 0.2 * (to - from) + Math.Sqrt(0.5 * (to - from)) * random.Normal()) + 0.3 * random.Normal()
            ),
        ];
        var model = program.Bind([program.Timed(times, seen)]);
        double LogLikelihood(double[] point) => PointLikelihood.At(model, point, null).Estimate.LogLikelihood;
        var posterior = Sampler.Run(
            () => program.Bind([program.Timed(times, seen)]),
            new() { Method = method, Particles = method == Method.Pmmh ? 200 : 16 }
        );
        if (method == Method.Psaem)
        {
            double[] estimate = [posterior.Of("drift").Mean.Value, posterior.Of("variance").Mean.Value];
            var best = Enumerable.Range(0, 3600).Max(k => LogLikelihood([k / 60 / 60.0 - 0.5, 0.02 + k % 60 / 50.0]));
            Fit.AssertNear(best, LogLikelihood(estimate), 0.005);
            return;
        }
        var exact = Fit.Quadrature(point => LogLikelihood(point) + model.LogPrior(point), 120, (-0.8, 1.2), (0, 2.5));
        posterior.AssertMatches("drift", exact[0]);
        posterior.AssertMatches("variance", exact[1]);
    }

    [Fact]
    public void A_seed_simulates_the_same_data_whether_or_not_the_substeps_are_unrolled()
    {
        double[] Simulate(string option)
        {
            var text =
                $"initial(t = 0) {{ x ~ normal(0, 1) }}\ntransition({option}) {{ n ~ poisson(2); x' ~ normal(x + n, 1) }}\n"
                    + $"observation {{ y ~ student_t(3, x, 1) }}";
            var (rollout, random) = (new Rollout(Fit.Compile(text).On(new double[40]), 1), new RandomStream(5));
            return [.. Enumerable.Range(0, 40).Select(_ => { rollout.Advance(random); return rollout[0][0]; })];
        }
        Assert.Equal(Simulate("substeps = 4"), Simulate("max_step = 0.25"));
    }

    [Fact]
    public void A_lag_reads_the_data_and_then_the_simulation()
    {
        var program = Fit.Compile("input u\nobservation { y ~ normal(lag(y, 1) + 10 * lag(y, 3, -1) + lag(u, 2), 1e-9) }");
        Assert.Equal(2, program.Model.LeadIn);
        double[] gap = [5, double.NaN, double.NaN, double.NaN];
        var series = program.Timed(null, gap, [300, 400, 500, 600]) with
        {
            Earlier = new Dictionary<string, double[]> { ["y"] = [1, 2], ["u"] = [100, 200] },
        };
        Assert.Null(DataRules.FirstBreach(program.Model, series));
        double[] From(int row)
        {
            var rollout = new Rollout(program.Bind([series]), 1);
            rollout.Start(row);
            return [.. Enumerable.Range(row, 4 - row).Select(_ => { rollout.Advance(new(1)); return Math.Round(rollout[0][0]); })];
        }
        Assert.Equal([92, 302, 622, 1942], From(0));
        Assert.Equal([215, 535, 985], From(1));

        gap[2] = 7;
        Assert.Equal(new(1, "y", "`lag(y, 1)` needs it for row 5"), DataRules.FirstBreach(program.Model, series));
    }

    [Fact]
    public void Too_many_substeps_are_refused_with_their_row()
    {
        var program = Fit.Compile("initial { x = 0 }\ntransition(max_step = 1e-5) { x' = x }\nobservation { y ~ normal(x, 1) }");
        Assert.Contains(
            "row 3 takes 225,000 substeps",
            Assert.Throws<InputException>(() => program.Bind([program.Timed(Times, Seen)])).Message
        );
    }

    [Fact]
    public void An_observation_need_not_be_possible_before_the_first_row()
    {
        var program = Fit.Compile(
            "initial(t = 0) { c = 0 }\ntransition(max_step = 0.5) { c' = c + dt }\nobservation { y ~ normal(c, sqrt(c)) }"
        );
        var model = program.Bind([program.Timed([0, 4], [4])]);
        model.SetParameters([]);
        Assert.Equal(-Math.Log(2 * Math.Sqrt(Math.Tau)), model.LogDensity(new(model.Shape)), 1e-12);
    }

    private static double[] StatesOf(string blocks, double[] times, double[] input = null)
    {
        var program = Fit.Compile(blocks + "\nobservation { y ~ normal(0, 1) }");
        var model = (CompiledModel)program.Bind([program.Timed(times, new double[times.Length - 1], input)]);
        return model.StatesAlong(new(model.Shape));
    }

    private static void AssertStates(double[] expected, string blocks, double tolerance, double[] input = null) =>
        Assert.All(expected.Zip(StatesOf(blocks, Times, input)), pair => Assert.Equal(pair.First, pair.Second, tolerance));
}
