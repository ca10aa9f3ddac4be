using Pgas.Language;
using Pgas.Language.Compiled;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Tests.Language;

/// <summary>The solutions of differential equations and their slopes, against closed forms and other solvers.</summary>
public class SolverTests
{
    private const string Unseen = "\nobservation { y ~ normal(0, 1) }";

    private static readonly double[] Times = [0, 0.25, 1, 3.5, 12];

    public static TheoryData<string, string, Func<double, double>> ClosedForms =>
        new()
        {
            { "x = 0.01", "deriv(x) = 2 * x * (1 - x)", t => 1 / (1 + 99 * Math.Exp(-2 * t)) },
            { "x = 1e-12", "deriv(x) = -x", t => 1e-12 * Math.Exp(-t) },
            { "x = 1e12; z = 1e-12", "deriv(x) = -x * z * 1e12; deriv(z) = -z", t => 1e12 * Math.Exp(Math.Exp(-t) - 1) },
            { "x = 1; v = 0", "deriv(x) = v; deriv(v) = -9 * x", t => Math.Cos(3 * t) },
            { "x = 0", "deriv(x) = sqrt(now)", t => Math.Pow(t, 1.5) / 1.5 },
            { "x = 1", "deriv(x) = -1e9 * (x - cos(now)) - sin(now)", Math.Cos },
            { "x = 0", "deriv(x) = 300 * (now - x)", t => t - (1 - Math.Exp(-300 * t)) / 300 },
            { "x = 0; a = 1", "deriv(a) = -1e4 * a; deriv(x) = 1e4 * a - x / 2", t => Math.Exp(-t / 2) / (1 - 0.5e-4) },
            { "x = 0; c[i in 1:9] = i == 1", "deriv(c[i in 1:9]) = if(i > 1, c[i - 1], 0); deriv(x) = c[9]", t => Math.Pow(t, 9) / 362880 },
            { "x = 0", "deriv(x) = if(now > 7.001 and now < 7.002, 1000, 0)", t => t > 8 ? 1 : 0 },
            { "x = 0", "deriv(x) = if(abs(now - 7) < 0.001, 500, 0)", t => t > 8 ? 1 : 0 },
            { "x = 0", "deriv(x) = if((now - 7)^2 < 1e-6, 500, 0)", t => t > 8 ? 1 : 0 },
            { "x = 1", "deriv(x) = exp(-((now - 7) / 0.01)^2) / 0.01", t => t > 8 ? 1 + Math.Sqrt(Math.PI) : 1 },
            { "x = 0", "deriv(x) = if(mod(now, 0.25) < 0.01, 100, 0)", t => 4 * t },
            { "x = 0", "deriv(x) = sin(8 * pi * now) > cos(0.01)", t => t * 0.01 / Math.PI },
            { "x = 0", "rates = [1, 3]; deriv(x) = rates[1 + (now > 2)]", t => t + 2 * Math.Max(0, t - 2) },
            { "x = 5", "deriv(x) = if(x > 2, -1, -x / 4)", t => t < 3 ? 5 - t : 2 * Math.Exp((3 - t) / 4) },
            { "x = 1e-30; clock = 0", "deriv(clock) = 1; deriv(x) = clock > 7 and clock < 7.01", t => t > 8 ? 0.01 : 1e-30 },
            { "x = 1; clock = 0", "deriv(clock) = 1; deriv(x) = abs(clock - 7) < 0.01", t => t > 8 ? 1.02 : 1 },
            { "x = 1; clock = 0", "deriv(clock) = 1; deriv(x) = (clock - 7)^2 < 1e-4", t => t > 8 ? 1.02 : 1 },
        };

    [Theory, MemberData(nameof(ClosedForms))]
    public void Equations_with_no_step_are_solved(string initial, string equations, Func<double, double> exact)
    {
        var states = Solve($"initial(t = 0) {{ {initial} }}\ntransition {{ {equations} }}", Times);
        foreach (var (time, row) in Times.Skip(1).Zip(states))
            Fit.AssertNear(exact(time), row[0], 1e-6 * Math.Abs(exact(time)), $"x at {time}");
    }

    [Fact]
    public void A_state_far_from_zero_keeps_its_digits_and_rounding_does_not_stall_one_that_comes_to_rest()
    {
        var states = Solve(
            "initial(t = 0) { x = 1e7 + 1; v = 0 }\ntransition { deriv(x) = v; deriv(v) = -2 * v - (x - 1e7) }",
            [0, 2, 60, 5000]
        );
        Assert.Equal(3 * Math.Exp(-2), states[0][0] - 1e7, 1e-6);
        Assert.Equal(0, states[2][0] - 1e7, 1e-6);
    }

