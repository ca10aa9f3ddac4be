using System.Runtime.CompilerServices;

namespace Pgas.Vectors;

/// <summary>The arithmetic on eight candidates of which the first is the current point.</summary>
internal static unsafe class CandidateLoops
{
    /// <summary>Makes each coordinate's lanes keep × (keep × current + step × first) + step × own, and its first the current.</summary>
    /// <param name="halfSquares">Gains half the sum of each lane's squares.</param>
    [MethodImpl(Hot.Inline)]
    public static void Scatter(Span<double> lanes, ReadOnlySpan<double> current, double step, double keep, Span<double> halfSquares)
    {
        fixed (double* values = lanes[..(current.Length * Simd.Lanes)], centres = current, sums = halfSquares[..Simd.Lanes])
            Simd.Run(new ScatterLoop(values, centres, current.Length, step, keep, sums));
    }

    /// <summary>Turns logarithms into weights over the largest. One that is not finite gives zero.</summary>
    [MethodImpl(Hot.Inline)]
    public static void Exponentiate(Span<double> logs)
    {
        fixed (double* values = logs[..Simd.Lanes])
            Simd.Run(new ExpLoop(values));
    }

    private readonly struct ScatterLoop(double* lanes, double* current, int count, double step, double keep, double* sums) : IVectorLoop
    {
        [MethodImpl(Hot.Loop)]
        public void Run<T>()
            where T : struct, IRegister<T>, ILanes<T>
        {
            // The first lanes go last, since all need the first's noise.
            for (var lane = Simd.Lanes - T.Width; lane >= 0; lane -= T.Width)
            {
                T sum = T.Load(sums + lane),
                    isCurrent = T.Indices + lane < 0.5;
                var at = lanes;
                for (var i = 0; i < count; i++, at += Simd.Lanes)
                {
                    var value = T.Select(isCurrent, current[i], keep * (keep * current[i] + step * at[0]) + step * T.Load(at + lane));
                    T.Store(value, at + lane);
                    sum += 0.5 * value * value;
                }
                T.Store(sum, sums + lane);
            }
        }
    }

    private readonly struct ExpLoop(double* logs) : IVectorLoop
    {
        [MethodImpl(Hot.Loop)]
        public void Run<T>()
            where T : struct, IRegister<T>, ILanes<T>
        {
            T top = double.MinValue;
            for (var lane = 0; lane < Simd.Lanes; lane += T.Width)
            {
                var log = T.Load(logs + lane);
                T.Store(log = T.Select(log < double.PositiveInfinity, log, double.NegativeInfinity), logs + lane);
                top = T.Greater(log, top);
            }
            top = T.SpreadMax(top);
            for (var lane = 0; lane < Simd.Lanes; lane += T.Width)
                T.Store(Elementary.Exp(T.Load(logs + lane) - top), logs + lane);
        }
    }
}
