using Pgas.Experiments.Cells;
using Pgas.Experiments.Results;
using Pgas.Experiments.Settings;
using Pgas.Reports;
using static Pgas.Host.Output.Terminal;
using static Pgas.Reports.Numbers;

namespace Pgas.Host.Output;

/// <summary>Prints a run's estimates and warnings.</summary>
internal static class Summary
{
    private const int MostRows = 60,
        MostRowsOfOneCell = 30,
        MostWarningsOfAKind = 3;

    public static void Print(IReadOnlyList<CellOutline> cells, string folder)
    {
        if (cells.Count > 1 || cells[0].Variables.Count == 0 || cells[0].Likelihood is not null)
            PrintCells(cells);
        var rows = cells.SelectMany(cell => cell.Variables, (cell, variable) => (cell.Cell.Number, Variable: variable)).ToList();
        if (rows.Count > 0)
        {
            if (cells.Count > 1 || cells[0].Likelihood is not null)
                Terminal.Print("");
            var shown = Shortlist.Of(
                rows,
                cells.Count > 1 ? MostRows : MostRowsOfOneCell,
                row => row.Variable.Name,
                row => new(row.Variable.Rhat ?? double.NaN, row.Variable.EssBulk ?? double.NaN)
            );
            Table(
                ["cell", "variable", "mean", "sd", "q5", "median", "q95", "mcse", "rhat", "ess_bulk", "ess_tail"],
                shown.ConvertAll(row => Row(cells.Count > 1 ? $"{row.Number}" : "", row.Variable)),
                2
            );
            if (shown.Count < rows.Count)
                Terminal.Print($"... and {Count(rows.Count - shown.Count, "more row")}, in summary.csv; the worst-mixing are first above");
        }
        Remarks.Print(cells);
        Comparisons.Print(cells);
        PrintWarnings(cells, folder, MostWarningsOfAKind);
        var counts = cells
            .CountBy(cell => cell.Verdict)
            .OrderBy(pair => pair.Key)
            .Select(pair => $"{pair.Key.Word()} in {Count(pair.Value, "cell")}");
        Terminal.Print($"verdict: {(cells.Count == 1 ? cells[0].Verdict.Word() : string.Join(", ", counts))}");
    }

    public static void Print(Calibration calibration, string folder)
    {
        static string[] Row(CalibratedVariable v) =>
            [
                v.Name,
                v.Fails ? "fails" : "passes",
                $"{v.Replicates}",
                Number(v.PValue, "G2"),
                Number(v.Coverage50, "0.00"),
                Number(v.Coverage90, "0.00"),
            ];
        Show(
            ["variable", "test", "replicates", "p_value", "coverage50", "coverage90"],
            [.. calibration.Variables.OrderBy(v => calibration.Variables.Count > MostRows && !v.Fails).Select(Row)],
            2,
            "calibration.csv"
        );
        if (!calibration.Passes)
            PrintWarnings(calibration.Cells, folder, mostOfAKind: 1);
        Terminal.Print($"{calibration.Replicates}\n{calibration.Outcome}");
    }

    private static void PrintWarnings(IReadOnlyList<CellOutline> cells, string folder, int mostOfAKind)
    {
        foreach (
            var kind in cells.SelectMany(cell => cell.Warnings, (cell, warning) => (cell.Cell, warning)).GroupBy(pair => pair.warning.Kind)
        )
        {
            Action<string> say = kind.Key == "failed" ? Error : Terminal.Warning;
            foreach (var (cell, warning) in kind.Take(mostOfAKind))
            {
                var place = cells.Count == 1 ? "" : $"cell {cell.Number}{(cell.Label.Length > 0 ? $" ({cell.Label})" : "")}: ";
                say(
                    place + warning.Message.Replace("pgas resume DIR", $"pgas resume {RunFolder.Quoted(folder)}", StringComparison.Ordinal)
                );
            }
            if (kind.Count() > mostOfAKind)
                say($"{kind.Count() - mostOfAKind} more like these are in details/warnings.csv");
        }
    }

    private static void PrintCells(IReadOnlyList<CellOutline> cells)
    {
        var keys = cells[0].Cell.Experiment.ShownKeys;
        string[] Row(CellOutline cell) =>
            [
                $"{cell.Cell.Number}",
                .. cell.Cell.ShownValues,
                MapReader.Spelling(cell.Status),
                Number(cell.UpdateRate, "0.000"),
                Number(cell.Rmse),
                Estimate("log_likelihood", cell.Likelihood?.LogLikelihood, null),
                Number(cell.Likelihood?.Error, "G2"),
                cell.Verdict.Word(),
            ];
        Show(
            ["cell", .. keys, "status", "update_rate", "rmse", "log_likelihood", "se", "verdict"],
            [.. cells.Select(Row)],
            keys.Count + 2,
            "cells.csv"
        );
    }

    private static string[] Row(string cell, VariableSummary v) =>
        [
            cell,
            OneLine(v.Name),
            .. new[] { v.Mean, v.Sd, v.Q5, v.Median, v.Q95 }.Select(value => Estimate(v.Name, value, v.Sd)),
            Number(v.McseMean, "G2"),
            Number(v.Rhat, "0.000"),
            Number(v.EssBulk, "0"),
            Number(v.EssTail, "0"),
        ];

    private static void Show(string[] header, List<string[]> rows, int textColumns, string file)
    {
        Table(header, [.. rows.Take(MostRows)], textColumns);
        if (rows.Count > MostRows)
            Terminal.Print($"... and {rows.Count - MostRows} more rows, in {file}");
    }
}
