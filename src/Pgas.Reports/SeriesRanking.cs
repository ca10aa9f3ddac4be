namespace Pgas.Reports;

/// <summary>
/// The page of a run with <c>data.split</c>: the series that are in trouble, and all of them in order of their estimates.
/// </summary>
/// <param name="notices">What was noticed in each cell's rows.</param>
internal sealed class SeriesRanking(RunTables tables, ILookup<int, string>? notices)
{
    private const int MostRows = 2000,
        MostRankings = 8,
        MostVariables = 6,
        MostNamed = 12;
    private const string Likelihood = "log_likelihood";

    private readonly string[] settingKeys = [.. tables.SweptKeys.Except([RunTables.SplitKey])];

    public void AddTo(Page page)
    {
        AddTrouble(page);
        var settings = tables.Cells.GroupBy(cell => cell.Label(settingKeys)).ToList();
        foreach (var (i, setting) in settings.Take(MostRankings).Index())
            AddRanking(page, i + 1, setting.Key, [.. setting]);
        if (settings.Count > MostRankings)
            page.Note(
                $"These are the first {MostRankings} of the sweep's {settings.Count} settings. All are in cells.csv and summary.csv."
            );
    }

    private static string Name(CellInfo cell) => cell.Row[RunTables.SplitKey] is { Length: > 0 } name ? name : "(empty)";

    /// <summary>From 0, the worst. The last is no trouble.</summary>
    private static int Gravity(CellInfo cell) =>
        cell.Outcome switch
        {
            "failed" => 0,
            "not converged" => 1,
            "doubtful" or "unfinished" => 2,
            _ => 3,
        };

    private IEnumerable<string> Causes(CellInfo cell) =>
        tables["details/warnings"][cell.Number].Select(warning => warning["message"]).Concat(notices?[cell.Number] ?? []);

    private bool IsInTrouble(CellInfo cell) => Gravity(cell) < 3 || Causes(cell).Any();

    private void AddTrouble(Page page)
    {
        var troubled = tables.Cells.Where(IsInTrouble).OrderBy(Gravity).ToList();
        page.Heading("Series in trouble");
        if (troubled.Count == 0)
        {
            page.Note("None.");
            return;
        }
        page.Note($"{troubled.Count} of {tables.Cells.Count}, the worst first. To see one in detail, run: pgas report DIR --cell N");
        string[] Cells(CellInfo cell) =>
            [Name(cell), cell.Label(settingKeys), $"{cell.Number}", cell.Outcome, string.Join('\n', Causes(cell))];
        page.Table(["series", "setting", "cell", "verdict", "why"], [.. troubled.Take(MostRows).Select(Cells)], endsInProse: true);
        if (troubled.Count > MostRows)
            page.Note($"These are the first {MostRows}. The others are in cells.csv and details/warnings.csv.");
    }

    private void AddRanking(Page page, int number, string setting, List<CellInfo> cells)
    {
        var estimates = cells
            .SelectMany(EstimatesOf)
            .Where(estimate => double.IsFinite(estimate.Mean))
            .ToLookup(estimate => estimate.Variable);
        var rankings = estimates
            .Take(MostVariables)
            .Select(variable => variable.OrderByDescending(estimate => estimate.Mean).ToList())
            .ToList();
        if (rankings.Count == 0)
            return;
        page.Heading(setting.Length == 0 ? "The series, ranked" : $"The series, ranked: {setting}");
        page.Figures(
            "Estimates by rank",
            "Each series' mean, and a line from its 5% to its 95% quantile.",
            rankings.Select(ranking =>
                Draw($"ranking-{number}-{ranking[0].Variable}", ranking, rankings.Count == 1 ? Chart.Full : Chart.Half)
            )
        );
        var others = rankings.ConvertAll(ranking => ranking.ToDictionary(estimate => estimate.Cell.Number));
        string[] Cells(Estimate first, int rank) =>
            [
                Name(first.Cell),
                $"{rank + 1}",
                $"{first.Cell.Number}",
                first.Cell.Details["rows"],
                .. others.Select(variable => variable.GetValueOrDefault(first.Cell.Number)?.ToString() ?? ""),
                first.Cell.Outcome,
            ];
        page.Note(
            $"By {rankings[0][0].Variable}, highest first{(rankings[0].Count > MostRows ? $"; these are the first {MostRows}" : "")}."
                + (rankings[0][0].Variable == Likelihood ? " A longer series tends to have a lower log-likelihood." : "")
        );
        page.Table(
            ["series", "rank", "cell", "rows", .. rankings.Select(ranking => ranking[0].Variable), "verdict"],
            [.. rankings[0].Take(MostRows).Select(Cells)]
        );
    }

    /// <summary>A filter's own variable is the mean of its logs, which is not the value to compare.</summary>
    private IEnumerable<Estimate> EstimatesOf(CellInfo cell) =>
        tables["summary"][cell.Number]
            .Where(row => row["variable"] != Likelihood)
            .Select(row => new Estimate(cell, row["variable"], row.Number("mean"), row.Number("sd"), row.Number("q5"), row.Number("q95")))
            .Concat(
                tables["likelihood"][cell.Number].Select(row =>
                    new Estimate(cell, Likelihood, row.Number(Likelihood), double.NaN, double.NaN, double.NaN)
                )
            );

    private Chart Draw(string name, List<Estimate> ranking, int width)
    {
        var x = Chart.Linear(ranking.Count > MostNamed ? "rank" : "", 0.5, ranking.Count + 0.5);
        x.MinimumMajorStep = 1;
        if (ranking.Count <= MostNamed)
        {
            (x.MajorStep, x.Angle) = (1, -30);
            x.LabelFormatter = rank =>
                ranking.ElementAtOrDefault((int)rank - 1) is { } at ? Chart.Printable(string.Concat(Name(at.Cell).Take(16))) : "";
        }
        var chart = new Chart(name, ranking[0].Variable, x, Chart.Linear(""), width, 320);
        var shown = SweepLayout.Spread([.. ranking.Select((estimate, rank) => (X: rank + 1.0, estimate))], MostRows);
        foreach (var kind in shown.GroupBy(point => IsInTrouble(point.estimate.Cell)).OrderBy(kind => kind.Key))
        {
            var colour = Chart.Colour(kind.Key ? 5 : 0);
            var ranges = kind.Where(point => double.IsFinite(point.estimate.High - point.estimate.Low));
            chart.Strokes(
                ranges.Select(point => ((point.X, point.estimate.Low), (point.X, point.estimate.High))),
                OxyPlot.OxyColor.FromAColor(90, colour),
                null,
                1
            );
            chart.Points(
                kind.Select(point => (point.X, point.estimate.Mean)),
                colour,
                kind.Key ? "in trouble" : null,
                ranking.Count > 100 ? 1.5 : 3
            );
        }
        return chart;
    }

    private sealed record Estimate(CellInfo Cell, string Variable, double Mean, double Sd, double Low, double High)
    {
        public override string ToString() => Show(Mean) + (double.IsFinite(High - Low) ? $" ({Show(Low)} to {Show(High)})" : "");

        private string Show(double value) => Numbers.Estimate(Variable, value, Sd);
    }
}
