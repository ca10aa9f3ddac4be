using Pgas.Experiments.Files;
using Pgas.Experiments.Results;
using Pgas.Experiments.Settings;
using static Pgas.Host.Output.Terminal;
using static Pgas.Reports.Numbers;

namespace Pgas.Host.Output;

/// <summary>Prints a run's estimates and warnings.</summary>
internal static class Summary
{
    private const int MostRows = 60,
        MostWarningsOfAKind = 3;

    public static void Print(IReadOnlyList<CellOutline> cells, string folder)
    {
        if (cells.Count > 1 || cells[0].Variables.Count == 0)
            PrintCells(cells);
        var rows = cells
            .SelectMany(cell => cell.Variables.Select(variable => Row(cells.Count > 1 ? $"{cell.Cell.Number}" : "", variable)))
            .ToList();
        if (rows.Count > 0)
        {
            if (cells.Count > 1)
                Terminal.Print("");
            Show(["cell", "variable", "mean", "sd", "q5", "median", "q95", "mcse", "rhat", "ess_bulk", "ess_tail"], rows, 2, "summary.csv");
        }
        foreach (var kind in cells.SelectMany(cell => cell.Warnings).GroupBy(warning => warning.Kind))
        {
            Action<string> say = kind.Key == "failed" ? Error : Terminal.Warning;
            foreach (var warning in kind.Take(MostWarningsOfAKind))
            {
                var place = cells.Count > 1 ? $"cell {warning.Cell} ({cells[warning.Cell - 1].Cell.Label}): " : "";
                say(
                    place + warning.Message.Replace("pgas resume DIR", $"pgas resume {RunFolder.Quoted(folder)}", StringComparison.Ordinal)
                );
            }
            if (kind.Count() > MostWarningsOfAKind)
                say($"{kind.Count() - MostWarningsOfAKind} more like these are in details/warnings.csv");
        }
    }

    private static void PrintCells(IReadOnlyList<CellOutline> cells)
    {
        var keys = cells[0].Cell.Experiment.SweptKeys;
        string[] Row(CellOutline cell) =>
            [
                $"{cell.Cell.Number}",
                .. cell.Cell.SweptValues,
                MapReader.Spelling(cell.Status),
                Number(cell.UpdateRate, "0.000"),
                Number(cell.Rmse),
            ];
        Show(["cell", .. keys, "status", "update_rate", "rmse"], [.. cells.Select(Row)], keys.Count + 2, "cells.csv");
    }

    private static string[] Row(string cell, VariableSummary v) =>
        [
            cell,
            v.Name,
            .. new[] { v.Mean, v.Sd, v.Q5, v.Median, v.Q95 }.Select(value => Estimate(v.Name, value)),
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
