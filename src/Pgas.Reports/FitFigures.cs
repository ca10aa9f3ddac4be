using OxyPlot;
using OxyPlot.Series;

namespace Pgas.Reports;

/// <summary>Whether one cell's model suits its data: what the residuals show, their figures, and the held-out scores.</summary>
internal sealed class FitFigures(RunTables tables, CellInfo cell)
{
    private const int MostVariables = 4,
        MostSentences = 12,
        MostScores = 60,
        Side = 305,
        Middle = 490,
        Height = 240;

    private readonly List<Row> checks = [.. tables["details/checks"][cell.Number].OrderBy(check => IsAmiss(check) ? 0 : 1)];

    public static bool IsAmiss(Row check) => check["kind"] is not ("fine" or "unchecked");

    /// <summary>A check's message, with its variable if it does not name that itself.</summary>
    public static string Sentence(Row check) =>
        check["variable"].Length == 0 || check["message"].Contains($"`{check["variable"]}`", StringComparison.Ordinal)
            ? Page.Capitalised(check["message"])
            : $"`{check["variable"]}`: {check["message"]}";

    public void AddTo(Page page)
    {
        page.Subsection("Residuals", () => AddResiduals(page));
        page.Subsection("Held-out scores", () => AddScores(page));
    }

    private void AddResiduals(Page page)
    {
        page.List(Shortlist.FirstOf(checks.ConvertAll(Sentence), MostSentences, "details/checks.csv"));
        var troubled = checks.Where(IsAmiss).Select(check => check["variable"]).ToHashSet();
        var variables = tables["residuals"][cell.Number].GroupBy(row => row["variable"]).ToList();
        page.Figures(
            null,
            "The PIT is the chance of a value below the one observed, given the rows before it, and a residual is its normal score. "
                + "If the model is right, the histogram is level, the residuals have no pattern, and 19 times in 20 "
                + "nothing leaves a grey band. A U means too little spread, and a hump too much. "
                + "The sentences above name only what is both well beyond chance and large enough to matter."
                + (variables.Count > MostVariables ? $" These are {MostVariables} of the {variables.Count} variables." : ""),
            variables.OrderBy(rows => troubled.Contains(rows.Key) ? 0 : 1).Take(MostVariables).SelectMany(Charts),
            tables.Caveats(cell, "residuals")
        );
    }

    private void AddScores(Page page)
    {
        var scores = tables["scores"][cell.Number].ToList();
        if (scores.Count > 0)
        {
            page.Note(
                "How well the rows held out were forecast, on average. A higher log score and a lower CRPS are better."
                    + (scores.Exists(score => score["variable"] == "(joint)") ? " (joint) is all of a row's observations together." : "")
                    + (scores.Count > MostScores ? $" These are the first {MostScores} of the {scores.Count} rows of scores.csv." : "")
            );
        }
        page.Table(["variable", "rows ahead", "log score", "CRPS", "in the 95% band"], [.. scores.Take(MostScores).Select(Cells)]);
        tables.Caveats(cell, "scores").ForEach(page.Caveat);
    }

    private static string[] Cells(Row score) =>
        [
            score["variable"],
            score["horizon"],
            Numbers.Number(score.Number("log_score"), "0.000"),
            Numbers.Number(score.Number("crps")),
            Numbers.Number(score.Number("coverage95"), "0%"),
        ];

    private Chart[] Charts(IGrouping<string, Row> rows) =>
        new Residuals(rows) is { Rows.Count: > 0 } residuals
            ? [Histogram(rows.Key, residuals), OverTime(rows.Key, residuals), Autocorrelation(rows.Key, residuals)]
            : [];

    private Chart Histogram(string name, Residuals residuals)
    {
        var ((counts, least, most), bars) = (residuals.Histogram(), Chart.Bars(null));
        for (var (bin, width) = (0, 1.0 / counts.Length); bin < counts.Length; bin++)
            bars.Items.Add(new HistogramItem((bin + 0.04) * width, (bin + 0.96) * width, 0.92 * width * counts[bin], counts[bin]));
        var y = Chart.Linear("rows", 0, 1.08 * Math.Max(most, counts.Max()));
        y.MinimumMajorStep = 1;
        return new Chart($"cell-{cell.Number}-pit-{name}", $"PIT of {name}", Chart.Linear("PIT", 0, 1), y, Side, Height)
            .Band([(0, least, most), (1, least, most)], Chart.Grey, null)
            .With(bars);
    }

    private Chart OverTime(string name, Residuals residuals)
    {
        var shown = SweepLayout.Spread([.. Enumerable.Range(0, residuals.Rows.Count)], 2000).ToList();
        var times = shown.ConvertAll(i => tables.Time(cell, residuals.Rows[i].Unit));
        // Units can share an axis only if their times mean the same in each.
        var isShared = times.TrueForAll(time => time == times[0] || (time.Kind == times[0].Kind && time.Kind != TimeKind.Labels));
        var x = isShared ? times[0].Create(Middle) : Chart.Linear("row within the unit");
        var reach = 1.05 * Math.Max(3, residuals.Scores.Max(Math.Abs));
        var (rows, scores) = (residuals.Rows, residuals.Scores);
        var points = shown.Select((i, at) => (isShared ? times[at][rows[i]] : rows[i].Number("t"), scores[i]));
        var y = Chart.Linear("residual", -reach, reach);
        return new Chart($"cell-{cell.Number}-residuals-{name}", $"Residuals of {name}", x, y, Middle, Height)
            .Level(0, Chart.Grey)
            .Points(points, OxyColor.FromAColor(190, Chart.Colour(0)), null, shown.Count > 500 ? 1.2 : 2);
    }

    private Chart Autocorrelation(string name, Residuals residuals)
    {
        var lags = residuals.Autocorrelations();
        var reach = 1.1 * lags.Max(lag => double.MaxNumber(Math.Abs(lag.Value), lag.Bound));
        var (x, y) = (Chart.Linear("lag in rows", 0.5, lags.Count + 0.5), Chart.Linear("autocorrelation", -reach, reach));
        x.MinimumMajorStep = 1;
        var chart = new Chart($"cell-{cell.Number}-residual-acf-{name}", "Their autocorrelation", x, y, Side, Height);
        if (!lags.Exists(lag => double.IsFinite(lag.Value) && lag.Bound > 0))
            return chart;
        var band = lags.SelectMany((lag, i) => new[] { (i + 0.5, -lag.Bound, lag.Bound), (i + 1.5, -lag.Bound, lag.Bound) });
        return chart
            .Band(band, Chart.Grey, null)
            .Strokes(lags.Select((lag, i) => ((i + 1.0, 0.0), (i + 1.0, lag.Value))), Chart.Colour(0), null, lags.Count > 20 ? 2 : 5);
    }
}
