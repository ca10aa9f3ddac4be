namespace Pgas.Experiments.Times;

/// <summary>Times of which only the order is known.</summary>
internal sealed class RankScale(double[] keys) : TimeScale(Ranks(keys))
{
    public static RankScale InFileOrder(int rows) => new([.. Enumerable.Range(0, rows).Select(row => (double)row)]);

    private static double[] Ranks(double[] keys)
    {
        double[] sorted = [.. keys.Distinct().Order()];
        return [.. keys.Select(key => (double)Array.BinarySearch(sorted, key))];
    }
}
