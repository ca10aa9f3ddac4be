namespace Pgas.Statistics;

/// <summary>Pools the chains' running sums of the states.</summary>
internal static class StateSummaries
{
    private const double NormalQ95 = 1.6448536269514722;

    public static double[] Means(IReadOnlyList<StateSums> chains)
    {
        var (means, total) = (new double[chains[0].Means.Length], chains.Sum(chain => (double)chain.Count));
        foreach (var chain in chains)
        {
            // As offsets from the first chain, so that a constant state comes out exactly.
            for (var i = 0; i < means.Length; i++)
                means[i] += (chain.Means[i] - chains[0].Means[i]) * (chain.Count / total);
        }
        return [.. means.Select((offset, i) => chains[0].Means[i] + offset)];
    }

    public static IEnumerable<StateSummary> Of(IReadOnlyList<StateSums> chains, IReadOnlyList<string> names, Method method)
    {
        if (chains.Count == 0)
            yield break;
        var (means, total) = (Means(chains), chains.Sum(chain => (double)chain.Count));
        var sketches = chains.Select(chain => chain.Sketches).ToList();
        for (var i = 0; i < means.Length; i++)
        {
            double squares = 0,
                updates = 0;
            foreach (var chain in chains)
            {
                squares += chain.Squares[i] + chain.Count * (chain.Means[i] - means[i]) * (chain.Means[i] - means[i]);
                updates += chain.Updates[i];
            }
            var sd = Math.Sqrt(squares / total);
            var isNormal = method == Method.Kalman && sketches[0][i].Length == 0;
            yield return new()
            {
                Row = i / names.Count,
                Name = names[i % names.Count],
                Mean = means[i],
                Sd = sd,
                Q5 = isNormal ? means[i] - NormalQ95 * sd : QuantileSketches.Quantile(sketches, i, 0.05),
                Q95 = isNormal ? means[i] + NormalQ95 * sd : QuantileSketches.Quantile(sketches, i, 0.95),
                Rhat = method is Method.Kalman or Method.Filter or Method.Psaem or Method.If2 ? null : Rhat(chains, i, means[i]),
                UpdateRate = method is Method.Kalman or Method.Filter or Method.Ffbs ? null : updates / total,
            };
        }
    }

    /// <summary>
    /// Gelman and Rubin's, from each chain's mean and variance: the paths are not kept, so they can be neither ranked nor split.
    /// Chains that each stay at a value of their own get a huge one.
    /// </summary>
    private static double? Rhat(IReadOnlyList<StateSums> chains, int i, double mean)
    {
        double between = 0,
            within = 0,
            length = 0;
        foreach (var chain in chains)
        {
            between += (chain.Means[i] - mean) * (chain.Means[i] - mean) / (chains.Count - 1);
            within += chain.Squares[i] / (chain.Count - 1) / chains.Count;
            length += (double)chain.Count / chains.Count;
        }
        return between > 0 || within > 0 ? Diagnostics.OrNull(Math.Sqrt(Math.Min(between / within, 1e12) + (length - 1) / length)) : null;
    }
}
