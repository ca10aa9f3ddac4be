namespace Pgas.Statistics;

/// <summary>
/// The quantile sketches of stored format 1, which are only read. Each series has a histogram of sixteen bins,
/// (edge[k − 1], edge[k]], from its minimum to its maximum. Up to sixteen values are the edges themselves.
/// </summary>
/// <param name="Fractional">Whether a series has had a value that is not whole. The others have whole edges and quantiles.</param>
/// <param name="Count">The values that each series has had.</param>
internal sealed record Format1Histograms(double[] Edges, float[] Counts, bool[] Fractional, long Count)
{
    private const int Bins = 16;

    /// <summary>A float counts no further.</summary>
    private const long MostValues = 1 << 24;

    /// <summary>A quantile of one series, over all chains together, with the bits that it had in format 1.</summary>
    public static double Quantile(IReadOnlyList<Format1Histograms> chains, int series, double probability)
    {
        var knots = new List<double>(chains.Count * Bins);
        var (wanted, whole) = (0.0, true);
        foreach (var chain in chains)
        {
            knots.AddRange(chain.EdgesOf(series));
            (wanted, whole) = (wanted + probability * Math.Min(chain.Count, MostValues), whole && !chain.Fractional[series]);
        }
        knots.Sort();
        double PooledUpTo(double value) => chains.Sum(chain => chain.CountUpTo(series, value));

        var (low, high) = (-1, knots.Count - 1);
        while (high - low > 1)
            (low, high) = PooledUpTo(knots[(low + high) / 2]) < wanted ? ((low + high) / 2, high) : (low, (low + high) / 2);
        if (low < 0)
            return knots[0];
        // Between two knots the pooled count is linear, but it may jump at the upper one.
        double below = PooledUpTo(knots[low]),
            rise = 2 * (PooledUpTo((knots[low] + knots[high]) / 2) - below),
            quantile = Math.Min(knots[high], knots[low] + (knots[high] - knots[low]) * (rise > 0 ? (wanted - below) / rise : 1));
        return whole ? Math.Ceiling(quantile) + 0.0 : quantile;
    }

    /// <summary>Sketches that go on from these counts.</summary>
    public QuantileSketches ToSketches()
    {
        var sketches = new QuantileSketches(Fractional.Length) { Count = Count, Original = this };
        var carried = new RankSummary(stackalloc double[Bins], stackalloc int[2 * Bins - 1]);
        for (var series = 0; series < Fractional.Length; series++)
        {
            var edges = EdgesOf(series);
            var length = 0;
            for (var k = 0; k < edges.Length; k++)
            {
                var count = (int)Counts[series * Bins + k];
                if (length > 0 && !(edges[k] > carried.Edges[length - 1]))
                    carried.Counts[2 * length - 2] += count;
                else if (!double.IsNaN(edges[k]))
                {
                    var ties = length == 0 ? count : Ties(series, k, count);
                    (carried.Edges[length], carried.Counts[2 * length]) = (edges[k] + 0.0, ties);
                    if (length++ > 0)
                        carried.Counts[2 * length - 3] = count - ties;
                }
            }
            if (length > 0)
                carried.ThinInto(sketches[series], length);
        }
        return sketches;
    }

    private ReadOnlySpan<double> EdgesOf(int series) => Edges.AsSpan(series * Bins, (int)Math.Min(Count, Bins));

    /// <summary>How many of a bin's values are taken to be at its upper edge. An edge that is repeated is an atom.</summary>
    private int Ties(int series, int bin, int count)
    {
        var edges = EdgesOf(series);
        return Count <= Bins || (bin + 1 < Bins && edges[bin + 1] == edges[bin]) ? count
            : Fractional[series] ? 0
            : (int)(count / Math.Max(1, edges[bin] - edges[bin - 1]));
    }

    private double CountUpTo(int series, double value)
    {
        var edges = EdgesOf(series);
        var sum = 0.0;
        for (var k = 0; k < edges.Length; k++)
        {
            var count = Counts[series * Bins + k];
            if (value < edges[k])
                return k == 0 ? 0 : sum + count * (value - edges[k - 1]) / (edges[k] - edges[k - 1]);
            sum += count;
        }
        return sum;
    }
}
