using MathNet.Numerics.Statistics;

namespace Pgas.Statistics;

/// <summary>
/// Rank-normalised split R-hat, effective sample sizes and the Monte Carlo error of the mean, as Vehtari, Gelman, Simpson,
/// Carpenter and Bürkner (2021) define them. What the draws are too few or too constant to give is null.
/// </summary>
internal static class Diagnostics
{
    /// <param name="chains">Draws of equal length.</param>
    public static VariableSummary Summarise(string name, IReadOnlyList<double[]> chains)
    {
        if (chains.All(chain => chain.Length == 0) || !chains.All(AreFinite))
            return new() { Name = name };
        var (halves, isEven) = (Split(chains), chains[0].Length % 2 == 0);
        var ranked = new RankedDraws(isEven ? halves : [.. chains]);
        var sorted = ranked.Sorted;
        double q5 = Quantile(sorted, 0.05),
            median = Quantile(sorted, 0.5),
            q95 = Quantile(sorted, 0.95);

        // Running sums of sorted draws lose every small step once the draws lie far from zero for their spread.
        var centre = Math.Abs(median) > 1e4 * (q95 - q5) ? median : 0;
        double[] Centred(double[] values) => centre == 0 ? values : Array.ConvertAll(values, value => value - centre);
        var centred = Centred(sorted);
        var sd = OrNull(Math.Sqrt(ArrayStatistics.Variance(centred)));
        var summary = new VariableSummary
        {
            Name = name,
            Mean = OrNull(centre + ArrayStatistics.Mean(centred)),
            Sd = sd,
            Q5 = q5,
            Median = median,
            Q95 = q95,
        };
        if (chains[0].Length < 4)
            return summary;

        ranked = isEven ? ranked : new(halves);
        var scores = ranked.NormalScores();
        var (bulk, tail) = (Rhat(scores), Rhat(ranked.FoldedScores(median)));
        var tails = Math.Min(Ess(AreAtMost(halves, q5)), Ess(AreAtMost(halves, q95)));
        return summary with
        {
            McseMean = OrNull(sd / Math.Sqrt(Ess(Array.ConvertAll(halves, Centred)))),
            Rhat = OrNull(Math.Max(bulk, tail)),
            EssBulk = OrNull(Ess(scores)),
            EssTail = OrNull(tails),
        };
    }

    /// <summary>R's default quantile. Between equal neighbours it is exactly their value.</summary>
    public static double Quantile(ReadOnlySpan<double> sorted, double probability)
    {
        var position = (sorted.Length - 1) * probability;
        var below = (int)position;
        return below + 1 == sorted.Length ? sorted[below] : sorted[below] + (position - below) * (sorted[below + 1] - sorted[below]);
    }

    public static double? OrNull(double? value) => value is { } number && double.IsFinite(number) ? number : null;

    /// <summary>An odd chain loses its middle draw.</summary>
    private static double[][] Split(IReadOnlyList<double[]> chains) =>
        [.. chains.SelectMany(chain => new[] { chain[..(chain.Length / 2)], chain[^(chain.Length / 2)..] })];

    private static bool AreFinite(double[] values)
    {
        var all = true;
        foreach (var value in values)
            all &= double.IsFinite(value);
        return all;
    }

    private static double[][] AreAtMost(double[][] chains, double limit) =>
        Array.ConvertAll(chains, chain =>
        {
            var ones = new double[chain.Length];
            for (var i = 0; i < ones.Length; i++)
                ones[i] = chain[i] <= limit ? 1 : 0;
            return ones;
        });

    /// <summary>Running means, as the library takes them. Each step waits for a division, so the chains take theirs side by side.</summary>
    private static double[] Means(double[][] chains)
    {
        var means = new double[chains.Length];
        for (var i = 0; i < chains[0].Length; i++)
        {
            for (var chain = 0; chain < means.Length; chain++)
                means[chain] += (chains[chain][i] - means[chain]) / (i + 1);
        }
        return means;
    }

    private static double Rhat(double[][] chains)
    {
        var length = chains[0].Length;
        double between = length * Means(chains).Variance(),
            within = chains.Average(ArrayStatistics.Variance);
        return Math.Sqrt((between / within + length - 1) / length);
    }

    /// <summary>Sums the autocorrelations in pairs, as far as Geyer's initial monotone sequence reaches.</summary>
    /// <param name="chains">They are overwritten.</param>
    private static double Ess(double[][] chains)
    {
        var length = chains[0].Length;
        var means = Means(chains);
        var covariances = new Autocovariance(chains, means);
        var lagZero = covariances[0];
        double within = lagZero * length / (length - 1),
            pooled = lagZero + means.Variance();
        if (length < 3 || !(pooled > 0))
            return double.NaN;
        double Correlation(int lag) => 1 - (within - covariances[lag]) / pooled;

        double even = 1,
            odd = Correlation(1),
            sum = 0,
            ceiling = double.PositiveInfinity;
        var lag = 0;
        while (lag < length - 5 && even + odd > 0)
        {
            sum += ceiling = Math.Min(ceiling, even + odd);
            lag += 2;
            (even, odd) = (Correlation(lag), Correlation(lag + 1));
        }
        var draws = (double)chains.Length * length;
        var time = -1 + 2 * (lag == 0 ? 1 : sum) + (even > 0 || even + odd >= 0 ? even : 0);
        return draws / Math.Max(time, 1 / Math.Log10(draws));
    }
}
