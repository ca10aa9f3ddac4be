using Pgas.Experiments.Cells;

namespace Pgas.Experiments.Results;

/// <summary>Wording that several warnings share.</summary>
internal static class Phrases
{
    private const int MostListed = 8;

    /// <param name="gravity">Decides which are named, and their order, if there is no room for all.</param>
    public static string List<T>(IReadOnlyList<T> items, Func<T, string> describe, Func<T, double>? gravity = null) =>
        items.Count <= MostListed
            ? string.Join(", ", items.Select(describe))
            : string.Join(", ", items.OrderByDescending(gravity ?? (_ => 0)).Take(MostListed).Select(describe))
                + $" and {items.Count - MostListed} more";

    public static string Rows(Cell cell, IReadOnlyList<int> rows) =>
        cell.DescribeRow(rows[0]) + (rows.Count == 1 ? "" : $" and {rows.Count - 1} later {(rows.Count == 2 ? "row" : "rows")}");

    public static string Percent(double share) => $"{100 * share:0.#}%";

    /// <summary>A cell that lengthened in vain needs more than its cap.</summary>
    public static string MoreIterations(CellResult result)
    {
        var tooFew = result.Standing.Shortfall is null ? result.Standing.Iterations : result.Plan.Stages.Cap;
        return $"more iterations (`pgas resume DIR iterations={4L * tooFew}`)";
    }
}
