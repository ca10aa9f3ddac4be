using System.Runtime.CompilerServices;
using static Pgas.Vectors.Elementary;

namespace Pgas.Vectors;

/// <summary>One round of a rejection sampler, in one word of a batch. It passes over a lane whose first argument is zero.</summary>
internal unsafe interface IAttempt
{
    /// <param name="moved">Takes the streams' states after the round.</param>
    /// <param name="work">Room for <see cref="Attempts.Columns"/> numbers a lane.</param>
    /// <returns>The lanes that were rejected. One that is left in doubt is not among them, and gets no draw.</returns>
    static abstract ulong Make<T>(DrawBatch word, double* moved, double* work)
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
    public const int Columns = 8;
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
        public static ulong Make<T>(DrawBatch word, double* moved, double* work)
            where T : IRegister<T>, ILanes<T>
        {
            var (count, rejected) = (word.Count, 0ul);
            double* hats = work,
                slopes = hats + count,
                below = slopes + count,
                above = below + count,
                candidates = above + count,
                squeezes = candidates + count,
                modes = squeezes + count,
                corrections = modes + count;
            Passes.Uniforms<T>(word.States, moved, candidates, count);
            Passes.Uniforms<T>(moved, moved, hats, count);
            for (var i = 0; i < count; i += T.Width)
            {
                T n = T.Load(word.First + i),
                    p = T.Load(word.Second + i),
                    sd = T.Sqrt(n * p * (1 - p)),
                    mode = T.Floor((n + 1) * p),
                    perBoth = 1 / ((mode + 1) * (n - mode + 1));
                T.Store(sd, squeezes + i);
                T.Store(mode, modes + i);
                T.Store(perBoth * (n - mode + 1), below + i);
                T.Store(perBoth * (mode + 1), above + i);
                T.Store(perBoth * (n + 2), corrections + i);
                T.Store(p * (n - mode + 1) / ((1 - p) * (mode + 1)), slopes + i);
            }
            for (var i = 0; i < count; i += T.Width)
            {
                T n = T.Load(word.First + i),
                    p = T.Load(word.Second + i),
                    u = T.Load(candidates + i) - 0.5,
                    v = T.Load(hats + i),
                    edge = 0.5 - Abs(u);
                T sd = T.Load(squeezes + i),
                    b = 1.15 + 2.53 * sd,
                    a = -0.0873 + 0.0248 * b + 0.01 * p,
                    k = T.Floor((2 * a / edge + b) * u + n * p + 0.5);
                T.Store(k, candidates + i);
                T.Store((edge >= 0.07) & (v <= 0.92 - 4.2 / b), squeezes + i);
                T.Store(v * T.Fma(b, 2.83, 5.1) * sd * (edge * edge) / (b * T.Fma(edge * edge, b, a)), hats + i);
                T.Store((k + 1) * T.Load(below + i), below + i);
                T.Store((n - k + 1) * T.Load(above + i), above + i);
            }
            Passes.Logs<T>(hats, hats, 4 * count);
            for (var i = 0; i < count; i += T.Width)
            {
                T n = T.Load(word.First + i),
                    k = T.Load(candidates + i),
                    pending = n > 0,
                    inverses = (n + 2) / ((k + 1) * (n - k + 1));
                var logRatio =
                    T.Fma(k - T.Load(modes + i), T.Load(slopes + i), (T.Load(corrections + i) - inverses) * (1.0 / 12))
                    - T.Fma(k + 0.5, T.Load(below + i), (n - k + 0.5) * T.Load(above + i));
                var possible = pending & (k >= 0) & (k <= n);
                var stands = Decide(k, possible, T.Load(squeezes + i), logRatio - T.Load(hats + i), inverses, word.Draws + i);
                rejected |= (ulong)T.SetLanes(pending ^ stands) << i;
            }
            return rejected;
        }
    }

    /// <summary>For a rate of at least 10.</summary>
    public readonly struct Poisson : IAttempt
    {
        [MethodImpl(Hot.Loop)]
        public static ulong Make<T>(DrawBatch word, double* moved, double* work)
            where T : IRegister<T>, ILanes<T>
        {
            var (count, rejected) = (word.Count, 0ul);
            double* hats = work,
                ratios = hats + count,
                candidates = ratios + count,
                squeezes = candidates + count,
                possibles = squeezes + count;
            Passes.Uniforms<T>(word.States, moved, candidates, count);
            Passes.Uniforms<T>(moved, moved, hats, count);
            for (var i = 0; i < count; i += T.Width)
            {
                T rate = T.Load(word.First + i),
                    u = T.Load(candidates + i) - 0.5,
                    v = T.Load(hats + i),
                    edge = 0.5 - Abs(u);
                T sd = T.Sqrt(rate),
                    b = 0.931 + 2.53 * sd,
                    a = -0.059 + 0.02483 * b,
                    k = T.Floor((2 * a / edge + b) * u + rate + 0.43);
                T.Store(k, candidates + i);
                T.Store((edge >= 0.07) & (v <= 0.9277 - 3.6224 / (b - 2)), squeezes + i);
                T.Store((rate > 0) & (k >= 0) & ((edge >= 0.013) | (v <= edge)), possibles + i);
                T.Store(v * T.Fma(b - 3.4, 1.1239, 1.1328) * sd * (edge * edge) / ((b - 3.4) * T.Fma(edge * edge, b, a)), hats + i);
                T.Store((k + 1) / rate, ratios + i);
            }
            Passes.Logs<T>(hats, hats, 2 * count);
            for (var i = 0; i < count; i += T.Width)
            {
                T rate = T.Load(word.First + i),
                    k = T.Load(candidates + i),
                    inverse = 1 / (k + 1);
                T logScaled = k + 1 - rate - T.Fma(k + 0.5, T.Load(ratios + i), inverse * (1.0 / 12)),
                    margin = logScaled - GammaFunction.HalfLogTwoPi - T.Load(hats + i);
                var stands = Decide(k, T.Load(possibles + i), T.Load(squeezes + i), margin, inverse, word.Draws + i);
                rejected |= (ulong)T.SetLanes((rate > 0) ^ stands) << i;
            }
            return rejected;
        }
    }

    /// <summary>For a shape of at least 1, given less ⅓. A point outside the polar method's circle counts as a rejection.</summary>
    public readonly struct Gamma : IAttempt
    {
        [MethodImpl(Hot.Loop)]
        public static ulong Make<T>(DrawBatch word, double* moved, double* work)
            where T : IRegister<T>, ILanes<T>
        {
            var (count, rejected) = (word.Count, 0ul);
            double* logSquares = work,
                logUniforms = logSquares + count,
                logCubes = logUniforms + count,
                squares = logCubes + count,
                uniforms = squares + count,
                cubes = uniforms + count,
                normals = cubes + count,
                further = normals + count;
            Passes.Uniforms<T>(word.States, moved, normals, count);
            Passes.Uniforms<T>(moved, moved, squares, count);
            Passes.Uniforms<T>(moved, further, uniforms, count);
            for (var i = 0; i < count; i += T.Width)
            {
                T x = 2 * T.Load(normals + i) - 1,
                    y = 2 * T.Load(squares + i) - 1,
                    square = x * x + y * y;
                T.Store(T.Select(square < 1, T.Load(further + i), T.Load(moved + i)), moved + i);
                T.Store(x, normals + i);
                T.Store(square, squares + i);
            }
            Passes.Logs<T>(squares, logSquares, 2 * count);
            for (var i = 0; i < count; i += T.Width)
            {
                T z = T.Load(normals + i) * T.Sqrt(-2 * T.Load(logSquares + i) / T.Load(squares + i)),
                    root = 1 + 1 / T.Sqrt(9 * T.Load(word.First + i)) * z;
                T.Store(z, normals + i);
                T.Store(root * root * root, cubes + i);
            }
            Passes.Logs<T>(cubes, logCubes, count);
            for (var i = 0; i < count; i += T.Width)
            {
                T d = T.Load(word.First + i),
                    z = T.Load(normals + i),
                    v = T.Load(cubes + i);
                T squeezed = T.Load(uniforms + i) < 1 - 0.0331 * z * z * z * z,
                    passes = squeezed | (T.Load(logUniforms + i) < 0.5 * z * z + d * (1 - v + T.Load(logCubes + i))),
                    accepted = (d > 0) & (T.Load(squares + i) < 1) & (v > 0) & passes;
                T.Store(T.Select(accepted, d * v, double.NaN), word.Draws + i);
                rejected |= (ulong)T.SetLanes((d > 0) ^ accepted) << i;
            }
            return rejected;
        }
    }
}
