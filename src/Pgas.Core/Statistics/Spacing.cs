namespace Pgas.Statistics;

/// <summary>Evenly spaced places among so many.</summary>
internal static class Spacing
{
    /// <summary>The first, the last, and others between them; all, if there are no more.</summary>
    public static IEnumerable<int> EndToEnd(int among, int most)
    {
        var count = Math.Min(among, most);
        return Enumerable.Range(0, count).Select(i => (int)((among - 1L) * i / Math.Max(1, count - 1)));
    }

    /// <summary>The middles of so many equal parts. They repeat if the parts are more than the places.</summary>
    public static IEnumerable<long> Middles(long among, int count) =>
        Enumerable.Range(0, count).Select(i => (long)((i + 0.5) / count * among));
}
