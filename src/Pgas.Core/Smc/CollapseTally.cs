using Pgas.Vectors;

namespace Pgas.Smc;

/// <summary>
/// Counts, row by row, the filters whose weight fell on a handful of particles. From there on such a filter's states are those few
/// particles' guesses, and its likelihood is almost always far too low.
/// </summary>
/// <param name="Counts">One for each row, and last the number of filters. Empty where no filter is run.</param>
internal sealed record CollapseTally(int[] Counts)
{
    /// <summary>Where a few filters give the whole answer, as under FFBS, none of their particles may hold over about 1% of it.</summary>
    public const int FewestInLoneFilter = 25;

    /// <summary>
    /// How far a sound filter's mean may lie from the truth, as a square and in variances: that of about seven particles.
    /// </summary>
    public const double MostStray = 0.15;

    public CollapseTally(int rows)
        : this(new int[rows + 1]) { }

    /// <summary>The effective count below which a row has collapsed. The default is for filters that are averaged by the hundred.</summary>
    public int Fewest { get; init; } = 4;

    public void StartFilter() => Counts[^1]++;

    public void Add(int row, Weights weights) => Counts[row] += weights.EffectiveCount < Fewest ? 1 : 0;

    /// <summary>
    /// For a filter whose weights look even, but whose particles are copies of a few: it disagrees with the other filters.
    /// </summary>
    public void AddStray(int row, Weights weights) => Counts[row] += weights.EffectiveCount < Fewest ? 0 : 1;

    /// <summary>The rows at which at least a quarter of all these filters collapsed.</summary>
    public static List<int> Rows(IEnumerable<CollapseTally> tallies)
    {
        List<int[]> all = [.. tallies.Select(tally => tally.Counts).Where(counts => counts is [.., > 0])];
        var filters = all.Sum(counts => (double)counts[^1]);
        return
        [
            .. Enumerable.Range(0, all.Count == 0 ? 0 : all[0].Length - 1).Where(row => all.Sum(counts => 4.0 * counts[row]) >= filters),
        ];
    }
}
