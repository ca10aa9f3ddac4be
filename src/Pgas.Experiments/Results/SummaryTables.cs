using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Results;

/// <summary>The tables that every run has: what became of each cell, its warnings and its estimates.</summary>
internal sealed class SummaryTables(TableSet tables, IReadOnlyList<string> sweptKeys, bool isSplit = false)
{
    private readonly TableWriter cells = tables.Add(
        "cells.csv",
        [
            "cell",
            .. sweptKeys,
            .. (string[])["status", "cpu_seconds", "mean_lookahead", "rmse", "verdict"],
            .. isSplit ? ["data.split"] : (string[])[],
            "method_used",
        ]
    );
    private readonly TableWriter summary = tables.Add(
        "summary.csv",
        ["cell", "variable", "mean", "sd", "q5", "median", "q95", "mcse_mean", "rhat", "ess_bulk", "ess_tail"]
    );
    private readonly TableWriter warnings = tables.Add("details/warnings.csv", "cell", "kind", "message");
    private readonly TableWriter truth = tables.Add("details/truth.csv", "cell", "variable", "value");

    public CellOutline Add(CellResult result)
    {
        var (cell, outline) = (result.Cell, new CellOutline(result));
        cells.Row([
            cell.Number,
            .. cell.SweptValuesAt(result.Standing.Iterations),
            MapReader.Spelling(result.Status),
            Math.Round(result.Aggregate.CpuSeconds, 6),
            result.MeanLookahead,
            outline.Rmse,
            outline.Verdict.Word(),
            .. isSplit ? [cell.Series?.Group] : (object?[])[],
            result.Plan.Auto is null ? result.Plan.MethodName : MapReader.Spelling(result.MethodUsed),
        ]);
        foreach (var warning in outline.Warnings)
            warnings.Row(cell.Number, warning.Kind, warning.Message);
        foreach (var v in outline.Variables)
            summary.Row(cell.Number, v.Name, v.Mean, v.Sd, v.Q5, v.Median, v.Q95, v.McseMean, v.Rhat, v.EssBulk, v.EssTail);
        foreach (var name in result.Plan.Variables.Where(cell.Data.TrueValues.ContainsKey))
            truth.Row(cell.Number, name, cell.Data.TrueValues[name]);
        return outline;
    }
}
