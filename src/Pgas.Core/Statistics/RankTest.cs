using MathNet.Numerics.Distributions;

namespace Pgas.Statistics;

/// <summary>
/// Tests whether ranks, scaled to lie between 0 and 1, are uniform (Säilynoja, Bürkner and Vehtari, 2022). The statistic is the least
/// binomial tail probability of the count below each point of a grid. It is as keen in the tails as in the middle, and gives a band
/// that the counts leave just when the test fails.
/// </summary>
internal sealed class RankTest
{
    public const int Steps = 50;

    private readonly int count;
    private readonly double[][] tails;
    private readonly double[] gains;

    public RankTest(int count)
    {
        this.count = count;
        tails = [.. Enumerable.Range(0, Steps + 1).Select(step => Tails((double)step / Steps))];
        gains = [.. Enumerable.Range(0, count + 1).Select(gain => Poisson.PMF((double)count / Steps, gain))];
    }

    /// <summary>How many ranks lie at or below each point of the grid, from 0 to 1.</summary>
    public static int[] CountsBelow(IReadOnlyList<double> ranks) =>
        [.. Enumerable.Range(0, Steps + 1).Select(step => ranks.Count(rank => rank <= (double)step / Steps))];

    public double PValue(IReadOnlyList<double> ranks) =>
        ChanceOfReaching(CountsBelow(ranks).Select((below, step) => tails[step][below]).Min());

    /// <summary>At each point of the grid, the least and greatest count of ranks whose p-value is not below the level.</summary>
    public (int Least, int Most)[] Band(double level)
    {
        double low = level / (2 * Steps),
            high = 1;
        for (var halving = 0; halving < 30; halving++)
            (low, high) = ChanceOfReaching(Math.Sqrt(low * high)) < level ? (Math.Sqrt(low * high), high) : (low, Math.Sqrt(low * high));
        return Within(low);
    }

    private (int Least, int Most)[] Within(double statistic) =>
        [.. tails.Select(row => (Array.FindIndex(row, tail => tail > statistic), Array.FindLastIndex(row, tail => tail > statistic)))];

    /// <summary>Exactly: the counts are a Poisson process, given its total.</summary>
    private double ChanceOfReaching(double statistic)
    {
        // Here one less the chance of staying inside would be all rounding, and the union bound is close.
        if (statistic < 1e-11)
            return statistic * (Steps - 1);
        var (band, chances) = (Within(statistic * (1 + 1e-9)), (double[])[1]);
        if (band.Any(range => range.Least < 0))
            return 1;
        for (var step = 1; step <= Steps; step++)
        {
            var (from, (least, most)) = (band[step - 1].Least, band[step]);
            var next = new double[most - least + 1];
            for (var i = 0; i < chances.Length; i++)
            {
                for (var below = Math.Max(least, from + i); below <= most; below++)
                    next[below - least] += chances[i] * gains[below - from - i];
            }
            chances = next;
        }
        return Math.Clamp(1 - chances[0] / Poisson.PMF(count, count), statistic / 2, 1);
    }

    /// <summary>Twice the lesser tail of each count, itself included.</summary>
    private double[] Tails(double share)
    {
        double[] chances = [.. Enumerable.Range(0, count + 1).Select(below => Binomial.PMF(share, count, below))];
        var (result, lower, upper) = (new double[count + 1], 0.0, 0.0);
        for (var below = 0; below <= count; below++)
            result[below] = 2 * (lower += chances[below]);
        for (var below = count; below >= 0; below--)
            result[below] = Math.Min(result[below], 2 * (upper += chances[below]));
        return result;
    }
}
