using Pgas.Statistics;

namespace Pgas.Chains;

/// <summary>What tells one mode from another: the parameters, and then some states at some rows.</summary>
internal static class Place
{
    private const int MostStates = 8,
        MostRows = 5;

    public static IReadOnlyList<(int Row, int State)> StatesOf(ModelShape shape) =>
        [
            .. from state in Spacing.EndToEnd(shape.States.Count, MostStates)
            from row in Spacing.EndToEnd(shape.Rows, MostRows)
            select (row, state),
        ];
}
