using Pgas.Experiments.Cells;

namespace Pgas.Experiments.Results;

/// <summary>Cells that were fitted to exactly the same numbers, and so can be ranked by their evidence or their held-out scores.</summary>
/// <param name="Group">Counts from 1.</param>
/// <param name="Reason">For a cell that stands alone, why.</param>
/// <param name="HasRivals">Whether other groups were fitted to the same series of a split, or to the one series.</param>
internal sealed record Comparison(int Group, IReadOnlyList<CellOutline> Cells, string Reason, bool HasRivals)
{
    public static bool Includes(CellPlan plan) =>
        plan is { Refusal: null, Sampler.PriorOnly: false, Cell.Settings: { Evidence: true } or { Holdout: > 0 } };

    public static List<Comparison> Of(IEnumerable<CellOutline> cells)
    {
        var groups = cells.Where(cell => cell.Fitted is not null).GroupBy(cell => (cell.Fitted!.Series, cell.Fitted.Digest)).ToList();
        var firsts = groups.ToLookup(group => group.Key.Series, group => group.First());
        return
        [
            .. groups.Select((group, i) =>
            {
                var (first, other) = (group.First(), firsts[group.Key.Series].FirstOrDefault(cell => cell != group.First()));
                var reason =
                    group.Skip(1).Any() ? ""
                    : other is not null ? first.Fitted!.DifferenceFrom(other.Fitted!, other.Cell.Number)
                    : group.Key.Series is { } series ? $"no other cell was fitted to the series {series}"
                    : "there is no other cell to compare it with";
                return new Comparison(i + 1, [.. group], reason, other is not null);
            }),
        ];
    }

    public static void Write(TableSet tables, IReadOnlyList<CellOutline> cells)
    {
        if (cells.Any(cell => cell.Cell.Settings.Evidence))
        {
            var evidence = tables.Add("evidence.csv", "cell", "log_evidence", "se");
            foreach (var cell in cells.Where(cell => cell.Evidence is not null))
                evidence.Row(cell.Cell.Number, cell.Evidence!.LogEvidence, cell.Evidence.Error);
        }
        if (Of(cells) is not { Count: > 0 } groups)
            return;
        var table = tables.Add("details/comparison.csv", "cell", "group", "comparable", "reason");
        var rows = groups.SelectMany(group => group.Cells, (group, cell) => (cell.Cell.Number, group));
        foreach (var (cell, group) in rows.OrderBy(row => row.Number))
            table.Row(cell, group.Group, group.Cells.Count > 1 ? 1 : 0, group.Reason);
    }
}
