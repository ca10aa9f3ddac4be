using OxyPlot;

namespace Pgas.Reports;

/// <summary>Draws one variable of one series, or of one unit of a panel, along its own time axis.</summary>
/// <param name="unit">Empty outside a panel.</param>
internal sealed class SeriesCharts(RunTables tables, CellInfo cell, string unit, int width)
{
    /// <summary>A forecast that has less of the time axis than this is hard to read.</summary>
    private const double LeastShare = 0.12;
    private const int LeastContext = 12,
        LongSeries = 1000;

    private readonly TimeAxis time = tables.Time(cell, unit);

    private bool IsSmall => width < Chart.Third;

    public static string Coverage(IEnumerable<Row> rows, string before = ": ") =>
        rows.Where(row => !double.IsNaN(row.Number("actual"))).ToList() is { Count: > 0 } known
            ? $"{before}{known.Count(IsCovered)} of {known.Count} values lie in the band"
            : "";

    public static bool IsCovered(Row row) => row.Number("actual") >= row.Number("q2.5") && row.Number("actual") <= row.Number("q97.5");

    /// <param name="rows">Of <c>states.csv</c>.</param>
    public Chart State(string name, List<Row> rows, List<Row> forecast)
    {
        var (ahead, truth) = (Furthest(forecast), Given("true", name));
        var y = new ValueAxis(Values(rows, "mean", "q5", "q95").Concat(Values(truth, "value")), ahead);
        var chart = Create("state", name, "", y)
            .Band(Between(rows, y, "q5", "q95"), Chart.Colour(0), "5% to 95%")
            .Line(Along(rows, y, "mean"), Chart.Colour(0), "mean");
        return AddBand(chart, ahead, y, "forecast").Line(Along(truth, y, "value"), OxyColors.Black, "true", 1, LineStyle.Dash);
    }

    /// <summary>The data, each fitted row's prediction, and the forecast.</summary>
    public Chart Data(string name, List<Row> predicted, List<Row> forecast)
    {
        var (observed, ahead) = (Given("observed", name), Furthest(forecast));
        var fitted = ahead.Count > 0 ? Origin(ahead) : observed.Count;
        // Only the first rows of a long series are predicted.
        if (predicted.Count > LongSeries && predicted[^1].Number("t") is var last && last < 0.9 * fitted)
            (observed, ahead) = ([.. observed.Take((int)last)], []);
        var y = new ValueAxis(Values(observed, "value"), predicted, ahead);
        var chart = Create("data", name, Coverage(predicted) + Reach(ahead, "; forecast "), y)
            .Band(Between(predicted, y), Chart.Colour(0), "95% band")
            .Line(Along(predicted, y, "median"), Chart.Colour(0), "median prediction", predicted.Count > 500 ? 0.8 : 1.5);
        return AddData(AddBand(chart, ahead, y, "forecast"), observed, y, fitted);
    }

    /// <summary>The last rows and the forecast, if that is too short to read beside all the data.</summary>
    public Chart? CloseUp(string name, List<Row> predicted, List<Row> forecast)
    {
        var (observed, ahead) = (Given("observed", name), Furthest(forecast));
        if (ahead.Count == 0 || IsSmall || (ahead.Count > LeastShare * observed.Count && predicted.Count <= LongSeries))
            return null;
        var recent = Since(observed, Origin(ahead), ahead.Count);
        var y = new ValueAxis(Values(recent, "value"), ahead);
        var chart = Create("forecast", name, Reach(ahead, ", in close-up: forecast "), y);
        return AddData(AddBand(chart, ahead, y, "forecast"), recent, y, Origin(ahead));
    }

    /// <summary>What the priors imply for a variable, beside its data if it has any.</summary>
    public Chart Implied(string name, List<Row> rows)
    {
        var observed = Given("observed", name);
        var y = new ValueAxis(Values(observed, "value"), rows);
        return AddData(AddBand(Create("implied", name, Coverage(rows), y), rows, y, "under the priors"), observed, y, observed.Count);
    }

