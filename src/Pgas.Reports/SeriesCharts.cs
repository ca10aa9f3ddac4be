using OxyPlot;

namespace Pgas.Reports;

/// <summary>Draws one variable of one series, or of one unit of a panel, along its own time axis.</summary>
/// <param name="unit">Empty outside a panel.</param>
/// <param name="data">Its rows of <c>details/series.csv</c>.</param>
/// <param name="isSmall">Whether each chart is one of many small ones.</param>
internal sealed class SeriesCharts(CellInfo cell, string unit, IEnumerable<Row> data, TimeAxis time, bool isSmall)
{
    public static string Coverage(IEnumerable<Row> rows) =>
        rows.Where(row => !double.IsNaN(row.Number("actual"))).ToList() is { Count: > 0 } known
            ? $": {known.Count(IsCovered)} of {known.Count} values lie in the band"
            : "";

    public static bool IsCovered(Row row) => row.Number("actual") >= row.Number("q2.5") && row.Number("actual") <= row.Number("q97.5");

    public Chart State(string name, IEnumerable<Row> rows) =>
        Create("state", name, "")
            .Band(Between(rows, "q5", "q95"), Chart.Colour(0), "5% to 95%")
            .Line(Along(rows, "mean"), Chart.Colour(0), "mean")
            .Line(Along(Given("true", name).Take(rows.Count()), "value"), OxyColors.Black, "true", 1, LineStyle.Dash);

    public Chart Prediction(string name, IEnumerable<Row> rows) =>
        Create("data", name, Coverage(rows))
            .Band(Between(rows, "q2.5", "q97.5"), Chart.Colour(1), "95% band")
            .Line(Along(rows, "median"), Chart.Colour(5), "median prediction")
            .Points(
                SweepLayout.Spread([.. Along(Given("observed", name).Take((int)rows.Last().Number("t")), "value")], MostPoints),
                OxyColors.Black,
                "data",
                rows.Count() > (isSmall ? 100 : 500) ? 1.1 : 1.8
            );

    /// <summary>Each row's prediction from as far back as there is one.</summary>
    /// <param name="state">The variable's rows of <c>states.csv</c>, if it is a state.</param>
    public Chart Forecast(string name, IEnumerable<Row> all, IEnumerable<Row> state)
    {
        var rows = all.GroupBy(row => row.Number("t"), (_, same) => same.MinBy(row => row.Number("origin"))!)
            .OrderBy(row => row.Number("t"))
            .ToList();
        var horizon = rows.Max(row => row.Number("t") - row.Number("origin"));
        var (fitted, observed) = ((int)rows.Min(row => row.Number("origin")), Given("observed", name));
        var furthest = rows.Where(row => row.Number("t") - row.Number("origin") == horizon);
        var chart = Create("forecast", name, $", up to {horizon} ahead{Coverage(furthest)}")
            .Band(Between(rows, "q2.5", "q97.5"), Chart.Colour(1), "95% band")
            .Line(Along(rows, "median"), Chart.Colour(5), "median forecast");
        if (rows.Count == 1)
            chart.Strokes([((time[rows[0]], rows[0].Number("q2.5")), (time[rows[0]], rows[0].Number("q97.5")))], Chart.Colour(1), null, 3);
        return chart
            .Points(SweepLayout.Spread([.. Along(observed.Take(fitted), "value")], MostPoints), Chart.Grey, "fitted data")
            .Points(Along(observed.Skip(fitted), "value"), OxyColors.Black, "held out")
            .Line(Along(state, "mean"), Chart.Colour(0), "fitted mean")
            .Line(Along(Given("true", name), "value"), OxyColors.Black, "true", 1, LineStyle.Dash);
    }

    private int MostPoints => isSmall ? 400 : int.MaxValue;

    private Chart Create(string kind, string name, string remark)
    {
        var file = $"cell-{cell.Number}-{kind}-{name}";
        if (!isSmall)
            return new(file, name + remark, time.Create(), Chart.Linear(name), Chart.Full);
        var (suffix, title, quantity) = unit.Length == 0 ? ("", name, "") : ($"-{unit}", $"unit {unit}", name);
        var (x, y) = (time.Create(isNarrow: true), Chart.Linear(quantity));
        return new Chart(file + suffix, Chart.Printable(title, 26), x, y, Chart.Small, 200).WithoutLegend();
    }

    private IEnumerable<Row> Given(string kind, string name) => data.Where(row => row["variable"] == name && row["kind"] == kind);

    private IEnumerable<(double, double)> Along(IEnumerable<Row> rows, string column) =>
        rows.Select(row => (time[row], row.Number(column)));

    private IEnumerable<(double, double, double)> Between(IEnumerable<Row> rows, string low, string high) =>
        rows.Select(row => (time[row], row.Number(low), row.Number(high)));
}
