namespace Pgas.Reports;

/// <summary>What the tables do not say: how to reproduce the run, and how its data was read.</summary>
internal sealed record Provenance(
    string Title,
    IReadOnlyList<string> Notices,
    IReadOnlyList<(string Name, string Value)> Facts,
    IReadOnlyList<(string Name, string Text)> Sources
);

/// <summary>Turns a folder of result tables into <c>report.html</c> and <c>figures/</c>. What is drawn follows from what the tables hold.</summary>
internal static class Report
{
    private const int MostRows = 300,
        MostWarningsOfAKind = 4;

    public static void Write(string folder, Provenance provenance)
    {
        var (tables, page) = (new RunTables(folder), new Page(provenance.Title, Path.Combine(folder, "figures")));
        AddVerdict(page, tables, provenance.Notices);
        AddEstimates(page, tables);
        if (tables.Cells.Count > 1)
        {
            page.Heading("The sweep");
            AddCells(page, tables);
            new GroupFigures(tables).AddTo(page);
            new OverlayFigures(tables).AddTo(page);
        }
        new InspectionFigures(tables).AddTo(page);
        foreach (var cell in tables.Featured)
        {
            page.Heading(tables.Cells.Count == 1 ? "Figures" : $"Cell {cell.Number}: {cell.Label(tables.SweptKeys)}");
            if (tables.Featured.Count < tables.Cells.Count)
                page.Note("To see other cells in this detail, run: pgas report DIR --cell N");
            new ParameterFigures(tables, cell).AddTo(page);
            new SeriesFigures(tables, cell).AddTo(page);
            if (tables.Cells.Count == 1)
                page.Figures(
                    "Running RMSE",
                    "The error of each chain's running state means, against the exact smoother.",
                    [new OverlayFigures(tables).Rmse((0, new("", [cell])))]
                );
        }
        page.Heading("To reproduce this run");
        page.Facts(provenance.Facts);
        foreach (var (name, text) in provenance.Sources)
            page.Listing(name, text);
        page.Save(Path.Combine(folder, "report.html"));
    }

    private static void AddVerdict(Page page, RunTables tables, IReadOnlyList<string> notices)
    {
        var warnings = tables["details/warnings"].SelectMany(cell => cell).ToList();
        var (cells, isSweep) = (tables.Cells, tables.Cells.Count > 1);
        string Share(int count) => isSweep ? $" ({count} of {cells.Count} cells)" : "";
        var (failed, unfinished) = (cells.Count(cell => cell.Status == "failed"), cells.Count(cell => cell.Status == "unfinished"));
        var unconverged = warnings
            .Where(warning => warning["kind"] is "rhat" or "ess" or "frozen" or "convergence")
            .DistinctBy(warning => warning.Cell)
            .Count();
        var diagnosed = cells.Any(cell => cell.IsMarkovChain && tables["summary"].Contains(cell.Number));
        if (failed > 0)
            page.Verdict("bad", $"Failed{Share(failed)}. The reason is below.");
        if (unfinished > 0)
            page.Verdict("doubtful", $"Unfinished{Share(unfinished)}. These are the results so far; pgas resume continues the run.");
        if (unconverged > 0)
            page.Verdict("bad", $"Not converged{Share(unconverged)}. Do not rely on the estimates that the warnings name.");
        if (failed + unfinished + unconverged == 0)
        {
            var outcome =
                diagnosed ? "Converged: every R-hat is at most 1.01, and every effective sample size at least 400."
                : cells.Any(cell => cell.Method == "psaem") ? "Converged: the estimates have settled."
                : "Finished. No parameter is learnt, so there is no R-hat to check.";
            page.Verdict(warnings.Count == 0 ? "good" : "doubtful", warnings.Count == 0 ? outcome : $"{outcome} Read the warnings below.");
        }
        page.List(
            warnings
                .GroupBy(warning => warning["kind"])
                .SelectMany(kind =>
                    kind.Take(MostWarningsOfAKind)
                        .Select(warning =>
                            isSweep
                                ? $"Cell {warning.Cell} ({cells[warning.Cell - 1].Label(tables.SweptKeys)}): {warning["message"]}"
                                : Capitalised(warning["message"])
                        )
                        .Concat(
                            kind.Count() > MostWarningsOfAKind
                                ? [$"{kind.Count() - MostWarningsOfAKind} more like these are in `details/warnings.csv`."]
                                : []
                        )
                )
                .Concat(notices.Take(20))
        );
    }

    private static void AddEstimates(Page page, RunTables tables)
    {
        var rows = tables["summary"].SelectMany(cell => cell).ToList();
        if (rows.Count == 0)
            return;
        string[] Cells(Row row) =>
            [
                tables.Cells.Count > 1 ? $"{row.Cell}: {tables.Cells[row.Cell - 1].Label(tables.SweptKeys)}" : "",
                row["variable"],
                Numbers.Number(
                    tables["details/truth"][row.Cell].FirstOrDefault(truth => truth["variable"] == row["variable"])?.Number("value")
                        ?? double.NaN
                ),
                .. ((string[])["mean", "sd", "q5", "median", "q95"]).Select(column =>
                    Numbers.Estimate(row["variable"], row.Number(column))
                ),
                Numbers.Number(row.Number("mcse_mean"), "G2"),
                Numbers.Number(row.Number("rhat"), "0.000"),
                Numbers.Number(row.Number("ess_bulk"), "0"),
                Numbers.Number(row.Number("ess_tail"), "0"),
            ];
        page.Heading("Estimates");
        page.Table(
            ["cell", "variable", "true", "mean", "sd", "5%", "median", "95%", "MCSE", "R-hat", "bulk ESS", "tail ESS"],
            [.. rows.Take(MostRows).Select(Cells)]
        );
        if (rows.Count > MostRows)
            page.Note($"These are the first {MostRows} of {rows.Count} rows of summary.csv.");
    }

    private static void AddCells(Page page, RunTables tables)
    {
        string[] Cells(CellInfo cell) =>
            [
                $"{cell.Number}",
                .. tables.SweptKeys.Select(key => cell.Row[key]),
                cell.Status,
                .. ((string[])["cpu_seconds", "mean_lookahead", "rmse"]).Select(column => Numbers.Number(cell.Row.Number(column))),
            ];
        page.Table(
            ["cell", .. tables.SweptKeys, "status", "CPU seconds", "mean lookahead", "RMSE"],
            [.. tables.Cells.Take(MostRows).Select(Cells)]
        );
        if (tables.Cells.Count > MostRows)
            page.Note($"These are the first {MostRows} of the {tables.Cells.Count} cells in cells.csv.");
    }

    private static string Capitalised(string text) => char.ToUpperInvariant(text[0]) + text[1..];
}
