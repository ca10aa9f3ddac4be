namespace Pgas.Chains;

/// <summary>What tells one mode from another: the parameters, and then some states at some rows.</summary>
internal static class Place
{
    private const int MostStates = 8,
        MostRows = 5;

    public static IReadOnlyList<(int Row, int State)> StatesOf(ModelShape shape) =>
        [.. from state in Spread(shape.States.Count, MostStates) from row in Spread(shape.Rows, MostRows) select (row, state)];

    private static IEnumerable<int> Spread(int count, int most) =>
        Enumerable.Range(0, Math.Min(count, most)).Select(k => (int)((count - 1L) * k / Math.Max(1, Math.Min(count, most) - 1)));
}
