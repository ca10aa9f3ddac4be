using System.Numerics;
using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas.Statistics;

/// <summary>
/// Estimates the 5% and 95% quantiles of many series in fixed memory, whatever their scale or shape. Each series has a
/// histogram of sixteen bins, (edge[k − 1], edge[k]], from its minimum to its maximum. Whenever the count doubles, the edges
/// move to the current estimates of quantiles that crowd round those two, so that the error of interpolation dies away.
/// </summary>
/// <param name="Fractional">Whether a series has had a value that is not whole. The others keep whole edges and quantiles.</param>
internal sealed record QuantileSketches(double[] Edges, float[] Counts, bool[] Fractional)
{
    public const int Bins = 16;
    private static readonly double[] Levels = [0, 0.01, 0.025, 0.04, 0.05, 0.065, 0.1, 0.25, 0.75, 0.9, 0.935, 0.95, 0.96, 0.975, 0.99, 1];

    /// <summary>A float counts no further than 2²⁴, and by then the quantiles are settled.</summary>
    private const long MostValues = 1 << 24;

    public QuantileSketches(int series)
        : this(new double[checked(series * Bins)], new float[series * Bins], new bool[series]) { }

    /// <summary>The values that each series has had.</summary>
    public long Count { get; set; }

    public QuantileSketches Copy() => new([.. Edges], [.. Counts], [.. Fractional]) { Count = Count };

    [MethodImpl(Hot.Loop)]
    public void AddAll(ReadOnlySpan<double> values)
    {
        var ordinal = ++Count;
        var isOrdinary = ordinal is > Bins and <= MostValues && !BitOperations.IsPow2(ordinal);
        for (var series = 0; series < values.Length; series++)
        {
            if (isOrdinary && (series = CountInside(values, series)) == values.Length)
                return;
            Add(series, values[series], ordinal);
        }
    }

    /// <param name="ordinal">Counts this series' values from 1. The caller updates <see cref="Count"/>.</param>
    [MethodImpl(Hot.Inline)]
    public void Add(int series, double value, long ordinal)
    {
        if (ordinal > MostValues)
            return;
        var edges = Edges.AsSpan(series * Bins, Bins);
        var counts = Counts.AsSpan(series * Bins, Bins);
        Fractional[series] |= value != Math.Floor(value);
        var bin = SpanMath.CountOfSixteenBelow(edges, value);
        if (ordinal > Bins && (uint)(bin - 1) < Bins - 1)
            counts[bin]++;
        else
            AddAtEnds(edges, counts, value, ordinal);
        if (ordinal > Bins && BitOperations.IsPow2(ordinal))
            MoveEdges(edges, counts, !Fractional[series], ordinal);
    }

    /// <summary>A quantile of one series, over all chains together.</summary>
    public static double Quantile(IReadOnlyList<QuantileSketches> chains, int series, double probability)
    {
        var knots = new List<double>(chains.Count * Bins);
        var (wanted, whole) = (0.0, true);
        foreach (var chain in chains)
        {
            knots.AddRange(chain.EdgesOf(series));
            (wanted, whole) = (wanted + probability * Math.Min(chain.Count, MostValues), whole && !chain.Fractional[series]);
        }
        knots.Sort();
        double PooledUpTo(double value) =>
            chains.Sum(chain => CountUpTo(chain.EdgesOf(series), chain.Counts.AsSpan(series * Bins, Bins), value));

        var (low, high) = (-1, knots.Count - 1);
        while (high - low > 1)
            (low, high) = PooledUpTo(knots[(low + high) / 2]) < wanted ? ((low + high) / 2, high) : (low, (low + high) / 2);
        if (low < 0)
            return knots[0];
        // Between two knots the pooled count is linear, but it may jump at the upper one.
        double below = PooledUpTo(knots[low]),
            rise = 2 * (PooledUpTo((knots[low] + knots[high]) / 2) - below);
        return Between(knots[low], knots[high], rise > 0 ? (wanted - below) / rise : 1, whole);
    }

    private ReadOnlySpan<double> EdgesOf(int series) => Edges.AsSpan(series * Bins, (int)Math.Min(Count, Bins));

