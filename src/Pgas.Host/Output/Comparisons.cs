using Pgas.Experiments.Results;
using static Pgas.Host.Output.Terminal;
using static Pgas.Reports.Numbers;

namespace Pgas.Host.Output;

/// <summary>Prints what the cells say together: which has the most evidence, and the intervals of profiles.</summary>
internal static class Comparisons
{
    private const int MostShown = 10,
        MostRows = 30;

    public static void Print(IReadOnlyList<CellOutline> cells)
    {
        var groups = Comparison.Of(cells);
        Show([.. groups.Where(group => group.Cells.Count(cell => cell.Evidence is not null) > 1)], Rank, "evidence.csv");
        var alone = groups.Where(group => group.Cells.Count(cell => cell.Evidence is not null) == 1).SelectMany(group => group.Cells);
        Show([.. alone.Where(cell => cell.Evidence is not null)], cell => Terminal.Print(Describe(cell, cells.Count)), "evidence.csv");
        Show(
            groups.FindAll(group => group is { Cells.Count: 1, HasRivals: true }),
            group => Terminal.Print($"cell {group.Cells[0].Cell.Number} cannot be compared with the others: it was {group.Reason}"),
            "details/comparison.csv"
        );
        Show(Profile.Of(cells), profile => Terminal.Print(Describe(profile)), "profile.csv");
    }

    private static void Show<T>(List<T> items, Action<T> print, string file)
    {
        if (items.Count > 0)
            Terminal.Print("");
        items.Take(MostShown).ToList().ForEach(print);
        if (items.Count > MostShown)
            Terminal.Print($"... and {items.Count - MostShown} more, in {file}");
    }

    private static string Describe(CellOutline cell, int among) =>
        $"log evidence{(among > 1 ? $" of cell {cell.Cell.Number}" : "")}: {cell.Evidence!.LogEvidence:0.000}"
        + (cell.Evidence.Error is > 1e-9 and var error ? $" (se {Number(error, "G2")})" : "");

    private static void Rank(Comparison group)
    {
        var ranked = group.Cells.Where(cell => cell.Evidence is not null).OrderByDescending(cell => cell.Evidence!.LogEvidence).ToList();
        var (best, keys) = (ranked[0].Evidence!, ranked[0].Cell.Experiment.ShownKeys);
        string[] Row(CellOutline cell)
        {
            var (own, isBest) = (cell.Evidence!, cell == ranked[0]);
            var (gap, error) = (own.LogEvidence - best.LogEvidence, double.Hypot(own.Error ?? double.NaN, best.Error ?? double.NaN));
            var remark =
                cell.Verdict > Verdict.Converged ? cell.Verdict.Word()
                : isBest ? "best"
                : -gap > 2 * error + 1e-9 ? ""
                : "within its error of the best";
            return
            [
                $"{cell.Cell.Number}",
                .. cell.Cell.ShownValues,
                remark,
                Number(own.LogEvidence, "0.000"),
                Number(own.Error, "0.000"),
                isBest ? "" : Number(gap, "0.000"),
                isBest ? "" : Number(error, "0.000"),
            ];
        }
        if (group.HasRivals)
            Terminal.Print($"group {group.Group}, fitted to other numbers than the cells outside it:");
        Table(["cell", .. keys, "evidence", "log_evidence", "se", "difference", "se"], [.. ranked.Take(MostRows).Select(Row)], keys.Count + 2);
        if (ranked.Count > MostRows)
            Terminal.Print($"... and {ranked.Count - MostRows} more rows, in evidence.csv");
    }

    private static string Describe(Profile profile)
    {
        var (curve, unsure) = (profile.Curve, profile.Cells.Count(cell => cell.Verdict > Verdict.Converged));
        string Value(double value) => Estimate(profile.Parameter, value, curve.Error);
        var (first, last) = (curve.Grid[0].Value, curve.Grid[^1].Value);
        return $"profile of {OneLine(profile.Parameter)}{(profile.Label is { Length: > 0 } label ? $" ({label})" : "")}: "
            + $"highest at {Value(curve.Estimate)}, 95% interval {(curve.Lower is { } lower ? Value(lower) : $"{Value(first)} or below")} "
            + $"to {(curve.Upper is { } upper ? Value(upper) : $"{Value(last)} or above")}"
            + (curve is { Lower: null } or { Upper: null } ? "; the sweep ends before the interval does" : "")
            + (unsure > 0 ? $"; {unsure} of its {profile.Cells.Count} cells {(unsure == 1 ? "has" : "have")} warnings" : "");
    }
}
