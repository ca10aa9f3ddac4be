using System.Runtime.CompilerServices;
using static Pgas.PortableMath;

namespace Pgas.Vectors;

internal enum RejectionDraw
{
    LogGamma,
    Poisson,
    Binomial,
}

/// <summary>
/// Draws that use up an unknown number of uniforms. Each seeds a private stream from one uniform, which makes it a pure
/// function of its lane: the vector width cannot change the result. Arguments out of their domain give NaN.
/// <see cref="BatchDraws"/> gives the same numbers faster. A run does not store simulated data, so neither may change them.
/// </summary>
internal static class RejectionDraws
{
    private static readonly double[] SmallLogFactorials = [.. Enumerable.Range(1, 4096).Select(k => LogGamma(k))];

    public static double Draw(RejectionDraw kind, double first, double second, double uniform)
    {
        var random = new SplitMix(BitConverter.DoubleToUInt64Bits(uniform));
        return kind switch
        {
            _ when !double.IsFinite(first) || first < 0 => double.NaN,
            RejectionDraw.LogGamma => first > 0 ? LogOfGamma(first, ref random) : double.NaN,
            RejectionDraw.Poisson => Poisson(first, ref random),
            _ when !(second is >= 0 and <= 1 && double.IsInteger(first)) => double.NaN,
            _ => second > 0.5 ? first - Binomial(first, 1 - second, ref random) : Binomial(first, second, ref random),
        };
    }

    /// <summary>For compiled code: the three arguments stand eight lanes apart in the frame's scratch, and the draws replace the first.</summary>
    [MethodImpl(Hot.Loop)]
    public static void DrawLanes(RejectionDraw kind, ref KernelFrame frame, int width)
    {
        Span<double> lanes = frame.Scratch;
        for (var i = 0; i < width; i++)
            lanes[i] = Draw(kind, lanes[i], lanes[i + Simd.Lanes], lanes[i + 2 * Simd.Lanes]);
    }

    /// <summary>Marsaglia and Tsang (2000). The logarithm, because at a shape of 0.01 the draw itself underflows.</summary>
    private static double LogOfGamma(double shape, ref SplitMix random)
    {
        var boost = shape < 1 ? Log(random.Uniform()) / shape : 0;
        double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3,
            c = 1 / Math.Sqrt(9 * d);
        while (true)
        {
            double z = PolarNormal(ref random),
                root = 1 + c * z,
                v = root * root * root,
                u = random.Uniform();
            if (v > 0 && (u < 1 - 0.0331 * z * z * z * z || Log(u) < 0.5 * z * z + d * (1 - v + Log(v))))
                return Log(d * v) + boost;
        }
    }

    private static double PolarNormal(ref SplitMix random)
    {
        while (true)
        {
            double x = 2 * random.Uniform() - 1,
                y = 2 * random.Uniform() - 1,
                square = x * x + y * y;
            if (square < 1)
                return x * Math.Sqrt(-2 * Log(square) / square);
        }
    }

    /// <summary>Inversion for a small rate, and Hörmann's transformed rejection (PTRS, 1993) from 10 on.</summary>
    private static double Poisson(double rate, ref SplitMix random)
    {
        if (rate < 10)
            return Invert(Exp(-rate), rate, 0, ref random);
        double b = 0.931 + 2.53 * Math.Sqrt(rate),
            a = -0.059 + 0.02483 * b,
            squeeze = 0.9277 - 3.6224 / (b - 2);
        while (true)
        {
            double u = random.Uniform() - 0.5,
                v = random.Uniform(),
                edge = 0.5 - Math.Abs(u);
            var k = Math.Floor((2 * a / edge + b) * u + rate + 0.43);
            if (edge >= 0.07 && v <= squeeze)
                return k;
            if (k < 0 || (edge < 0.013 && v > edge))
                continue;
            var hat = (1.1239 + 1.1328 / (b - 3.4)) / (a / (edge * edge) + b);
            if (Log(v * hat) <= LogPoisson(k, rate))
                return k;
        }
    }

    /// <summary>For p ≤ ½. Inversion for a small mean, and Hörmann's transformed rejection (BTRS, 1993) from 10 on.</summary>
    private static double Binomial(double n, double p, ref SplitMix random)
    {
        var odds = p / (1 - p);
        if (n * p < 10)
            return Math.Min(n, Invert(Exp(n * Log1p(-p)), (n + 1) * odds, odds, ref random));
        double sd = Math.Sqrt(n * p * (1 - p)),
            b = 1.15 + 2.53 * sd,
            a = -0.0873 + 0.0248 * b + 0.01 * p,
            mode = Math.Floor((n + 1) * p);
        while (true)
        {
            double u = random.Uniform() - 0.5,
                v = random.Uniform(),
                edge = 0.5 - Math.Abs(u);
            var k = Math.Floor((2 * a / edge + b) * u + n * p + 0.5);
            if (k < 0 || k > n)
                continue;
            if (edge >= 0.07 && v <= 0.92 - 4.2 / b)
                return k;
            var hat = (2.83 + 5.1 / b) * sd / (a / (edge * edge) + b);
            var logRatio =
                n < SmallLogFactorials.Length
                    ? LogFactorial(mode) + LogFactorial(n - mode) - LogFactorial(k) - LogFactorial(n - k) + (k - mode) * Log(odds)
                    : LogPoisson(k, n * p) - LogPoisson(mode, n * p) + LogPoissonRatio(n - mode, mode - k, n * p - mode);
            if (Log(v * hat) <= logRatio)
                return k;
        }
    }

    private static double LogFactorial(double k) => SmallLogFactorials[(int)k];

    /// <summary>For a large count, in terms of its distance from the rate: k log rate and log k! would cancel.</summary>
    private static double LogPoisson(double k, double rate) =>
        k < SmallLogFactorials.Length
            ? k * Log(rate) - rate - LogFactorial(k)
            : k - rate - k * Log1p((k - rate) / rate) - 0.5 * Log(k) - GammaFunction.HalfLogTwoPi - 1 / (12 * k);

    /// <summary>
    /// log P(k + step) − log P(k) at the rate k − shortfall, for a k in the thousands. The step is kept apart, because beside a huge
    /// k it would be rounded away.
    /// </summary>
    private static double LogPoissonRatio(double k, double step, double shortfall) =>
        step * (1 + Log1p(-shortfall / k)) - (k + step + 0.5) * Log1p(step / k) + (1 / k - 1 / (k + step)) / 12;

    /// <summary>Walks up a distribution in which P(k) / P(k − 1) = a / k − b.</summary>
    private static double Invert(double probabilityOfZero, double a, double b, ref SplitMix random)
    {
        double k = 0,
            probability = probabilityOfZero;
        for (var rest = random.Uniform(); rest > probability && probability > 0; probability *= a / ++k - b)
            rest -= probability;
        return k;
    }
}
