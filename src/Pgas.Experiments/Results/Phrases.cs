using Pgas.Experiments.Cells;

namespace Pgas.Experiments.Results;

/// <summary>Wording that several warnings share.</summary>
internal static class Phrases
{
    public static string List<T>(IReadOnlyList<T> items, Func<T, string> describe) =>
        string.Join(", ", items.Take(8).Select(describe)) + (items.Count > 8 ? " and more" : "");

    public static string Rows(Cell cell, IReadOnlyList<int> rows) =>
        cell.DescribeRow(rows[0]) + (rows.Count == 1 ? "" : $" and {rows.Count - 1} later {(rows.Count == 2 ? "row" : "rows")}");

    public static string Percent(double share) => $"{100 * share:0.#}%";

    public static string MoreIterations(SamplerSettings sampler) =>
        $"more iterations (`pgas resume DIR iterations={4L * sampler.Iterations}`)";
}
