using OxyPlot;

namespace Pgas.Reports;

/// <summary>Chooses and lays out the figures of one cell that run along the data's time axis.</summary>
internal sealed class SeriesFigures(RunTables tables, CellInfo cell)
{
    private const int MostWide = 6,
        MostSmall = 16,
        MostOfPanel = 3,
        MostUnits = 12,
        MostUnitsOfSeveral = 8;

    private readonly ILookup<string, Row> states = tables["states"][cell.Number].ToLookup(row => row["state"]);
    private readonly ILookup<string, Row> predictions = tables["details/predictions"][cell.Number].ToLookup(row => row["variable"]);
    private readonly ILookup<string, Row> forecasts = tables["forecast"][cell.Number].ToLookup(row => row["variable"]);
    private readonly ILookup<string, Row> data = tables["details/series"][cell.Number].ToLookup(row => row.Unit);
    private readonly HashSet<string> units = tables.Units(cell);
    private readonly Dictionary<string, TimeAxis> times = [];

    private bool IsPanel => units.Count > 0;

    /// <summary>A unit mixes as badly as the worst of its states and its own parameters.</summary>
    private ILookup<string, Mixing> OfUnits =>
        field ??= tables["states"][cell.Number]
            .Select(row => (row.Unit, Mixing: MixingOf(row)))
            .Concat(tables["summary"][cell.Number].Select(row => (Unit: OwnerOf(row), Mixing: Mixing.Of(row))))
            .ToLookup(one => one.Unit, one => one.Mixing);

    /// <summary>In a panel, the mean over the units that have the row.</summary>
    public static IEnumerable<(double, double)> RatesByRow(IEnumerable<Row> rows) =>
        rows.GroupBy(row => row.Number("t"), (t, same) => (t, same.Average(row => row.Number("update_rate")))).Order();

    public void AddTo(Page page)
    {
        var (charts, remark) = Lay(states, "states.csv", "The line is the mean, and the band runs from 5% to 95%.", (on, name, rows) =>
            on.State(name, rows));
        var given = cell.Method == "filter" ? "the data up to its row" : "all the fitted data";
        page.Figures("States", $"Each state given {given}.{remark}", charts);

        (charts, remark) = Lay(predictions, "details/predictions.csv", "The line is the median.", (on, name, rows) =>
            on.Prediction(name, rows));
        page.Figures(
            "Data and predictions",
            $"Each row is predicted {(states.Count > 0 ? "from the rows before it, " : "")}with the fitted parameters. "
                + $"About 95% of the data should lie in the band.{remark}",
            charts,
            Caveats("predictions")
        );
        if (IsPanel || states.Count == 0)
        {
            page.Figures(
                "Data against predictions",
                "The predicted rows all together. The points should scatter evenly about the dashed line.",
                predictions.Take(MostWide).Select(Agreement)
            );
        }

        (charts, remark) = Lay(forecasts, "forecast.csv", "Grey points were fitted, and black ones held out.", (on, name, rows) =>
            on.Forecast(name, rows, states[name].Where(row => row.Unit == rows[0].Unit)));
        page.Figures(
            "Forecasts",
            "Predictions use only the data up to their origin, and parameters fitted without the rows held out." + remark,
            charts
        );
        AddUpdateRates(page);
        Caveats("").ToList().ForEach(page.Caveat);
    }

    /// <summary>States have no effective size, but it rises with their update rate.</summary>
    private static Mixing MixingOf(Row state) => new(state.Number("rhat"), state.Number("update_rate"));

    private string OwnerOf(Row variable) => ArrayNames.UnitOf(variable["variable"], units)?.Unit ?? "";

    private List<IGrouping<string, Row>> Choose(ILookup<string, Row> variables, int most) =>
        Shortlist.Of([.. variables], most, variable => variable.Key, variable => Mixing.Worst(states[variable.Key].Select(MixingOf)));

