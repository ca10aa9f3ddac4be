using Pgas.Language.Compiled;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Vectors;

namespace Pgas.Tests.Core;

/// <summary>The draws that compiled code makes for many lanes together are those that the plain code makes one at a time.</summary>
public unsafe class BatchDrawTests
{
    private static readonly double[] Edges =
    [
        .. new[] { 0, -0.0, double.Epsilon, 1e-300, 0.5, 1, 10, 20, 4095, 4096, 1e10 - 1, 1e10, 1e17, 1e300, double.MaxValue, -1, 2.5 },
        .. new[] { Math.BitDecrement(1.0), Math.BitDecrement(10.0), double.NaN, double.PositiveInfinity, double.NegativeInfinity },
    ];

    [Theory, InlineData(0), InlineData(1), InlineData(2)]
    public void Every_width_gives_the_bits_of_the_plain_draws_for_any_arguments(int kindNumber)
    {
        var (kind, random) = ((RejectionDraw)kindNumber, new RandomStream(1));
        double OrEdge(double value) => random.Uniform() < 0.05 ? Edges[(int)(random.Uniform() * Edges.Length)] : value;
        for (var trial = 0; trial < 1500; trial++)
        {
            var (count, decades) = (Simd.Lanes * (1 + trial % 150), trial % 2 == 0 ? 4 : 13);
            var (lanes, expected) = (new Particles(4, count), new double[count]);
            for (var i = 0; i < count; i++)
            {
                double size = Math.Pow(10, decades * random.Uniform() - 1),
                    share = random.Uniform() < 0.5 ? random.Uniform() : Math.Pow(size, -random.Uniform());
                lanes[0][i] = OrEdge(kind == RejectionDraw.Binomial ? Math.Floor(size) : size);
                (lanes[1][i], lanes[2][i]) = (OrEdge(share), OrEdge(random.Uniform()));
                expected[i] = RejectionDraws.Draw(kind, lanes[0][i], lanes[1][i], lanes[2][i]);
            }
            double* At(int variable) => (double*)lanes.AddressOf(variable);
            var batch = new BatchDraws(kind, At(0), At(1), At(2), At(3), count);
            Action[] widths = [batch.Run<Lane>, batch.Run<Lanes2>, batch.Run<Lanes4>, batch.Run<Lanes8>];
            foreach (var run in widths.Where((_, power) => 1 << power <= Simd.Width))
            {
                lanes[3].Fill(-1);
                run();
                AssertSameBits(expected, lanes[3]);
            }
        }
    }

    [Theory, InlineData(false), InlineData(true)]
    public void A_kernel_that_is_cut_at_its_draws_computes_its_expressions_even_in_place(bool inPieces)
    {
        const int Count = 24;
        var (x, y, uniforms) = (Expr.Symbol(Source.State, 0), Expr.Symbol(Source.State, 1), 0);
        Expr Draw(Op op, Expr first, Expr second) => Expr.Of(op, first, second, Expr.Symbol(Source.Uniform, uniforms++));
        Expr shared = Expr.Exp(x),
            left = Draw(Op.DrawPoisson, 40 * shared, 0);
        for (var round = 0; round < 3; round++)
            left = Draw(Op.DrawBinomial, left, 0.8) + Draw(Op.DrawPoisson, Expr.Exp(Draw(Op.DrawLogGamma, y + round, 0)) * shared, 0);
        Expr[] values = [left + shared, x];
        var plan = ParticleKernels.Map(KernelPlan.StoresOf(Source.After, values), Source.State, Source.Uniform);
        Assert.True(DrawStages.Suits(plan));

        var (states, noise, random) = (new Particles(2, Count), new Particles(uniforms, Count), new RandomStream(1));
        random.FillUniform(states.Padded);
        random.FillUniform(noise.Padded);
        double[] Column(Expr symbol) => [.. (symbol.Source == Source.State ? states : noise)[symbol.Slot]];
        var expected = Array.ConvertAll(values, value => Graph.Evaluate(value, Count, Column));
        var code = new Kernel(plan, inPieces: inPieces).Bind(new(null), 1);
        (code[Source.State], code[Source.After], code[Source.Uniform]) = (states.Address, states.Address, noise.Address);
        code.Run(Count, 0);
        AssertSameBits(expected[0], states[0]);
        AssertSameBits(expected[1], states[1]);
        GC.KeepAlive(noise);
    }

    private static void AssertSameBits(ReadOnlySpan<double> expected, ReadOnlySpan<double> actual)
    {
        for (var i = 0; i < expected.Length; i++)
        {
            if (BitConverter.DoubleToInt64Bits(actual[i]) != BitConverter.DoubleToInt64Bits(expected[i]))
                Assert.Fail($"lane {i} of {expected.Length} is {actual[i]}, and should be {expected[i]}");
        }
    }
}
