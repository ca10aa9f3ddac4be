using System.Runtime.CompilerServices;
using static Pgas.Vectors.Elementary;
using static Pgas.Vectors.SplitMix;

namespace Pgas.Vectors;

/// <summary>One round of a rejection sampler, in one vector of a batch. It passes over a lane whose first argument is zero.</summary>
internal unsafe interface IAttempt
{
    /// <param name="moved">Takes the streams' states after the round.</param>
    /// <returns>The lanes that were rejected. One that is left in doubt is not among them, and gets no draw.</returns>
    static abstract uint Make<T>(in DrawBatch batch, int lane, double* moved)
        where T : IRegister<T>, ILanes<T>;
}

/// <summary>
/// The rounds of <see cref="RejectionDraws"/>, with the same candidates. A count is tested by a short Stirling series whose error is
/// bounded.
/// </summary>
internal static unsafe class Attempts
{
    /// <summary>Up to here, rounding moves a count's log probability by under a tenth of <see cref="LeastDoubt"/>.</summary>
    public const double LargestCount = 1e10;
    private const double LeastDoubt = 1e-4;

    /// <summary>Stirling's series for log (x − 1)!, cut after 1 / 12x, is out by less than 1 / 360x³.</summary>
    /// <param name="margin">By how much the candidate passes its test, as a logarithm.</param>
    /// <param name="inverses">The sum of 1 / x over the factorials that depend on the candidate.</param>
    /// <returns>The lanes that are not rejected.</returns>
    [MethodImpl(Hot.Inline)]
    private static T Decide<T>(T candidate, T possible, T squeezed, T margin, T inverses, double* draws)
        where T : IRegister<T>, ILanes<T>
    {
        var doubt = T.Fma(inverses * inverses, inverses * (1.0 / 360), LeastDoubt);
        T.Store(T.Select(possible & (squeezed | (margin > doubt)), candidate, T.Load(draws)), draws);
        return possible & (squeezed | (margin >= Negate(doubt)));
    }

    /// <summary>For a mean of at least 10, and p ≤ ½.</summary>
    public readonly struct Binomial : IAttempt
    {
        [MethodImpl(Hot.Loop)]
        public static uint Make<T>(in DrawBatch batch, int lane, double* moved)
            where T : IRegister<T>, ILanes<T>
        {
            T n = T.Load(batch.First + lane),
                p = T.Load(batch.Second + lane),
                pending = n > 0;
            if (T.SetLanes(pending) == 0)
                return 0;
            T state = Stepped(T.Load(batch.States + lane)),
                u = UniformAt(state) - 0.5,
                v = UniformAt(state = Stepped(state)),
                edge = 0.5 - Abs(u);
            T.Store(state, moved);
            T sd = T.Sqrt(n * p * (1 - p)),
                b = 1.15 + 2.53 * sd,
                a = -0.0873 + 0.0248 * b + 0.01 * p,
                k = T.Floor((2 * a / edge + b) * u + n * p + 0.5),
                mode = T.Floor((n + 1) * p);
            T perBoth = 1 / ((mode + 1) * (n - mode + 1)),
                perBelow = perBoth * (n - mode + 1),
                perAbove = perBoth * (mode + 1),
                inverses = (n + 2) / ((k + 1) * (n - k + 1));
            var slope = LogOfNormal<T>(p * perBelow / ((1 - p) * perAbove), 0);
            var logRatio =
                T.Fma(k - mode, slope, (perBelow + perAbove - inverses) * (1.0 / 12))
                - T.Fma(k + 0.5, LogOfNormal<T>((k + 1) * perBelow, 0), (n - k + 0.5) * LogOfNormal<T>((n - k + 1) * perAbove, 0));
            var margin = logRatio - LogOfNormal<T>(v * T.Fma(b, 2.83, 5.1) * sd * (edge * edge) / (b * T.Fma(edge * edge, b, a)), 0);
            var squeezed = (edge >= 0.07) & (v <= 0.92 - 4.2 / b);
            return T.SetLanes(pending ^ Decide(k, pending & (k >= 0) & (k <= n), squeezed, margin, inverses, batch.Draws + lane));
        }
    }

    public readonly struct Poisson : IAttempt
    {
        [MethodImpl(Hot.Loop)]
        public static uint Make<T>(in DrawBatch batch, int lane, double* moved)
            where T : IRegister<T>, ILanes<T>
        {
            T rate = T.Load(batch.First + lane),
                pending = (rate >= 10) & (rate < LargestCount);
            if (T.SetLanes(pending) == 0)
                return 0;
            T state = Stepped(T.Load(batch.States + lane)),
                u = UniformAt(state) - 0.5,
                v = UniformAt(state = Stepped(state)),
                edge = 0.5 - Abs(u);
            T.Store(state, moved);
            T sd = T.Sqrt(rate),
                b = 0.931 + 2.53 * sd,
                a = -0.059 + 0.02483 * b,
                k = T.Floor((2 * a / edge + b) * u + rate + 0.43),
                inverse = 1 / (k + 1);
            var logScaled = k + 1 - rate - T.Fma(k + 0.5, LogOfNormal<T>((k + 1) / rate, 0), inverse * (1.0 / 12));
            var hat = T.Fma(b - 3.4, 1.1239, 1.1328) * sd * (edge * edge) / ((b - 3.4) * T.Fma(edge * edge, b, a));
            T margin = logScaled - GammaFunction.HalfLogTwoPi - LogOfNormal<T>(v * hat, 0),
                possible = pending & (k >= 0) & ((edge >= 0.013) | (v <= edge)),
                squeezed = (edge >= 0.07) & (v <= 0.9277 - 3.6224 / (b - 2));
            return T.SetLanes(pending ^ Decide(k, possible, squeezed, margin, inverse, batch.Draws + lane));
        }
    }

    /// <summary>For a shape of at least 1, given less ⅓. A point outside the polar method's circle counts as a rejection.</summary>
    public readonly struct Gamma : IAttempt
    {
        [MethodImpl(Hot.Loop)]
        public static uint Make<T>(in DrawBatch batch, int lane, double* moved)
            where T : IRegister<T>, ILanes<T>
        {
            T d = T.Load(batch.First + lane),
                state = Stepped(T.Load(batch.States + lane)),
                x = 2 * UniformAt(state) - 1,
                y = 2 * UniformAt(state = Stepped(state)) - 1,
                square = x * x + y * y;
            T.Store(state = T.Select(square < 1, Stepped(state), state), moved);
            T z = x * T.Sqrt(-2 * LogOfNormal<T>(square, 0) / square),
                root = 1 + 1 / T.Sqrt(9 * d) * z,
                v = root * root * root,
                u = UniformAt(state);
            var passes = (u < 1 - 0.0331 * z * z * z * z) | (LogOfNormal<T>(u, 0) < 0.5 * z * z + d * (1 - v + LogOfNormal<T>(v, 0)));
            var accepted = (d > 0) & (square < 1) & (v > 0) & passes;
            T.Store(T.Select(accepted, d * v, double.NaN), batch.Draws + lane);
            return T.SetLanes((d > 0) ^ accepted);
        }
    }
}