    [Fact]
    public void A_long_chain_of_compartments_gives_the_Poisson_probabilities()
    {
        var end = Solve(
            "initial(t = 0) { x[i in 1:30] = i == 1 }\ntransition { deriv(x[i in 1:30]) = if(i > 1, x[i - 1], 0) - x[i] }",
            [0, 12]
        )[0];
        var probability = Math.Exp(-12);
        for (var count = 0; count < end.Length; count++, probability *= 12.0 / count)
            Fit.AssertNear(probability, end[count], 1e-6 * probability, $"compartment {count + 1}");
    }

    [Fact]
    public void A_state_that_decays_fast_never_turns_negative() =>
        Assert.All(
            Solve("initial(t = 0) { x = 1 }\ntransition { deriv(x) = -3e4 * x }", [.. Enumerable.Range(0, 40).Select(i => i * i / 9.0)]),
            row => Assert.InRange(row[0], 0, 1e-13)
        );

    /// <summary>The values here and in the next test are those of SciPy's Radau, at a tolerance of 1e-10 or less.</summary>
    [Fact]
    public void Robertsons_reactions_are_solved_over_eleven_decades()
    {
        var states = Solve(
            """
            initial(t = 0) { a = 1; b = 0; c = 0 }
            transition { deriv(a) = 1e4 * b * c - 0.04 * a; deriv(b) = 0.04 * a - 1e4 * b * c - 3e7 * b^2; deriv(c) = 3e7 * b^2 }
            """,
            [0, 40, 4e5, 1e11]
        );
        double[] expected =
            [0.715827069, 9.18553476e-6, 0.284163746, 4.93827452e-3, 1.98499409e-8, 0.995061706, 2.08334015e-8, 8.33336077e-14, 0.999999979];
        Assert.All(expected.Zip(states.SelectMany(row => row)), pair => Fit.AssertNear(pair.First, pair.Second, 1e-6 * pair.First));
    }

    [Fact]
    public void Van_der_Pols_stiff_oscillator_is_solved_through_its_jumps()
    {
        var end = Solve("initial(t = 0) { x = 2; v = 0 }\ntransition { deriv(x) = v; deriv(v) = ((1 - x^2) * v - x) / 1e-6 }", [0, 2])[0];
        Assert.Equal(1.70616773, end[0], 1e-6);
        Assert.Equal(-0.89280970, end[1], 1e-6);
    }

    [Theory]
    [InlineData("(max_step = 0.1)", 0), InlineData("(substeps = 6)", 0), InlineData("(substeps = 600)", 0), InlineData("", 0)]
    [InlineData("(max_step = 0.1)", 738_000), InlineData("", 738_000)]
    public void A_rate_that_switches_at_the_end_of_a_step_is_right_however_the_times_round(string option, double origin)
    {
        foreach (var (after, before) in new[] { (">", "<"), (">=", "<=") })
        {
            var states = Solve(
                $$"""
                initial(t = 0) { x = [0, 0, 0] }
                transition{{option}} {
                  since = now - {{origin}}
                  deriv(x) = [since {{after}} 0.3 and since {{before}} 0.7, mod(since, 0.3) {{before}} 0.1, floor(since / 0.1)]
                }
                """,
                [origin, origin + 0.6, origin + 1.2]
            );
            Assert.All(states[1].Zip([0.4, 0.4, 6.6]), pair => Assert.Equal(pair.Second, pair.First, 1e-7));
        }
    }

    [Fact]
    public void An_input_is_interpolated_between_its_rows_or_its_own_times()
    {
        var program = Fit.Compile(
            "input u\ninitial(t = 0) { x = [0, 0] }\ntransition { deriv(x) = [interpolate(u), interpolate(u) > 2] }" + Unseen
        );
        double[] Along(Series series)
        {
            var model = program.Bind([series]);
            return model.StatesAlong(new Trajectory(model.Shape));
        }
        var rows = program.Timed([0, 1, 3], [0, 0], [1, 5]);
        Assert.All(Along(rows).Zip([1, 0, 7, 1.5]), pair => Assert.Equal(pair.Second, pair.First, 1e-12));
        var spike = rows with { Curves = new Dictionary<string, Curve> { ["u"] = new([-1, 1.5, 1.501, 1.503], [0, 0, 4, 0]) } };
        Assert.All(Along(spike).Zip([0, 0, 0.006, 0.0015]), pair => Assert.Equal(pair.Second, pair.First, 1e-12));
    }

