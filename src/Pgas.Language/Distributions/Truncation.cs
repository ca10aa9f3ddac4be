using static Pgas.PortableMath;

namespace Pgas.Language.Distributions;

/// <summary>A distribution with valid arguments, cut to the values from a lower to an upper bound, however little that leaves.</summary>
internal readonly struct Truncation
{
    /// <summary>Two log tails that are closer than this have lost too many digits, and the density is summed instead.</summary>
    private const double LeastDifference = 1e-4;
    private const int MostSummands = 1000;

    private const double LowestLogShare = -1e11;

    private readonly Distribution distribution;
    private readonly double[] arguments;
    private readonly double lower,
        upper;
    private readonly LogTails start;

    public Truncation(Distribution distribution, double[] arguments, double lower, double upper)
    {
        (this.distribution, this.arguments) = (distribution, arguments);
        (this.lower, this.upper) = distribution.IsDiscrete ? (Math.Ceiling(lower), Math.Floor(upper)) : (lower, upper);
        start = distribution.Tails is null ? default : At(distribution.IsDiscrete ? this.lower - 1 : lower);
        LogShare = distribution.Tails is null ? Log(upper - lower) : LogShareUpTo(this.upper);
    }

    /// <summary>The logarithm of the probability within the bounds; for <c>flat()</c>, of the distance between them.</summary>
    public double LogShare { get; }

    /// <summary>
    /// What to take from a log density to normalise it. NaN where the bounds keep nothing, or lie so far out that the difference of the
    /// two would be all rounding, and could come out as any height.
    /// </summary>
    public double Normaliser => LogShare > LowestLogShare && double.IsFinite(LogShare) ? LogShare : double.NaN;

    /// <summary>The least value that has this probability at or below it, or NaN if the bounds keep nothing or an infinite mass.</summary>
    public double Quantile(double probability)
    {
        if (!double.IsFinite(LogShare))
            return double.NaN;
        if (distribution.Tails is null)
            return Math.Min(upper, lower + (upper - lower) * probability);
        // Halving the doubles in their own order takes 64 steps at any scale.
        var (wanted, low, high) = (LogShare + Log(probability), Order(lower) - 1, Order(Math.Min(upper, double.MaxValue)));
        while (low + 1 < high)
        {
            var middle = (low & high) + ((low ^ high) >> 1);
            (low, high) = LogShareUpTo(ValueAt(middle)) >= wanted ? (low, middle) : (middle, high);
        }
        var isPastSupport = distribution.IsOpen && double.IsNegativeInfinity(At(ValueAt(high)).Above);
        return ValueAt(isPastSupport ? high - 1 : high);
    }

    private static long Order(double x) => x < 0 ? -BitConverter.DoubleToInt64Bits(-x) : BitConverter.DoubleToInt64Bits(x + 0.0);

    private static double ValueAt(long order) => Math.CopySign(BitConverter.Int64BitsToDouble(Math.Abs(order)), order);

    private LogTails At(double x) =>
        double.IsFinite(x) ? distribution.Tails!(x, arguments)
        : x < 0 ? LogTails.BeforeAll
        : LogTails.AfterAll;

    private double LogShareUpTo(double x)
    {
        x = distribution.IsDiscrete ? Math.Floor(x) : x;
        if (!(x >= lower))
            return double.NegativeInfinity;
        var end = At(x);
        var (whole, cut) = end.Below < start.Above ? (end.Below, start.Below) : (start.Above, end.Above);
        if (double.IsNegativeInfinity(cut))
            return whole;
        var byTails = whole + LogTails.Complement(cut - whole);
        if (whole - cut > LeastDifference)
            return byTails;
        if (distribution.IsDiscrete && x - lower < MostSummands)
        {
            var sum = double.NegativeInfinity;
            for (var k = 0; k <= x - lower; k++)
                sum = LogTails.Sum(sum, At(lower + k).Density);
            return sum;
        }
        // Simpson's rule, unless the density is far from level, as in the empty middle of beta(0.00001, 0.00001).
        double first = distribution.IsDiscrete ? At(lower).Density : start.Density,
            middle = At(lower + (x - lower) / 2).Density,
            width = x - lower + (distribution.IsDiscrete ? 1 : 0);
        return Math.Abs(first - middle) + Math.Abs(end.Density - middle) > 0.02 && double.IsFinite(byTails)
            ? byTails
            : Log(width) + LogTails.Sum(LogTails.Sum(first, end.Density), middle + 2 * LogTails.LogTwo) - Log(6);
    }
}
