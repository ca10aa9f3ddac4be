namespace Pgas.Reports;

/// <summary>The tables of all cells' estimates, likelihoods and evidence.</summary>
internal sealed class EstimateTables(RunTables tables)
{
    private const int MostRows = 300,
        MostRowsOfOneCell = 60;

    /// <summary>A table of one logarithm for each cell, with its standard error.</summary>
    public static void AddLogarithms(Page page, RunTables tables, IEnumerable<Row> rows, string column, string title)
    {
        string[] Cells(Row row) =>
            [tables.CellOf(row).Name, Numbers.Number(row.Number(column), "0.000"), Numbers.Error(row.Number("se"))];
        page.Table(["cell", title, "standard error"], [.. rows.Take(MostRows).Select(Cells)]);
    }

    public void AddTo(Page page)
    {
        AddSummary(page);
        AddLogarithms(
            page,
            "likelihood",
            "log-likelihood",
            (tables.Cells.Any(cell => cell.IsMaximiser) ? "At the estimate. " : "")
                + "Compare it only between models that were fitted to the same rows and transforms."
                + (tables.Cells.Any(cell => cell.Method == "filter") ? " A filter's is the log of its mean estimate." : "")
        );
        // A sweep's evidence is in its comparison.
        if (tables.Cells.Count == 1)
            AddLogarithms(page, "evidence", "log evidence", "The probability of the data under the model and its priors.");
    }

    private void AddLogarithms(Page page, string table, string title, string note)
    {
        if (tables[table].Count == 0)
            return;
        page.Subsection(Page.Capitalised(table), () =>
        {
            page.Note(note);
            AddLogarithms(page, tables, tables[table].SelectMany(cell => cell), $"log_{table}", title);
        });
    }

    private void AddSummary(Page page)
    {
        var rows = tables["summary"].SelectMany(cell => cell).ToList();
        // A heavy tail can make the sd far larger than the quantiles' spacing.
        static double Spread(Row row) => double.MinNumber(row.Number("sd"), (row.Number("q95") - row.Number("q5")) / 3);
        static string Shown(Row row, string column) =>
            row["variable"] == "log_likelihood" || !(Spread(row) > 0)
                ? Numbers.Estimate(row["variable"], row.Number(column), row.Number("sd"))
                : Numbers.Rounded(row.Number(column), Spread(row) / 3);
        string[] Cells(Row row) =>
            [
                tables.CellOf(row).Name,
                row["variable"],
                Numbers.Number(tables.Truth(row.Cell, row["variable"])),
                .. ((string[])["mean", "sd", "q5", "median", "q95"]).Select(column => Shown(row, column)),
                Numbers.Error(row.Number("mcse_mean")),
                Numbers.Number(row.Number("rhat"), "0.000"),
                Numbers.Number(row.Number("ess_bulk"), "0"),
                Numbers.Number(row.Number("ess_tail"), "0"),
            ];
        var shown = Shortlist.Of(rows, tables.Cells.Count > 1 ? MostRows : MostRowsOfOneCell, row => row["variable"], Mixing.Of);
        page.Note(Shortlist.Remark(shown.Count, rows.Count, "estimates", "summary.csv"));
        var centre = tables.Cells.All(cell => cell.IsMaximiser) ? "estimate" : "mean";
        page.Table(
            ["cell", "variable", "true", centre, "sd", "5%", "median", "95%", "MCSE", "R-hat", "bulk ESS", "tail ESS"],
            [.. shown.Select(Cells)]
        );
    }
}
