using CsCheck;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Vectors;
using static Pgas.Tests.Support.Generators;

namespace Pgas.Tests.Language;

/// <summary>A plan that is cut into pieces must give the bits of the same plan as one method.</summary>
public class PieceTests
{
    private const int Rows = 4,
        Width = 5;

    [SkippableTheory, InlineData(2), InlineData(4), InlineData(8)]
    public void Pieces_give_the_bits_of_the_whole(int width)
    {
        Skip.If(width > Math.Max(2, Simd.Width), "This machine has no such registers.");
        foreach (var seed in Cases(Gen.Int, 25))
        {
            var plan = RandomPlan(new(seed));
            Assert.Equal(Run(new(plan, new(width), inPieces: false)), Run(new(plan, new(width), inPieces: true)));
        }
    }

    [Fact]
    public void The_code_does_not_grow_with_the_arrays()
    {
        int ShapesAt(int size)
        {
            var text = $"const K = {size}\ninitial {{ x[i in 1:K] ~ normal(0, 1) }}\n"
                + "transition { x'[i in 1:K] ~ normal(tanh(x[mod(i, K) + 1]) - x[i] / i, 1) }\nobservation { y ~ normal(sum(x), 1) }";
            var stores = Fit.Compile(text).Particles.Step;
            var program = PieceCutter.Cut(
                Pgas.Language.Compiled.ParticleKernels.Map(stores, Source.State, Source.Normal),
                InstructionSet.Native
            );
            return program.End.Work.Length;
        }
        Assert.InRange(ShapesAt(1200), 1, ShapesAt(120) + 2);
    }

    private static KernelPlan RandomPlan(Random random)
    {
        Op[] ops =
        [
            Op.Add,
            Op.Subtract,
            Op.Multiply,
            Op.Fma,
            Op.Select,
            Op.Less,
            Op.And,
            Op.Exp,
            Op.Log,
            Op.Tanh,
            Op.Max,
            Op.Abs,
            Op.DrawPoisson,
        ];
        Expr[] Grow(List<Expr> pool, params Source[] sources)
        {
            pool.AddRange(sources.SelectMany(source => Enumerable.Range(0, Width).Select(slot => Expr.Symbol(source, slot))).Append(0.75));
            Expr Any() => pool[random.Next(2) == 0 ? random.Next(pool.Count) : ^(1 + random.Next(3))];
            for (var i = 0; i < 60; i++)
            {
                var op = ops[random.Next(ops.Length)];
                pool.Add(op switch
                {
                    Op.Select => Expr.Select(Any() < Any(), Any(), Any()),
                    Op.Less or Op.And => (Expr.Symbol(sources[0], 0) < 0) & Any(),
                    Op.Fma or Op.DrawPoisson => Expr.Of(op, Expr.Abs(Any()), Any(), Any()),
                    Op.Exp or Op.Log or Op.Tanh or Op.Abs => Expr.Of(op, Expr.Abs(Any())),
                    _ => Expr.Of(op, Any(), Any()),
                });
            }
            return [.. Enumerable.Range(0, Width).Select(_ => Any())];
        }
        List<Expr> outside = [];
        var (scalars, starts) = (Grow(outside, Source.Hoisted), Grow(outside, Source.Parameter));
        List<Expr> inside = [.. outside];
        var (recorded, next) = (Grow(inside, Source.Data, Source.Draw, Source.State), Grow(inside, Source.Data, Source.Normal));

        // Two states swap places, as lagged ones shift.
        (next[0], next[1]) = (Expr.Symbol(Source.State, 1), Expr.Symbol(Source.State, 0));
        return new(
            new Dictionary<Source, Access>
            {
                [Source.Parameter] = Access.Lanes,
                [Source.Result] = Access.Lanes,
                [Source.Data] = Access.PerRow(1),
                [Source.Draw] = Access.PerRow(Width),
                [Source.Normal] = Access.LanesPerRow(Width * Simd.Lanes),
                [Source.Output] = Access.LanesPerRow(Width * Simd.Lanes),
            },
            [
                .. KernelPlan.StoresOf(Source.FirstOutput, scalars),
                .. KernelPlan.StoresOf(Source.Output, recorded),
                .. KernelPlan.StoresOf(Source.Result, Grow(outside, Source.State)),
            ],
            [.. starts.Select((start, i) => new Carried(Expr.Symbol(Source.State, i), start, next[i]))]
        );
    }

    private static double[] Run(Kernel kernel)
    {
        var random = new RandomStream(1);
        Particles Noise()
        {
            var block = new Particles(Rows * Width, Simd.Lanes);
            random.FillNormal(block.Padded);
            return block;
        }
        double[][] columns = [.. Enumerable.Range(0, Width).Select(_ => Noise()[0].ToArray())];
        var code = kernel.Bind(new(slot => columns[slot]), Rows);
        Source[] sources = [Source.Hoisted, Source.Parameter, Source.Draw, Source.Normal, Source.FirstOutput, Source.Output, Source.Result];
        var blocks = sources.ToDictionary(source => source, _ => Noise());
        foreach (var (source, block) in blocks)
            code[source] = block.Address;
        code.Run(Simd.Lanes, 0, Rows);
        return [.. blocks.Values.SelectMany(block => block.Padded.ToArray())];
    }
}
