namespace Pgas.Reports;

/// <summary>What the tables do not say: how to reproduce the run, and how its data was read.</summary>
internal sealed record Provenance(
    string Title,
    IReadOnlyList<string> Notices,
    IReadOnlyList<(string Name, string Value)> Facts,
    IReadOnlyList<(string Name, string Text)> Sources
)
{
    /// <summary>With <c>data.split</c>, what was noticed in a cell's rows and not in most others.</summary>
    public ILookup<int, string>? SeriesNotices { get; init; }

    public void AddTo(Page page)
    {
        page.Heading("To reproduce this run");
        page.Facts(Facts);
        foreach (var (name, text) in Sources)
            page.Listing(name, text);
    }
}

/// <summary>Turns a folder of result tables into <c>report.html</c> and <c>figures/</c>. What is drawn follows from what the tables hold.</summary>
internal static class Report
{
    private const int MostRows = 300,
        MostRowsOfOneCell = 60,
        MostAccounts = 6,
        MostWarningsOfAKind = 4;

    private static readonly (string Word, string Tone, string Meaning)[] Verdicts =
    [
        ("not converged", "bad", "Do not rely on these results."),
        ("doubtful", "doubtful", "Before you rely on these results, read why."),
        ("converged", "good", "Every check of the sampling has passed."),
        ("exact", "good", "Nothing was sampled."),
    ];

    public static void Write(string folder, Provenance provenance)
    {
        var (tables, page) = (new RunTables(folder), new Page(provenance.Title, Path.Combine(folder, "figures")));
        AddVerdict(page, tables, provenance.Notices);
        if (tables.IsSplit)
            new SeriesRanking(tables, provenance.SeriesNotices).AddTo(page);
        else
        {
            AddEstimates(page, tables);
            AddLikelihoods(page, tables);
        }
        AddAccounts(page, tables);
        if (tables.Cells.Count > 1 && !tables.IsSplit)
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
            new IntervalFigures(tables, cell).AddTo(page);
            new ParameterFigures(tables, cell).AddTo(page);
            new SeriesFigures(tables, cell).AddTo(page);
            if (tables.Cells.Count == 1)
                page.Figures(
                    "Running RMSE",
                    "The error of each chain's running state means, against the exact smoother.",
                    [new OverlayFigures(tables).Rmse((0, new("", [cell])))]
                );
        }
        provenance.AddTo(page);
        page.Save(Path.Combine(folder, "report.html"));
    }

    private static void AddVerdict(Page page, RunTables tables, IReadOnlyList<string> notices)
    {
        var warnings = tables["details/warnings"].SelectMany(cell => cell).ToList();
        var (cells, isSweep) = (tables.Cells, tables.Cells.Count > 1);
        string Share(int count) => isSweep ? $" ({count} of {cells.Count} cells)" : "";
        var (failed, unfinished) = (cells.Count(cell => cell.Status == "failed"), cells.Count(cell => cell.Status == "unfinished"));
        if (failed > 0)
            page.Verdict("bad", $"Failed{Share(failed)}. The reason is below.");
        if (unfinished > 0)
            page.Verdict("doubtful", $"Unfinished{Share(unfinished)}. These are the results so far; pgas resume continues the run.");
        foreach (var (word, tone, meaning) in Verdicts)
        {
            if (cells.Count(cell => cell.Verdict == word && cell.Status != "failed") is > 0 and var count)
                page.Verdict(tone, $"{Capitalised(word)}{Share(count)}. {meaning}");
        }
        page.List(
            warnings
                .Where(_ => !tables.IsSplit)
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
                    Numbers.Estimate(row["variable"], row.Number(column), row.Number("sd"))
                ),
                Numbers.Number(row.Number("mcse_mean"), "G2"),
                Numbers.Number(row.Number("rhat"), "0.000"),
                Numbers.Number(row.Number("ess_bulk"), "0"),
                Numbers.Number(row.Number("ess_tail"), "0"),
            ];
        var shown = Shortlist.Of(rows, tables.Cells.Count > 1 ? MostRows : MostRowsOfOneCell, row => row["variable"], Mixing.Of);
        page.Heading("Estimates");
        if (shown.Count < rows.Count)
            page.Note(Shortlist.Remark(shown.Count, rows.Count, "estimates", "summary.csv").TrimStart());
        page.Table(
            ["cell", "variable", "true", "mean", "sd", "5%", "median", "95%", "MCSE", "R-hat", "bulk ESS", "tail ESS"],
            [.. shown.Select(Cells)]
        );
    }

    private static void AddLikelihoods(Page page, RunTables tables)
    {
        string[] Cells(Row row) =>
            [
                tables.Cells.Count > 1 ? $"{row.Cell}: {tables.Cells[row.Cell - 1].Label(tables.SweptKeys)}" : "",
                Numbers.Estimate("log_likelihood", row.Number("log_likelihood"), null),
                Numbers.Number(row.Number("se"), "G2"),
            ];
        if (tables["likelihood"].SelectMany(cell => cell).Take(MostRows).Select(Cells).ToList() is not { Count: > 0 } rows)
            return;
        page.Heading("Likelihood");
        page.Note(
            "The value to compare between models. For a filter it is the log of the mean estimate, which is above the mean of the logs."
        );
        page.Table(["cell", "log-likelihood", "standard error"], rows);
    }

    private static void AddAccounts(Page page, RunTables tables)
    {
        var accounts = tables.Cells.GroupBy(cell => cell.Details["account"]).Where(same => same.Key.Length > 0).ToList();
        if (accounts.Count == 0)
            return;
        string Whose(int first, int count) =>
            count == tables.Cells.Count ? "" : $"Cell {first}{(count > 1 ? $" and {count - 1} more" : "")}: ";
        page.Heading("How it was sampled");
        page.List(
            accounts
                .Take(MostAccounts)
                .Select(same => Whose(same.First().Number, same.Count()) + same.Key)
                .Concat(accounts.Count > MostAccounts ? ["The other cells are in `details/cells.csv`."] : [])
        );
    }

    private static void AddCells(Page page, RunTables tables)
    {
        string[] Cells(CellInfo cell) =>
            [
                $"{cell.Number}",
                .. tables.SweptKeys.Select(key => cell.Row[key]),
                cell.Status,
                cell.Verdict,
                .. ((string[])["cpu_seconds", "mean_lookahead", "rmse"]).Select(column => Numbers.Number(cell.Row.Number(column))),
            ];
        page.Table(
            ["cell", .. tables.SweptKeys, "status", "verdict", "CPU seconds", "mean lookahead", "RMSE"],
            [.. tables.Cells.Take(MostRows).Select(Cells)]
        );
        if (tables.Cells.Count > MostRows)
            page.Note($"These are the first {MostRows} of the {tables.Cells.Count} cells in cells.csv.");
    }

    private static string Capitalised(string text) => char.ToUpperInvariant(text[0]) + text[1..];
}
