using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Vectors;
using SpecialFunctions = MathNet.Numerics.SpecialFunctions;

namespace Pgas.Tests.Core;

public class VectorMathTests
{
    private static readonly double[] Special =
    [
        0,
        -0.0,
        1,
        -1,
        0.5,
        -2.5,
        3,
        double.Epsilon,
        1e-310,
        -1e-300,
        709.7,
        709.8,
        -708.5,
        -745.1,
        -745.2,
        1e308,
        double.MaxValue,
        -1e308,
        double.PositiveInfinity,
        double.NegativeInfinity,
        double.NaN,
    ];

    public static TheoryData<string, double, double, double> Functions =>
        new()
        {
            { "Exp", -745, 709, 1.5 },
            { "Exp", -1, 1, 1.5 },
            { "Log", 0.5, 2, 1.5 },
            { "Log", 0, 1e300, 1.5 },
            { "Log", 0, 1e-310, 1.5 },
            { "Sin", -1e6, 1e6, 2 },
            { "Sin", -4, 4, 2 },
            { "Cos", -1e6, 1e6, 2 },
            { "Tanh", -20, 20, 5 },
            { "Tanh", -1e-3, 1e-3, 5 },
            { "Round", -100, 100, 0 },
        };

    [Theory, MemberData(nameof(Functions))]
    public void A_function_is_within_a_few_units_in_the_last_place(string name, double from, double to, double units)
    {
        var (op, random) = (Enum.Parse<Op>(name), new Random(1));
        for (var i = 0; i < 50_000; i++)
        {
            var x = from + (to - from) * random.NextDouble();
            var expected = Platform(op, x, 0);
            Fit.AssertNear(
                expected,
                Operations.Compute(op, x, 0, 0),
                units * (Math.BitIncrement(Math.Abs(expected)) - Math.Abs(expected)),
                $"{name}({x:R})"
            );
        }
    }

    [
        Theory,
        InlineData("Exp"),
        InlineData("Log"),
        InlineData("Tanh"),
        InlineData("Round"),
        InlineData("Atan2"),
        InlineData("Min"),
        InlineData("Max")
    ]
    public void Zeros_subnormals_infinities_and_NaN_behave_as_on_the_platform(string name)
    {
        var op = Enum.Parse<Op>(name);
        foreach (var (x, y) in Special.SelectMany(x => Special.Select(y => (x, y))))
        {
            var expected = Platform(op, x, y);
            Fit.AssertNear(
                expected,
                Operations.Compute(op, x, y, 0),
                double.IsFinite(expected) ? Math.Abs(expected) * 1e-15 + double.Epsilon : 0,
                $"{name}({x:R}, {y:R})"
            );
        }
    }

    [Theory, InlineData(1e-300), InlineData(-1e-17), InlineData(1e-9), InlineData(-3e-6)]
    public void Log1p_and_expm1_keep_their_digits_near_zero(double x)
    {
        Fit.AssertNear(x - x * x / 2 + x * x * x / 3, Operations.Compute(Op.Log1p, x, 0, 0), Math.Abs(x) * 1e-15);
        Fit.AssertNear(x + x * x / 2 + x * x * x / 6, Operations.Compute(Op.Expm1, x, 0, 0), Math.Abs(x) * 1e-15);
    }

    [
        Theory,
        InlineData(10, 2, 100),
        InlineData(-2, 3, -8),
        InlineData(3, 20, 3486784401),
        InlineData(0, 0, 1),
        InlineData(0, 2.5, 0),
        InlineData(-8, 0.5, double.NaN)
    ]
    public void Powers_of_whole_numbers_are_exact(double x, double y, double expected) =>
        Assert.Equal(expected, Operations.Compute(Op.Pow, x, y, 0));

    [Fact]
    public void Log_gamma_matches_MathNet_and_its_differences_do_not_cancel()
    {
        for (var x = 1e-8; x < 1e12; x *= 1.37)
        {
            Fit.AssertNear(SpecialFunctions.GammaLn(x), PortableMath.LogGamma(x), 1e-13 * (1 + Math.Abs(SpecialFunctions.GammaLn(x))));
            Fit.AssertNear(Math.Log(x) + Math.Log(x + 1) + Math.Log(x + 2), Operations.Compute(Op.LogRising, x, 3, 0), 1e-13);
        }
    }

    [Fact]
    public void Compiled_code_has_the_bits_of_the_scalar_code_at_every_width()
    {
        var (inputs, random) = (new Particles(2, 2000), new Random(2));
        foreach (ref var x in inputs.Padded)
            x =
                random.Next(4) == 0
                    ? Special[random.Next(Special.Length)]
                    : Math.Pow(10, random.NextDouble() * 6 - 3) * (random.Next(3) - 0.8);
        var ops = Enum.GetValues<Op>().Where(op => op >= Op.Negate).ToList();
        Expr a = Expr.Symbol(Source.State, 0),
            b = Expr.Symbol(Source.State, 1);
        var plan = Pgas.Language.Compiled.ParticleKernels.Map(
            KernelPlan.StoresOf(Source.Result, ops.Select(op => Expr.Of(op, a, b))),
            Source.State
        );
        foreach (var width in new[] { 2, 4, 8 }.Where(width => width <= Math.Max(2, Simd.Width)))
        {
            var (kernel, results) = (new Kernel(plan, new(width)).Bind(new(null), 1), new Particles(ops.Count, inputs.Count));
            (kernel[Source.State], kernel[Source.Result]) = (inputs.Address, results.Address);
            kernel.Run(inputs.Stride, 0);
            foreach (var (k, op) in ops.Index())
            {
                Assert.Equal(
                    Enumerable.Range(0, inputs.Count).Select(i => Operations.Compute(op, inputs[0][i], inputs[1][i], 0)),
                    results[k].ToArray()
                );
            }
        }
    }

    private static double Platform(Op op, double x, double y) =>
        op switch
        {
            Op.Exp => Math.Exp(x),
            Op.Log => Math.Log(x),
            Op.Sin => Math.Sin(x),
            Op.Cos => Math.Cos(x),
            Op.Tanh => Math.Tanh(x),
            Op.Atan2 => Math.Atan2(x, y),
            Op.Min => Math.Min(x, y),
            Op.Max => Math.Max(x, y),
            _ => Math.Round(x, MidpointRounding.AwayFromZero),
        };
}