    /// <summary>The usual case of <see cref="Add"/>, in a loop without calls.</summary>
    /// <returns>The first series whose value is not between its outer edges, or else the number of series.</returns>
    [MethodImpl(Hot.Loop)]
    private int CountInside(ReadOnlySpan<double> values, int series)
    {
        var (edges, counts, fractional) = (Edges, Counts, Fractional);
        for (; (uint)series < (uint)values.Length; series++)
        {
            var value = values[series];
            var bin = SpanMath.CountOfSixteenBelow(edges.AsSpan(series * Bins, Bins), value);
            if ((uint)(bin - 1) >= Bins - 1)
                break;
            counts[series * Bins + bin]++;
            if (!fractional[series])
                fractional[series] = value != Math.Floor(value);
        }
        return series;
    }

    /// <summary>The first sixteen values are the edges themselves. After that, the outer edges follow the extremes.</summary>
    private static void AddAtEnds(Span<double> edges, Span<float> counts, double value, long ordinal)
    {
        if (ordinal <= Bins)
        {
            (edges[(int)ordinal - 1], counts[(int)ordinal - 1]) = (value, 1);
            edges[..(int)ordinal].Sort();
        }
        else if (value > edges[^1])
            (edges[^1], counts[^1]) = (value, counts[^1] + 1);
        else if (value < edges[0])
            (edges[0], counts[1], counts[0]) = (value, counts[1] + counts[0], 1);
        else
            counts[0]++;
    }

    /// <summary>
    /// Old counts are shared out on the scale d / (s + |d|), with d the distance from the middle and s the spread. On the values'
    /// own scale one far outlier would draw the counts of a whole tail out towards itself.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private static void MoveEdges(Span<double> edges, Span<float> counts, bool whole, long total)
    {
        double middle = edges[7] / 2 + edges[8] / 2,
            spread = edges[9] - edges[6] > 0 ? edges[9] - edges[6] : 1,
            below = 0;
        Span<double> squeezed = stackalloc double[Bins],
            moved = stackalloc double[Bins],
            upTo = stackalloc double[Bins];
        double Squeeze(double value) => (value - middle) / (spread + Math.Abs(value - middle));
        for (var k = 0; k < Bins; k++)
            squeezed[k] = Squeeze(edges[k]);
        (moved[0], upTo[0], moved[^1], upTo[^1]) = (edges[0], CountUpTo(edges, counts, edges[0]), edges[^1], total);
        for (int k = 1, bin = 0; k < Bins - 1; k++)
        {
            var wanted = Levels[k] * total;
            while (bin < Bins - 1 && below + counts[bin] < wanted)
                below += counts[bin++];
            var place = bin == 0 ? squeezed[0] : Between(squeezed[bin - 1], squeezed[bin], (wanted - below) / counts[bin], whole: false);
            var value = Math.Clamp(
                middle + spread * place / (1 - Math.Abs(place)),
                Math.Max(moved[k - 1], edges[Math.Max(0, bin - 1)]),
                Math.Max(moved[k - 1], edges[bin])
            );
            moved[k] = whole ? Math.Ceiling(value) + 0.0 : value;
            upTo[k] = Math.Max(upTo[k - 1], Math.Round(CountUpTo(squeezed, counts, Squeeze(moved[k]))));
        }
        for (var k = 0; k < Bins; k++)
            (edges[k], counts[k]) = (moved[k], (float)(upTo[k] - (k == 0 ? 0 : upTo[k - 1])));
    }

    [MethodImpl(Hot.Inline)]
    private static double CountUpTo(ReadOnlySpan<double> edges, ReadOnlySpan<float> counts, double value)
    {
        var sum = 0.0;
        for (var k = 0; k < edges.Length; k++)
        {
            if (value < edges[k])
                return k == 0 ? 0 : sum + counts[k] * (value - edges[k - 1]) / (edges[k] - edges[k - 1]);
            sum += counts[k];
        }
        return sum;
    }

    private static double Between(double low, double high, double share, bool whole)
    {
        var value = Math.Min(high, low + (high - low) * share);
        return whole ? Math.Ceiling(value) + 0.0 : value;
    }
}
