using Pgas.Language.Symbolic;
using Pgas.Vectors;
using static Pgas.PortableMath;

namespace Pgas.Language.Distributions;

/// <summary>The normal distribution of angles. Its draws lie between −π and π.</summary>
internal static class VonMises
{
    /// <summary>From here on, the asymptotic series of I₀ reaches the last digit.</summary>
    private const double LargeKappa = 25;

    private static readonly LaneFunction ScaledBessel = new(a => LogScaledBessel(a[0])),
        Offset = new(a => DrawOffset(a[0], a[1]));

    public static Distribution Distribution { get; } =
        new("von_mises", ("mean", Domain.Real), ("kappa", Domain.NotNegative))
        {
            // κ (cos d − 1), without the cancellation.
            LogDensity = (x, a) =>
                [-Log(Math.Tau), -ScaledBessel.Of(a[1]), a[1] * -2 * Expr.Of(Op.Pow, Expr.Of(Op.Sin, (x - a[0]) * 0.5), 2)],
            Draw = (a, noise) => Wrapped(a[0] + Offset.Of(a[1], noise.Uniform())),
            Tails = null,
            Support = _ => (-Math.PI, Math.PI),
            IsCircular = true,
        };

    private static Expr Wrapped(Expr angle) =>
        Expr.Greater(-Math.PI, Expr.Lesser(Math.PI, angle - Expr.Floor(angle / Math.Tau + 0.5) * Math.Tau));

    /// <summary>log(I₀(κ) exp(−κ)).</summary>
    private static double LogScaledBessel(double kappa)
    {
        if (!(kappa >= 0))
            return double.NaN;
        var (sum, term) = (1.0, 1.0);
        for (var k = 1.0; term > 1e-17 * sum; k++)
            sum += term *= kappa < LargeKappa ? kappa * kappa / (4 * k * k) : (2 * k - 1) * (2 * k - 1) / (8 * k * kappa);
        return Log(sum) - (kappa < LargeKappa ? kappa : 0.5 * Log(kappa) + GammaFunction.HalfLogTwoPi);
    }

    /// <summary>
    /// By rejection. For a large κ the envelope is a two-sided exponential: 1 − cos d ≥ 2 d² / π², whose tangent bounds the density.
    /// </summary>
    private static double DrawOffset(double kappa, double uniform)
    {
        if (!(kappa >= 0 && double.IsFinite(kappa)))
            return double.NaN;
        var (random, scale) = (new SplitMix(BitConverter.DoubleToUInt64Bits(uniform)), Math.PI / (2 * Math.Sqrt(kappa)));
        while (true)
        {
            var offset = kappa < 1 ? Math.PI * random.Uniform() : -scale * Log(random.Uniform());
            double half = Trigonometry.Sin<Lane>(offset / 2).Value,
                envelope = kappa < 1 ? 0 : 0.5 - offset / scale;
            if (offset <= Math.PI && Log(random.Uniform()) <= -2 * (kappa * half * half) - envelope)
                return random.Uniform() < 0.5 ? -offset : offset;
        }
    }
}
