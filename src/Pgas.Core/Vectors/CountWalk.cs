using System.Runtime.CompilerServices;
using static Pgas.Vectors.Elementary;

namespace Pgas.Vectors;

/// <summary>Inversion for a batch of small counts: each lane walks up a distribution in which P(k) / P(k − 1) = a / k − b.</summary>
/// <param name="work">Room for <see cref="Columns"/> numbers a lane.</param>
internal readonly unsafe struct CountWalk(DrawBatch batch, double* work)
{
    public const int Columns = 4;

    /// <summary>Far more than rounding can move a sum of probabilities. A uniform as near as this to one is left in doubt.</summary>
    private const double Doubt = 1e-11;

    /// <summary>With a mean below 10, the counts from here on have a probability far below <see cref="Doubt"/>.</summary>
    private const int MostSteps = 64;

    private static readonly double[] Inverses = [.. Enumerable.Range(1, MostSteps).Select(k => 1.0 / k)];

    [MethodImpl(Hot.Inline)]
    public void Set<T>(int lane, T logProbabilityOfZero, T a, T b)
        where T : IRegister<T>, ILanes<T>
    {
        T.Store(logProbabilityOfZero, work + lane);
        T.Store(a, work + batch.Count + lane);
        T.Store(Negate(b), work + 2 * batch.Count + lane);
    }

    /// <summary>Walks in the lanes whose draw is zero, and leaves those that are NaN.</summary>
    [MethodImpl(Hot.Loop)]
    public void Run<T>()
        where T : IRegister<T>, ILanes<T>
    {
        var (inverses, count) = (Inverses, batch.Count);
        double* columns = work,
            uniforms = work + 3 * count,
            draws = batch.Draws;
        Passes.Uniforms<T>(batch.States, uniforms, uniforms, count);
        for (var i = 0; i < count; i += T.Width)
            T.Store(Exp(T.Load(columns + i)), columns + i);
        for (var i = 0; i < count; i += T.Width)
        {
            var start = T.Load(draws + i);
            if (T.SetLanes(T.Equal(start, 0)) == 0)
                continue;
            T probability = T.Load(columns + i),
                a = T.Load(columns + count + i),
                minusB = T.Load(columns + 2 * count + i);
            T rest = T.Load(uniforms + i),
                nearest = 1,
                overshoots = Rounder;
            var steps = 0;
            // Testing only now and then makes the loop's end easier to predict.
            do
            {
                for (var end = steps + 4; steps < end; steps++)
                {
                    rest -= probability;
                    (nearest, overshoots) = (T.Lesser(nearest, Abs(rest)), T.AddBits(overshoots, rest >>> 63));
                    probability *= T.Fma(a, inverses[steps], minusB);
                }
            } while (T.SetLanes(rest > Doubt) != 0 && steps < MostSteps);
            T.Store(T.Select((nearest > Doubt) & (rest < 0), start + ((Rounder + steps) - overshoots), double.NaN), draws + i);
        }
    }
}
