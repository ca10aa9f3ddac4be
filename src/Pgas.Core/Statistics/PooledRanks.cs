namespace Pgas.Statistics;

/// <summary>The edges of all the chains' <see cref="RankSummary"/> of one series, and the counts at and between them.</summary>
internal sealed class PooledRanks
{
    private readonly double[] edges;
    private readonly double[] at;

    /// <summary>The estimated count between each edge and the one before it.</summary>
    private readonly double[] before;

    public PooledRanks(IReadOnlyList<QuantileSketches> chains, int series)
    {
        var all = new List<double>(chains.Count * QuantileSketches.EdgesEach);
        foreach (var chain in chains)
            all.AddRange(chain[series].Edges[..chain[series].Length]);
        all.Sort();
        edges = [.. all.Where((edge, i) => i == 0 || edge > all[i - 1])];
        at = new double[edges.Length];
        var stretches = new List<Stretch>(all.Count);
        foreach (var chain in chains)
        {
            var summary = chain[series];
            for (int k = 0, length = summary.Length, last = 0; k < length; k++)
            {
                var place = Array.BinarySearch(edges, summary.Edges[k]);
                at[place] += summary.Counts[2 * k];
                if (k > 0)
                    stretches.Add(new(last + 1, place + 1, summary.Counts[2 * k - 1]));
                last = place;
            }
        }
        before = ShareOut(stretches, ShareOut(stretches, FinestGuess(stretches)));
    }

    /// <summary>The edge whose rank is nearest to that wanted, or NaN if there is none.</summary>
    public double Quantile(double probability)
    {
        var (wanted, upTo) = (probability * (at.Sum() + before.Sum()), 0.0);
        for (var j = 0; j < edges.Length; j++)
        {
            upTo += before[j] + at[j];
            if (j == edges.Length - 1 || wanted <= upTo + before[j + 1] / 2)
                return edges[j];
        }
        return double.NaN;
    }

    /// <summary>A harmonic mean, in which the chain that has the shortest stretch at a place has most say.</summary>
    private double[] FinestGuess(List<Stretch> stretches)
    {
        var inverses = new double[edges.Length];
        foreach (var (from, to, count) in stretches)
        {
            for (var j = from; j < to; j++)
                inverses[j] += (to - from) / (count + 1.0);
        }
        return Array.ConvertAll(inverses, inverse => 1 / inverse);
    }

    /// <summary>Divides each stretch's count among its parts by their weights. Their widths play no part, so a gap draws nothing.</summary>
    private static double[] ShareOut(List<Stretch> stretches, double[] weights)
    {
        var shares = new double[weights.Length];
        foreach (var (from, to, count) in stretches)
        {
            if (count == 0)
                continue;
            var total = 0.0;
            for (var j = from; j < to; j++)
                total += weights[j];
            for (var j = from; j < to; j++)
                shares[j] += count / total * weights[j];
        }
        return shares;
    }

    /// <summary>A chain's count between two of its edges. The other chains' edges cut it into the parts [From, To).</summary>
    private readonly record struct Stretch(int From, int To, int Count);
}
