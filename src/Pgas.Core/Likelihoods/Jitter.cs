using static Pgas.PortableMath;

namespace Pgas.Likelihoods;

/// <summary>How a way of estimating a likelihood did at some points, at each of which it was tried twice.</summary>
/// <param name="Level">The mean log estimate. Of two unbiased ways the steadier has the higher, even if both have collapsed.</param>
/// <param name="Variance">Of a log estimate.</param>
internal readonly record struct Jitter(double Level, double Variance)
{
    private const int Pairs = 12;

    /// <summary>What a pair counts as if one of it died.</summary>
    private const double OfDeath = 4;

    public static Jitter Of(Func<double[], double> estimate, IReadOnlyList<double[]> points)
    {
        var (level, variance) = (0.0, 0.0);
        for (var pair = 0; pair < Pairs; pair++)
        {
            var point = points[pair * points.Count / Pairs];
            var (one, other) = (estimate(point), estimate(point));
            if (!double.IsFinite(Math.Max(one, other)))
                return new(double.NegativeInfinity, double.PositiveInfinity);
            var gap = Math.Abs(one - other);
            level += (Math.Max(one, other) + Log(0.5 + 0.5 * Exp(-gap))) / Pairs;
            variance += (double.IsFinite(gap) ? gap * gap / 2 : OfDeath) / Pairs;
        }
        return new(level, variance);
    }

    /// <summary>Whether it lies below the other by more than chance.</summary>
    public bool IsBelow(Jitter other) => other.Level - Level > 0.1 + 3 * Math.Sqrt((Variance + other.Variance) / (2 * Pairs));
}