    /// <param name="state">The variable's rows of <c>states.csv</c>; none for an observation.</param>
    public Chart Scenario(string name, List<Row> rows, List<Row> state)
    {
        var (scenario, start) = (rows[0]["scenario"], (int)rows[0].Number("t") - 1);
        var (observed, happened) = (Since(Given("observed", name), start, rows.Count), Since(state, start, rows.Count));
        var y = new ValueAxis(Values(observed, "value").Concat(Values(happened, "q5", "q95")), rows);
        var chart = Create($"scenario-{scenario}", name, $" under {scenario}", y)
            .Band(Between(happened, y, "q5", "q95"), Chart.Colour(0), null)
            .Line(Along(happened, y, "mean"), Chart.Colour(0), "what happened");
        return AddBand(chart, rows, y, "of the scenario").Points(Along(observed, y, "value"), OxyColors.Black, "what happened");
    }

    /// <param name="rows">Of <c>differences.csv</c>.</param>
    public Chart Difference(string name, List<Row> rows)
    {
        var (scenario, y) = (rows[0]["scenario"], new ValueAxis([0], rows));
        return Create($"difference-{scenario}", name, ": running total of the difference", y, "difference")
            .Level(0, Chart.Grey)
            .Band(Between(rows, y), Chart.Colour(2), "95% band")
            .Line(Along(rows, y, "median"), Chart.Colour(2), "median");
    }

    /// <summary>Each row's forecast from as far back as there is one.</summary>
    private static List<Row> Furthest(List<Row> forecast) =>
        [.. forecast.OrderBy(row => row.Number("origin")).DistinctBy(row => row["t"]).OrderBy(row => row.Number("t"))];

    private static int Origin(List<Row> ahead) => (int)ahead[0].Number("origin");

    private static string Reach(List<Row> ahead, string before)
    {
        if (ahead.Count == 0)
            return "";
        var horizon = ahead.Max(row => row.Number("t") - row.Number("origin"));
        var furthest = ahead.Where(row => row.Number("t") - row.Number("origin") == horizon);
        return $"{before}{(horizon > 1 ? $"up to {horizon} rows" : "1 row")} ahead{Coverage(furthest)}";
    }

    /// <summary>The rows after a start, and enough before it to set them in context.</summary>
    private static List<Row> Since(List<Row> rows, int start, int length) =>
        rows.FindAll(row => row.Number("t") > start - Math.Max(LeastContext, 2 * length));

    private static IEnumerable<double> Values(List<Row> rows, params string[] columns) =>
        columns.SelectMany(column => rows.Select(row => row.Number(column)));

    private Chart AddBand(Chart chart, List<Row> rows, ValueAxis y, string what) =>
        chart
            .Band(Between(rows, y), Chart.Colour(1), what == "forecast" ? "forecast's 95% band" : "95% band")
            .Line(Along(rows, y, "median"), Chart.Colour(5), $"median {what}");

    private Chart AddData(Chart chart, List<Row> observed, ValueAxis y, int fitted)
    {
        var size = observed.Count > (IsSmall ? 100 : 500) ? 1.1 : observed.Count > 40 || IsSmall ? 1.8 : 2.6;
        var shown = SweepLayout.Spread(observed, IsSmall ? 400 : int.MaxValue).ToList();
        return chart
            .Points(Along(shown.FindAll(row => row.Number("t") <= fitted), y, "value"), OxyColors.Black, "data", size)
            .Points(Along(shown.FindAll(row => row.Number("t") > fitted), y, "value"), Chart.Colour(2), "held out", size + 0.4);
    }

    private Chart Create(string kind, string name, string remark, ValueAxis y, string? quantity = null)
    {
        var file = $"cell-{cell.Number}-{kind}-{name}";
        var column = tables.ColumnOf(cell, name);
        var known = column == name ? name : $"{name} ({column})";
        if (!IsSmall)
            return new(file, known + remark, time.Create(width), y.Create(quantity ?? name), width, kind == "state" ? 260 : 320);
        var (suffix, title, label) = unit.Length == 0 ? ("", known, quantity ?? "") : ($"-{unit}", $"unit {unit}", quantity ?? name);
        return new Chart(file + suffix, Chart.Printable(title, 26), time.Create(width), y.Create(label), width, 200).WithoutLegend();
    }

    private List<Row> Given(string kind, string name) =>
        [.. tables.Series(cell)[unit].Where(row => row["variable"] == name && row["kind"] == kind)];

    private IEnumerable<(double, double)> Along(List<Row> rows, ValueAxis y, string column) =>
        rows.Select(row => (time[row], y[row.Number(column)]));

    private IEnumerable<(double, double, double)> Between(List<Row> rows, ValueAxis y, string low = "q2.5", string high = "q97.5") =>
        rows.Select(row => (time[row], y[row.Number(low)], y[row.Number(high)]));
}
