using Pgas.Vectors;

namespace Pgas.Smc;

/// <summary>
/// Counts, row by row, the filters whose weight fell on a handful of particles. From there on such a filter's states are those few
/// particles' guesses, and its likelihood is almost always far too low.
/// </summary>
/// <param name="Counts">One for each row, and last the number of filters. Empty where no filter is run.</param>
internal sealed record CollapseTally(int[] Counts)
{
    public const int FewestParticles = 4;

    public CollapseTally(int rows)
        : this(new int[rows + 1]) { }

    public void StartFilter() => Counts[^1]++;

    public void Add(int row, Weights weights) => Counts[row] += weights.EffectiveCount < FewestParticles ? 1 : 0;

    /// <summary>The rows at which at least a quarter of all these filters collapsed.</summary>
    public static List<int> Rows(IEnumerable<CollapseTally> tallies)
    {
        List<int[]> all = [.. tallies.Select(tally => tally.Counts).Where(counts => counts is [.., > 0])];
        var filters = all.Sum(counts => (double)counts[^1]);
        return [.. Enumerable.Range(0, all.Count == 0 ? 0 : all[0].Length - 1).Where(row => all.Sum(counts => 4.0 * counts[row]) >= filters)];
    }
}
