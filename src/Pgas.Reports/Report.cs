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

/// <summary>Turns a folder of result tables into <c>report.html</c> and <c>figures/</c>, and sets the order of the page.</summary>
internal static class Report
{
    private const int MostRows = 300,
        MostAccounts = 6;

    /// <param name="output">Where to write, if not beside the tables.</param>
    public static void Write(string folder, Provenance provenance, string? output = null)
    {
        output ??= folder;
        var (tables, page) = (new RunTables(folder), new Page(provenance.Title, Path.Combine(output, "figures")));
        new Headline(tables).AddTo(page, provenance.Notices);
        if (tables.Cells.Count > 1)
            AddSweep(page, tables, provenance);
        foreach (var cell in tables.Featured)
        {
            if (tables.Cells.Count == 1)
            {
                AddCell(page, tables, cell, page.Section);
                continue;
            }
            page.Section($"Cell {cell.Number}: {cell.Label(tables.SweptKeys)}", () =>
            {
                if (tables.Featured.Count < tables.Cells.Count)
                    page.Note("To see other cells in this detail, run: pgas report DIR --cell N");
                AddCell(page, tables, cell, (_, add) => add());
            });
        }
        provenance.AddTo(page);
        page.Save(Path.Combine(output, "report.html"));
    }

    /// <summary>A sweep's answer is how its cells differ, so that comes before any one of them.</summary>
    private static void AddSweep(Page page, RunTables tables, Provenance provenance)
    {
        if (tables.IsSplit)
            new SeriesRanking(tables, provenance.SeriesNotices).AddTo(page);
        page.Section("Profile likelihood", () => new ProfileFigures(tables).AddTo(page));
        page.Section("Comparison", () => new ComparisonTables(tables).AddTo(page));
        if (!tables.IsSplit)
        {
            var groups = new GroupFigures(tables);
            page.Section(tables.Cells.All(cell => cell.IsPriorOnly) ? "The priors" : "Estimates", () =>
            {
                new EstimateTables(tables).AddTo(page);
                groups.AddEstimates(page);
            });
            page.Section("The sweep", () =>
            {
                AddCells(page, tables);
                var isOpen = tables.Layout.ComparesSamplers || tables.Cells.Any(cell => cell.IsInDoubt);
                page.Fold("How well each cell mixes", isOpen, () =>
                {
                    groups.AddEfficiency(page);
                    new OverlayFigures(tables).AddTo(page);
                });
            });
        }
        page.Section("How it was sampled", () => AddSampling(page, tables));
    }

    /// <param name="section">Adds a part under its heading.</param>
    private static void AddCell(Page page, RunTables tables, CellInfo cell, Action<string, Action> section)
    {
        var (series, parameters) = (new SeriesFigures(tables, cell), new ParameterFigures(tables, cell));
        var isAlone = tables.Cells.Count == 1;
        if (cell.IsPriorOnly)
            section("What the priors imply", () => series.AddImplied(page));
        else
        {
            section("The data and the fit", () =>
            {
                series.AddData(page);
                series.AddStates(page);
            });
        }
        tables.Caveats(cell, "").ForEach(page.Caveat);
        section("What if", () => new ScenarioFigures(tables, cell).AddTo(page));
        section(cell.IsPriorOnly ? "The priors" : "Estimates", () =>
        {
            if (isAlone)
                new EstimateTables(tables).AddTo(page);
            new IntervalFigures(tables, cell).AddTo(page);
            parameters.AddHistograms(page);
        });
        if (!cell.IsPriorOnly)
        {
            section("Checks of fit", () =>
            {
                new FitFigures(tables, cell).AddTo(page);
                series.AddAgreement(page);
            });
        }
        section("How it was sampled", () =>
        {
            if (isAlone)
                AddSampling(page, tables);
            // Draws from the priors are independent, and have no mixing to look at.
            if (cell.IsPriorOnly)
                return;
            page.Fold(cell.IsMaximiser ? "The iterates" : "Traces, pairs and update rates", cell.IsInDoubt, () =>
            {
                parameters.AddTraces(page);
                series.AddUpdateRates(page);
            });
        });
    }

    private static void AddSampling(Page page, RunTables tables)
    {
        AddAccounts(page, tables);
        new InspectionFigures(tables).AddTo(page);
        if (tables.Cells.Count == 1)
        {
            page.Figures(
                "Running RMSE",
                "The error of each chain's running state means, against the exact smoother.",
                [new OverlayFigures(tables).Rmse((0, new("", tables.Cells)))]
            );
        }
    }

    private static void AddAccounts(Page page, RunTables tables)
    {
        var accounts = tables.Cells.GroupBy(cell => cell.Details["account"]).Where(same => same.Key.Length > 0).ToList();
        string Whose(int first, int count) =>
            count == tables.Cells.Count ? "" : $"Cell {first}{(count > 1 ? $" and {count - 1} more" : "")}: ";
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
}
