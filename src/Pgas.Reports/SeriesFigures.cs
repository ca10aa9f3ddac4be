using OxyPlot;

namespace Pgas.Reports;

/// <summary>The figures of one cell that run along the data's time axis.</summary>
internal sealed class SeriesFigures(RunTables tables, CellInfo cell)
{
    private const int MostSeries = 6;

    private readonly ILookup<string, Row> states = tables["states"][cell.Number].ToLookup(row => row["state"]);
    private readonly ILookup<(string Kind, string Name), Row> series = tables["details/series"]
        [cell.Number]
        .ToLookup(row => (row["kind"], row["variable"]));
    private readonly ILookup<string, Row> forecasts = tables["forecast"][cell.Number].ToLookup(row => row["variable"]);
    private readonly TimeAxis time = new(cell, tables["details/series"][cell.Number].Concat(tables["forecast"][cell.Number]));

    public void AddTo(Page page)
    {
        var more = states.Count > MostSeries ? $" These are the first {MostSeries} of {states.Count}; states.csv has all." : "";
        page.Figures(
            "States",
            $"Each state given {(cell.Method == "filter" ? "the data up to its row" : "all the fitted data")}.{more}",
            states.Take(MostSeries).Select(State)
        );
        page.Figures(
            "Data and predictions",
            "Each row is predicted from the rows before it, with the fitted parameters. About 95% of the data should lie in the band.",
            tables["details/predictions"][cell.Number].GroupBy(row => row["variable"]).Take(MostSeries).Select(Prediction),
            Caveats("predictions")
        );
        page.Figures(
            "Forecasts",
            "Predictions use only the data up to their origin, and parameters fitted without the rows held out.",
            forecasts.Take(MostSeries).Select(Forecast)
        );
        page.Figures(
            "Update rate",
            "The share of iterations in which a state changed. Where it is near zero, the path is stuck.",
            [UpdateRates()]
        );
        Caveats("").ToList().ForEach(page.Caveat);
    }

    private IEnumerable<string> Caveats(string figure) =>
        tables["details/caveats"][cell.Number].Where(row => row["figure"] == figure).Select(row => row["message"]);

    private static string Coverage(IEnumerable<Row> rows) =>
        rows.Where(row => !double.IsNaN(row.Number("actual"))).ToList() is { Count: > 0 } known
            ? $": {known.Count(row => row.Number("actual") >= row.Number("q2.5") && row.Number("actual") <= row.Number("q97.5"))} of {known.Count} values lie in the band"
            : "";

    private IEnumerable<(double, double)> Along(IEnumerable<Row> rows, string column) =>
        rows.Select(row => (time[row], row.Number(column)));

    private IEnumerable<(double, double, double)> Between(IEnumerable<Row> rows, string low, string high) =>
        rows.Select(row => (time[row], row.Number(low), row.Number(high)));

    private Chart State(IGrouping<string, Row> state) =>
        new Chart($"cell-{cell.Number}-state-{state.Key}", state.Key, time.Create(), Chart.Linear(state.Key), Chart.Full)
            .Band(Between(state, "q5", "q95"), Chart.Colour(0), "5% to 95%")
            .Line(Along(state, "mean"), Chart.Colour(0), "mean")
            .Line(Along(series[("true", state.Key)].Take(state.Count()), "value"), OxyColors.Black, "true", 1, LineStyle.Dash);

    private Chart Prediction(IGrouping<string, Row> rows) =>
        new Chart($"cell-{cell.Number}-data-{rows.Key}", rows.Key + Coverage(rows), time.Create(), Chart.Linear(rows.Key), Chart.Full)
            .Band(Between(rows, "q2.5", "q97.5"), Chart.Colour(1), "95% band")
            .Line(Along(rows, "median"), Chart.Colour(5), "median prediction")
            .Points(
                Along(series[("observed", rows.Key)].Take((int)rows.Last().Number("t")), "value"),
                OxyColors.Black,
                "data",
                rows.Count() > 500 ? 1.1 : 1.8
            );

    /// <summary>Each row's prediction from as far back as there is one.</summary>
    private Chart Forecast(IGrouping<string, Row> all)
    {
        var rows = all.GroupBy(row => row.Number("t"), (_, same) => same.MinBy(row => row.Number("origin"))!)
            .OrderBy(row => row.Number("t"))
            .ToList();
        var horizon = rows.Max(row => row.Number("t") - row.Number("origin"));
        var (fitted, observed) = ((int)cell.Details.Number("rows"), series[("observed", all.Key)]);
        var title = $"{all.Key}, up to {horizon} ahead{Coverage(rows.Where(row => row.Number("t") - row.Number("origin") == horizon))}";
        var chart = new Chart($"cell-{cell.Number}-forecast-{all.Key}", title, time.Create(), Chart.Linear(all.Key), Chart.Full)
            .Band(Between(rows, "q2.5", "q97.5"), Chart.Colour(1), "95% band")
            .Line(Along(rows, "median"), Chart.Colour(5), "median forecast");
        if (rows.Count == 1)
            chart.Strokes([((time[rows[0]], rows[0].Number("q2.5")), (time[rows[0]], rows[0].Number("q97.5")))], Chart.Colour(1), null, 3);
        return chart
            .Points(Along(observed.Take(fitted), "value"), Chart.Grey, "fitted data")
            .Points(Along(observed.Skip(fitted), "value"), OxyColors.Black, "held out")
            .Line(Along(states[all.Key], "mean"), Chart.Colour(0), "fitted mean")
            .Line(Along(series[("true", all.Key)], "value"), OxyColors.Black, "true", 1, LineStyle.Dash);
    }

    private Chart UpdateRates()
    {
        var chart = new Chart($"cell-{cell.Number}-update-rate", "", time.Create(), Chart.Linear("update rate", 0, 1.02), Chart.Full, 230);
        var distinct = states.Take(MostSeries).GroupBy(state => string.Concat(state.Select(row => row["update_rate"])));
        foreach (var (i, same) in distinct.Index())
            chart.Line(Along(same.First(), "update_rate"), Chart.Colour(i), string.Join(", ", same.Select(state => state.Key)), 1.2);
        return chart;
    }
}