    /// <summary>A wide chart for each of a few variables; for more, or for a panel's units, a bounded number of small ones.</summary>
    /// <param name="legend">What small charts have no room to say.</param>
    private (IEnumerable<Chart> Charts, string Remark) Lay(
        ILookup<string, Row> variables,
        string file,
        string legend,
        Func<SeriesCharts, string, List<Row>, Chart> draw
    )
    {
        var isSmall = IsPanel || variables.Count > MostWide;
        var shown = Choose(variables, IsPanel ? MostOfPanel : MostSmall);
        List<string> present = [.. shown.SelectMany(rows => rows).Select(row => row.Unit).Distinct()];
        var chosen = Shortlist.Of(present, shown.Count > 1 ? MostUnitsOfSeveral : MostUnits, _ => "", unit => Mixing.Worst(OfUnits[unit]));
        var charts =
            from variable in shown
            from unit in chosen
            let rows = variable.Where(row => row.Unit == unit).ToList()
            where rows.Count > 0
            select draw(new(cell, unit, data[unit], TimeOf(unit), isSmall), variable.Key, rows);
        var remark =
            (isSmall ? " " + legend : "")
            + (
                shown.Count < variables.Count && !shown.Exists(variable => states.Contains(variable.Key))
                    ? $" These are the first {shown.Count} of {variables.Count} variables; {file} has all."
                    : Shortlist.Remark(shown.Count, variables.Count, "variables", file)
            )
            + (present.Count < units.Count ? $" Only {present.Count} of the {units.Count} units were worked out." : "")
            + Shortlist.Remark(chosen.Count, present.Count, "units", file);
        return (charts, remark);
    }

    private TimeAxis TimeOf(string unit) =>
        times.TryGetValue(unit, out var known)
            ? known
            : times[unit] = new(cell, data[unit].Concat(tables["forecast"][cell.Number].Where(row => row.Unit == unit)));

    private IEnumerable<string> Caveats(string figure) =>
        tables["details/caveats"][cell.Number].Where(row => row["figure"] == figure).Select(row => row["message"]);

    private Chart Agreement(IGrouping<string, Row> rows)
    {
        var (x, y) = (Chart.Linear("median prediction"), Chart.Linear("data"));
        var chart = new Chart($"cell-{cell.Number}-fit-{rows.Key}", rows.Key + SeriesCharts.Coverage(rows), x, y, Chart.Half, 380);
        var known = rows.Where(row => double.IsFinite(row.Number("median") + row.Number("actual"))).ToList();
        foreach (var kind in SweepLayout.Spread(known, 1500).GroupBy(SeriesCharts.IsCovered).OrderBy(kind => !kind.Key))
        {
            chart.Points(
                kind.Select(row => (row.Number("median"), row.Number("actual"))),
                OxyColor.FromAColor(150, Chart.Colour(kind.Key ? 0 : 5)),
                kind.Key ? "in the 95% band" : "outside it"
            );
        }
        var ends = SweepLayout.Spread([.. known.Select(row => row.Number("median")).Order()], 2);
        return chart.Line(ends.Select(end => (end, end)), OxyColors.Black, null, 1, LineStyle.Dash);
    }

    private void AddUpdateRates(Page page)
    {
        var shown = Choose(states, MostWide);
        IEnumerable<Chart> Charts()
        {
            var x = IsPanel ? Chart.Linear("row within the unit") : TimeOf("").Create();
            var chart = new Chart($"cell-{cell.Number}-update-rate", "", x, Chart.Linear("update rate", 0, 1.02), Chart.Full, 230);
            foreach (var (i, same) in shown.GroupBy(state => string.Concat(state.Select(row => row["update_rate"]))).Index())
            {
                var rates = IsPanel ? RatesByRow(same.First()) : same.First().Select(row => (TimeOf("")[row], row.Number("update_rate")));
                chart.Line(rates, Chart.Colour(i), ArrayNames.List(same.Select(state => state.Key)), 1.2);
            }
            yield return chart;
        }
        page.Figures(
            "Update rate",
            $"The share of iterations in which a state changed{(IsPanel ? ", averaged over the units" : "")}. "
                + "Where it is near zero, the path is stuck."
                + Shortlist.Remark(shown.Count, states.Count, "states", "states.csv"),
            Charts()
        );
    }
}
