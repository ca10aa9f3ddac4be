using Pgas.Experiments.Results;
using Pgas.Statistics;
using static Pgas.Host.Output.Terminal;
using static Pgas.Reports.Numbers;

namespace Pgas.Host.Output;

/// <summary>Prints what the cells say together: which has the most evidence, which predicts best, and the intervals of profiles.</summary>
internal static class Comparisons
{
    private const int MostShown = 10,
        MostRows = 30;

    public static void Print(IReadOnlyList<CellOutline> cells)
    {
        var groups = Comparison.Of(cells);
        Show(groups.FindAll(group => WithEvidence(group).Count > 1), RankByEvidence, "evidence.csv");
        Show(groups.FindAll(group => WithScores(group).Count > 1), RankByScores, "scores.csv");
        var alone = groups.Select(WithEvidence).Where(members => members.Count == 1).Select(members => Describe(members[0], cells.Count));
        Show([.. alone], Terminal.Print, "evidence.csv");
        Show(
            groups.FindAll(group => group is { Cells.Count: 1, HasRivals: true }),
            group => Terminal.Print($"cell {group.Cells[0].Cell.Number} cannot be compared with the others: it was {group.Reason}"),
            "details/comparison.csv"
        );
        Show(Profile.Of(cells), profile => Terminal.Print(Describe(profile)), "profile.csv");
    }

    private static void Show<T>(List<T> items, Action<T> print, string file)
    {
        items.Take(MostShown).ToList().ForEach(print);
        if (items.Count > MostShown)
            Terminal.Print($"... and {items.Count - MostShown} more, in {file}");
    }

    private static string Describe(CellOutline cell, int among) =>
        $"log evidence{(among > 1 ? $" of cell {cell.Cell.Number}" : "")}: {cell.Evidence!.LogEvidence:0.000}"
        + (cell.Evidence.Error is > 1e-9 and var error ? $" (se {Number(error, "G2")})" : "");

    private static List<CellOutline> WithEvidence(Comparison group) =>
        [.. group.Cells.Where(cell => cell.Evidence is not null).OrderByDescending(cell => cell.Evidence!.LogEvidence)];

    private static List<CellOutline> WithScores(Comparison group) =>
        [
            .. group.Cells.Where(cell => cell.HeldOut.Count > 0 && double.IsFinite(cell.HeldOut.Total))
                .OrderByDescending(cell => cell.HeldOut.Total),
        ];

    private static void RankByEvidence(Comparison group) =>
        Rank(
            group,
            WithEvidence(group),
            ("evidence", "log_evidence", "evidence.csv"),
            cell => (cell.Evidence!.LogEvidence, cell.Evidence.Error),
            (cell, best) => double.Hypot(cell.Evidence!.Error ?? double.NaN, best.Evidence!.Error ?? double.NaN)
        );

    /// <summary>All totals are divided by one number of rows, in case a cell has as units what another has as columns.</summary>
    private static void RankByScores(Comparison group)
    {
        var ranked = WithScores(group);
        var rows = ranked.Min(cell => cell.HeldOut.Count);
        Rank(
            group,
            ranked,
            ("holdout", "log_score", "scores.csv"),
            cell => (cell.HeldOut.Total / rows, null),
            (cell, best) => cell.HeldOut.ErrorOfGap(best.HeldOut) / rows
        );
    }

    private static void Rank(
        Comparison group,
        List<CellOutline> ranked,
        (string Title, string Column, string File) names,
        Func<CellOutline, (double Value, double? Error)> measure,
        Func<CellOutline, CellOutline, double> errorOfGap
    )
    {
        var (best, keys) = (ranked[0], ranked[0].Cell.Experiment.ShownKeys);
        string[] Row(CellOutline cell)
        {
            var (value, error) = measure(cell);
            var (gap, gapError) = cell == best ? (double.NaN, double.NaN) : (value - measure(best).Value, errorOfGap(cell, best));
            var standing =
                cell == best ? "best"
                : double.IsNaN(gapError) ? "lower, by an unknown error"
                : -gap > 2 * gapError + 1e-9 ? "worse"
                : "within its error of the best";
            return
            [
                $"{cell.Cell.Number}",
                .. cell.Cell.ShownValues,
                standing + (cell.Verdict > Verdict.Converged ? $" ({cell.Verdict.Word()})" : ""),
                .. new[] { value, error, gap, gapError }.Select(number => Number(number, "0.000")),
            ];
        }
        Terminal.Print("");
        if (group.HasRivals)
            Terminal.Print($"group {group.Group}, which was fitted to other numbers than the cells outside it:");
        string[] header = ["cell", .. keys, names.Title, names.Column, "se", "difference", "se_difference"];
        Table(header, [.. ranked.Take(MostRows).Select(Row)], keys.Count + 2);
        if (ranked.Count > MostRows)
            Terminal.Print($"... and {ranked.Count - MostRows} more rows, in {names.File}");
    }

    private static string Describe(Profile profile)
    {
        var (curve, unsure) = (profile.Curve, profile.Cells.Count(cell => cell.Verdict > Verdict.Converged));
        string Value(double value) => Estimate(profile.Parameter, value, curve.Error);
        var (first, last) = (curve.Grid[0].Value, curve.Grid[^1].Value);
        string Span(ProfileInterval interval) =>
            $"{(interval.Lower is { } lower ? Value(lower) : $"{Value(first)} or below")} "
            + $"to {(interval.Upper is { } upper ? Value(upper) : $"{Value(last)} or above")}";
        var (set, one) = curve.Intervals.Count > 1 ? ($"confidence set of {curve.Intervals.Count} intervals:", "one") : ("interval", "it");
        return $"profile of {OneLine(profile.Parameter)}{(profile.Label is { Length: > 0 } label ? $" ({label})" : "")}: "
            + $"highest at {Value(curve.Estimate)}, 95% {set} {string.Join(", and ", curve.Intervals.Select(Span))}"
            + (curve.Intervals is [{ Lower: null }, ..] or [.., { Upper: null }] ? "; the sweep ends before the interval does" : "")
            + (curve.IsRough ? $"; this may be far out, as under two of the swept values lie within {one}: add some there" : "")
            + (unsure > 0 ? $"; {unsure} of its {profile.Cells.Count} cells {(unsure == 1 ? "has" : "have")} warnings" : "");
    }
}