    [Theory]
    [InlineData("deriv(x) = (a - b * z) * x; deriv(z) = (x - 1) * z")]
    [InlineData("deriv(x) = 1e5 * a * (z^2 - x); deriv(z) = -b * x + sin(now)")]
    [InlineData("deriv(x) = if(now > a, 2, 0) - b * x; deriv(z) = x - z")]
    [InlineData("deriv(x) = if(z > b, a, -x); deriv(z) = -z / 2")]
    public void The_gradient_is_that_of_the_density(string equations)
    {
        var program = Fit.Compile(
            $$"""
            param a ~ normal(1, 1)
            param b ~ normal(1, 1)
            initial(t = 0) { x = b; z = a }
            transition { {{equations}} }
            observation { y ~ normal(x + z, 0.5) }
            """
        );
        var model = program.Bind([program.Timed([0, 0.5, 2, 2.5, 4], [1, 2, double.NaN, 0.5])]);
        double[] point = [1.2, 0.7];
        var slopes = new double[2];
        model.Structure.Guide.AnchorMoved();
        model.Structure.Guide.Gradient(point, [], slopes, []);
        double Density(int moved, double by)
        {
            double[] there = [.. point.Select((value, i) => i == moved ? value + by : value)];
            model.SetParameters(there);
            return model.LogPrior(there) + model.LogDensity(new Trajectory(model.Shape));
        }
        for (var i = 0; i < point.Length; i++)
            Fit.AssertNear((Density(i, 1e-3) - Density(i, -1e-3)) / 2e-3, slopes[i], 1e-3 * Math.Abs(slopes[i]), $"slope {i}");
    }

    [Fact]
    public void A_slope_has_slopes_of_its_own()
    {
        var program = Fit.Compile("param k ~ normal(0, 1)\ninitial { x = 1 }\ntransition { deriv(x) = -k * x^2 }" + Unseen);
        var next = program.Model.Later.Next[0];
        var mixed = Calculus.Slope(Calculus.Slope(next, Expr.Symbol(Source.State, 0)), Expr.Symbol(Source.Parameter, 0));

        // With x, k and dt all 2, the solution x / (1 + k x dt) has the mixed slope -2 x dt / (1 + k x dt)³.
        Assert.Equal(-8 / 729.0, Graph.Evaluate(mixed, 1, _ => [2])[0], 1e-7);
    }

    [Fact]
    public void A_lane_has_the_same_bits_whatever_the_other_lanes_hold()
    {
        var program = Fit.Compile(
            "param k ~ normal(0, 1)\ninitial { x = 1 }\ntransition { deriv(x) = k * (x * abs(x) - if(now > abs(k), 1, 2 + sin(now))) }"
                + Unseen
        );
        var known = new Rewriter(node => node is { Op: Op.Symbol, Source: not Source.Parameter } ? 1.5 : null);
        var stores = KernelPlan.StoresOf(Source.Result, known.All(program.Model.Later.Next));
        var kernel = new Kernel(ParticleKernels.Map(stores, Source.Parameter));
        double[] Lanes(params double[] rates)
        {
            var parameters = new Particles(1, Simd.Lanes);
            var results = new Particles(1, Simd.Lanes);
            rates.CopyTo(parameters[0]);
            var code = kernel.Bind(new DataTables(_ => []), 1);
            code[Source.Parameter] = parameters.Address;
            code[Source.Result] = results.Address;
            code.Run(Simd.Lanes, 0);
            Simd.KeepAlive(parameters, results);
            return [.. results[0]];
        }
        double[] rates = [-1e7, -2, -0.1, 0, -300, double.NaN, -2.7, -4e4];
        var together = Lanes(rates);
        Assert.Equal(rates.Select(rate => Lanes(rate)[0]), together);
        Assert.Equal(Enumerable.Reverse(Lanes([.. Enumerable.Reverse(rates)])), together);
        Assert.Equal(7, together.Count(double.IsFinite));
    }

    [Theory, InlineData("x^2"), InlineData("log(x - 2)"), InlineData("if(x > 2, -1, 1)"), InlineData("cos(1e7 * now)")]
    public void A_solution_that_cannot_be_found_is_not_a_number(string rate) =>
        Assert.True(double.IsNaN(Solve($"initial(t = 0) {{ x = 1 }}\ntransition {{ deriv(x) = {rate} }}", [0, 3])[0][0]));

    private static double[][] Solve(string blocks, double[] times)
    {
        var program = Fit.Compile(blocks + Unseen);
        var model = program.Bind([program.Timed(times, new double[times.Length - 1])]);
        return [.. model.StatesAlong(new Trajectory(model.Shape)).Chunk(model.Shape.States.Count)];
    }
}
