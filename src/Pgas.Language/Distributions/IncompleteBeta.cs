using Pgas.Vectors;
using static Pgas.PortableMath;

namespace Pgas.Language.Distributions;

/// <summary>
/// The tails of the beta distribution and of its limit, the gamma, in logarithms. A point is given as odds p : q, so that neither
/// x = p / (p + q) nor y = 1 − x loses digits. The density is that of the log odds, xᵃ yᵇ / B(a, b).
/// </summary>
internal static class IncompleteBeta
{
    private const double Precision = 1e-15;

    /// <summary>Enough for the centre of a distribution whose shapes are 10¹⁶.</summary>
    private const int MostTerms = 2_000_000;

    public static LogTails Tails(double a, double b, double p, double q) =>
        p <= 0 || double.IsPositiveInfinity(q) ? LogTails.BeforeAll
        : q <= 0 || double.IsPositiveInfinity(p) ? LogTails.AfterAll
        : p / q < (a + 1) / (b + 1) ? FromBelow(a, b, p, q)
        : FromBelow(b, a, q, p).Mirrored;

    /// <summary>With a rate of 1. The density is that of log x.</summary>
    public static LogTails GammaTails(double shape, double x)
    {
        // So large that the limit is met to the last bit, and a power of two, so that shape − x is not rounded.
        var huge = Math.ScaleB(1, Math.ILogB(Math.Max(1, Math.Max(shape, Math.Min(x, double.MaxValue)))) + 64);
        return double.IsFinite(huge) ? Tails(shape, huge, x, huge)
            : x > shape ? new(0, -x, -x)
            : LogTails.BeforeAll;
    }

    /// <summary>For a point below the turn, at odds of a + 1 : b + 1, where the continued fraction stops converging quickly.</summary>
    private static LogTails FromBelow(double a, double b, double p, double q)
    {
        var density = LogDensity(a, b, p, q);
        var below = density - Log(Fraction(a, b, p, q));
        // A tiny shape leaves so little above that one minus the rest would be noise.
        return a < 0.01 && below > -0.01
            ? LogTails.FromAbove(AboveForTinyShape(a, b, p, q), density)
            : LogTails.FromAbove(below, density).Mirrored;
    }

    /// <summary>The tail above the turn, and the stretch up to the turn by the binomial series of y's power.</summary>
    private static double AboveForTinyShape(double a, double b, double p, double q)
    {
        double turn = (a + 1) / (a + b + 2),
            logRatio = LogPart(p, q) - Log(turn),
            sum = -Expm1(a * logRatio) / a,
            coefficient = 1;
        for (var j = 1; Math.Abs(coefficient) > Precision / 10; j++)
        {
            coefficient *= (j - b) * turn / j;
            sum -= coefficient * Expm1((a + j) * logRatio) / (a + j);
        }
        return LogDensity(a, b, a + 1, b + 1) + Log(1 / Fraction(b, a, b + 1, a + 1) + sum * Exp(-b * Log1p(-turn)));
    }

    /// <summary>The density over the lower tail: the even part of the usual continued fraction, by Lentz's method.</summary>
    private static double Fraction(double a, double b, double p, double q)
    {
        double x = p / (p + q),
            start = Shortfall(a, b, p, q) + 1,
            fraction = a / (a + 1) * start,
            forward = fraction,
            backward = 0;
        for (var m = 1.0; m <= MostTerms; m++)
        {
            double middle = a + (2 * m - 1),
                step = m * ((b - m) * x / middle),
                numerator = (a + (m - 1)) / middle * ((a + b + (m - 1)) * x) * step,
                denominator = m + step + (a + m) / (middle + 2) * (start + m * (2 - x));
            (forward, backward) = (denominator + numerator / forward, 1 / (denominator + numerator * backward));
            fraction *= forward * backward;
            if (!(Math.Abs(forward * backward - 1) > Precision))
                break;
        }
        return fraction;
    }

    /// <summary>Stirling's form, in which the large terms have already cancelled.</summary>
    private static double LogDensity(double a, double b, double p, double q)
    {
        var shortfall = Shortfall(a, b, p, q);
        return (Log(a) + LogPart(b, a)) / 2
            - GammaFunction.HalfLogTwoPi
            + (StirlingError(a + b) - StirlingError(a) - StirlingError(b))
            - Deviance(a, -shortfall, LogPart(p, q) - LogPart(a, b))
            - Deviance(b, shortfall, LogPart(q, p) - LogPart(b, a));
    }

    /// <summary>a − (a + b) x, with the products' rounding put back, since they nearly cancel in the bulk.</summary>
    private static double Shortfall(double a, double b, double p, double q)
    {
        var exponent = -Math.ILogB(Math.Max(p, q));
        (p, q) = (Math.ScaleB(p, exponent), Math.ScaleB(q, exponent));
        return (Math.FusedMultiplyAdd(a, q, -(b * p)) - Math.FusedMultiplyAdd(b, p, -(b * p))) / (p + q);
    }

    /// <summary>excess − shape × <paramref name="logRatio"/>, where the ratio is 1 + excess / shape.</summary>
    private static double Deviance(double shape, double excess, double logRatio)
    {
        var t = excess / shape;
        if (!(Math.Abs(t) < 0.25))
            return excess - shape * (t is > -0.5 and < 1e300 ? Log1p(t) : logRatio);
        // log(1 + t) = 2 atanh(v), whose first term is taken from t exactly.
        var (v, series) = (t / (2 + t), 0.0);
        for (var odd = 19; odd > 1; odd -= 2)
            series = (series + 1.0 / odd) * v * v;
        return v * (excess - 2 * shape * series);
    }

    /// <summary>log(p / (p + q)), even if the ratio underflows.</summary>
    private static double LogPart(double p, double q) => q / p < 1e300 ? -Log1p(q / p) : Log(p) - Log(q);

    private static double StirlingError(double x) =>
        x < 8 ? LogGamma(x) - ((x - 0.5) * Log(x) - x + GammaFunction.HalfLogTwoPi) : GammaFunction.Correction<Lane>(x).Value;
}
