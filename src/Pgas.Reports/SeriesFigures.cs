using OxyPlot;

namespace Pgas.Reports;

/// <summary>Chooses and lays out the figures of one cell that run along the data's time axis.</summary>
internal sealed class SeriesFigures(RunTables tables, CellInfo cell)
{
    private const int MostWide = 3,
        MostHalves = 6,
        MostSmall = 16,
        MostOfPanel = 3,
        MostUnits = 12,
        MostUnitsOfSeveral = 4;

    private readonly ILookup<string, Row> states = tables["states"][cell.Number].ToLookup(row => row["state"]);
    private readonly ILookup<string, Row> predictions = tables["details/predictions"][cell.Number].ToLookup(row => row["variable"]);
    private readonly ILookup<string, Row> forecasts = tables["forecast"][cell.Number].ToLookup(row => row["variable"]);
    private readonly ILookup<string, Row> observed = tables["details/series"]
        [cell.Number]
        .Where(row => row["kind"] == "observed")
        .ToLookup(row => row["variable"]);
    private readonly HashSet<string> units = tables.Units(cell);

    private bool IsPanel => units.Count > 0;

    /// <summary>A unit mixes as badly as the worst of its states and its own parameters.</summary>
    private ILookup<string, Mixing> OfUnits =>
        field ??= tables["states"][cell.Number]
            .Select(row => (row.Unit, Mixing: MixingOf(row)))
            .Concat(tables["summary"][cell.Number].Select(row => (Unit: OwnerOf(row), Mixing: Mixing.Of(row))))
            .ToLookup(one => one.Unit, one => one.Mixing);

    /// <summary>In a panel, the mean over the units that have the row.</summary>
    public static IEnumerable<(double, double)> RatesByRow(IEnumerable<Row> rows) =>
        rows.GroupBy(row => (int)row.Number("t"))
            .OrderBy(same => same.Key)
            .Select(same => ((double)same.Key, same.Average(row => row.Number("update_rate"))));

    public void AddData(Page page)
    {
        var isForecast = forecasts.Count > 0;
        var legend = "The line is the median." + (isForecast ? " The forecast is orange, and rows held out are green." : "");
        var (charts, remark) = Lay(observed, "details/predictions.csv", legend, (on, name, of) =>
            [on.Data(name, of(predictions), of(forecasts)), on.CloseUp(name, of(predictions), of(forecasts))]);
        page.Figures(
            predictions.Count == 0 && !isForecast ? "Data" : isForecast ? "Data, predictions and forecast" : "Data and predictions",
            (
                predictions.Count == 0
                    ? ""
                    : $"Each row is predicted {(states.Count > 0 ? "from the rows before it, " : "")}with the fitted parameters. "
                        + "About 95% of the data should lie in the band."
            )
                + (isForecast ? " A forecast uses only the data up to its origin, and parameters fitted without any rows held out." : "")
                + remark,
            charts,
            tables.Caveats(cell, "predictions")
        );
    }

    public void AddStates(Page page)
    {
        var given = cell.IsPriorOnly ? "the priors alone" : cell.Method == "filter" ? "the data up to its row" : "all the fitted data";
        AddStates(
            page,
            states,
            $"Each state given {given}{(forecasts.Count > 0 ? ", and its forecast in orange" : "")}.",
            some => Lay(some, "states.csv", "The line is the mean, and the band runs from 5% to 95%.", (on, name, of) =>
                [on.State(name, of(states), of(forecasts))])
        );
    }

    /// <summary>Both tables of predictions hold the same rows here, but only the forecast has the states.</summary>
    public void AddImplied(Page page)
    {
        const string Legend = "The line is the median, and the band holds 95%.";
        var implied = forecasts.Count > 0 ? forecasts : predictions;
        var (charts, remark) = Lay(observed, "forecast.csv", Legend, (on, name, of) => [on.Implied(name, of(implied))]);
        page.Figures(
            "Simulations beside the data",
            "Each row is simulated from the priors, and no observation is used. The band should hold the data, and little that is absurd."
                + (implied.Any(rows => rows.Any(HasNoBand)) ? " Where there is no band, the simulations overflowed or failed." : "")
                + remark,
            charts,
            tables.Caveats(cell, "predictions")
        );
        var hidden = Only(implied, name => !observed.Contains(name));
        if (hidden.Count == 0)
            AddStates(page);
        else
        {
            AddStates(page, hidden, "Each state given the priors alone.", some =>
                Lay(some, "forecast.csv", Legend, (on, name, of) => [on.Implied(name, of(hidden))]));
        }
    }

    /// <summary>For data that no one time axis shows whole.</summary>
    public void AddAgreement(Page page)
    {
        if (IsPanel || states.Count == 0)
        {
            page.Figures(
                "Data against predictions",
                "The predicted rows all together. The points should scatter evenly about the dashed line.",
                predictions.Take(MostHalves).Select(Agreement)
            );
        }
    }

    public void AddUpdateRates(Page page)
    {
        var shown = Choose(states, MostHalves);
        IEnumerable<Chart> Charts()
        {
            var time = IsPanel ? null : tables.Time(cell, "");
            var x = time?.Create(Chart.Full) ?? Chart.Linear("row within the unit");
            var chart = new Chart($"cell-{cell.Number}-update-rate", "", x, Chart.Linear("update rate", 0, 1.02), Chart.Full, 230);
            foreach (var (i, same) in shown.GroupBy(state => string.Concat(state.Select(row => row["update_rate"]))).Index())
            {
                var rates = time is null ? RatesByRow(same.First()) : same.First().Select(row => (time[row], row.Number("update_rate")));
                chart.Line(rates, Chart.Colour(i), ArrayNames.List(same.Select(state => state.Key)), 1.2);
            }
            yield return chart;
        }
        page.Figures(
            "Update rate",
            $"The share of iterations in which a state changed{(IsPanel ? ", averaged over the units" : "")}. "
                + "Where it is near zero, the path is stuck."
                + Shortlist.Remark(shown.Count, states.Count, "states", "states.csv"),
            shown.Count > 0 ? Charts() : []
        );
    }

    /// <summary>A long array is often one quantity at many lags, as a season is, so all but its first element are folded away.</summary>
    private void AddStates(Page page, ILookup<string, Row> all, string note, Func<ILookup<string, Row>, Layout> lay)
    {
        var later = all.Select(rows => rows.Key)
            .GroupBy(name => ArrayNames.Split(name).Array)
            .Where(array => array.Count() > MostHalves)
            .SelectMany(array => array.Skip(1))
            .ToHashSet();
        var (charts, remark) = lay(Only(all, name => !later.Contains(name)));
        page.Figures("States", note + remark, charts);
        (charts, remark) = lay(Only(all, later.Contains));
        page.Fold($"The other elements: {ArrayNames.List(later)}", cell.IsInDoubt, () => page.Figures(null, remark, charts));
    }

    private static ILookup<string, Row> Only(ILookup<string, Row> variables, Func<string, bool> isKept) =>
        variables
            .Where(rows => isKept(rows.Key))
            .SelectMany(rows => rows, (rows, row) => new { rows.Key, Row = row })
            .ToLookup(one => one.Key, one => one.Row);

    /// <summary>States have no effective size, but it rises with their update rate.</summary>
    private static Mixing MixingOf(Row state) => new(state.Number("rhat"), state.Number("update_rate"));

    private static bool HasNoBand(Row row) => !double.IsFinite(row.Number("q97.5") - row.Number("q2.5"));

    private string OwnerOf(Row variable) => ArrayNames.UnitOf(variable["variable"], units)?.Unit ?? "";

    private List<IGrouping<string, Row>> Choose(ILookup<string, Row> variables, int most) =>
        Shortlist.Of([.. variables], most, variable => variable.Key, variable => Mixing.Worst(states[variable.Key].Select(MixingOf)));

    /// <summary>A wide chart for each of a few variables; for more, or for a panel's units, a bounded number of small ones.</summary>
    /// <param name="legend">What small charts have no room to say.</param>
    /// <param name="draw">Is given a variable, and a way to pick its rows for one unit from any table.</param>
    private Layout Lay(
        ILookup<string, Row> variables,
        string file,
        string legend,
        Func<SeriesCharts, string, Func<ILookup<string, Row>, List<Row>>, Chart?[]> draw
    )
    {
        var width =
            IsPanel || variables.Count > MostHalves ? Chart.Small
            : variables.Count > MostWide && variables != observed ? Chart.Half
            : Chart.Full;
        var shown = Choose(variables, IsPanel ? MostOfPanel : MostSmall);
        var worked = variables == observed && predictions.Count > 0 ? predictions : variables;
        List<string> present = [.. shown.SelectMany(rows => worked[rows.Key]).Select(row => row.Unit).Distinct()];
        var chosen = Shortlist.Of(present, shown.Count > 1 ? MostUnitsOfSeveral : MostUnits, _ => "", unit => Mixing.Worst(OfUnits[unit]));
        var charts =
            from variable in shown
            from unit in chosen
            let name = variable.Key
            from chart in draw(new(tables, cell, unit, width), name, table => [.. table[name].Where(row => row.Unit == unit)])
            where chart is not null
            select chart;
        var remark =
            (width == Chart.Small ? " " + legend : "")
            + (
                shown.Count < variables.Count && !shown.Exists(variable => states.Contains(variable.Key))
                    ? $" These are the first {shown.Count} of {variables.Count} variables; {file} has all."
                    : Shortlist.Remark(shown.Count, variables.Count, "variables", file)
            )
            + (present.Count < units.Count ? $" Only {present.Count} of the {units.Count} units have predictions." : "")
            + Shortlist.Remark(chosen.Count, present.Count, "units", file);
        return new(charts, remark);
    }

    private Chart Agreement(IGrouping<string, Row> rows)
    {
        var (x, y) = (Chart.Linear("median prediction"), Chart.Linear("data"));
        var chart = new Chart($"cell-{cell.Number}-fit-{rows.Key}", rows.Key + SeriesCharts.Coverage(rows), x, y, Chart.Half, 380);
        var known = rows.Where(row => double.IsFinite(row.Number("median") + row.Number("actual"))).ToList();
        foreach (var isCovered in (bool[])[true, false])
        {
            chart.Points(
                SweepLayout
                    .Spread(known, 1500)
                    .Where(row => SeriesCharts.IsCovered(row) == isCovered)
                    .Select(row => (row.Number("median"), row.Number("actual"))),
                OxyColor.FromAColor(150, Chart.Colour(isCovered ? 0 : 5)),
                isCovered ? "in the 95% band" : "outside it"
            );
        }
        var ends = SweepLayout.Spread([.. known.Select(row => row.Number("median")).Order()], 2);
        return chart.Line(ends.Select(end => (end, end)), OxyColors.Black, null, 1, LineStyle.Dash);
    }

    /// <param name="Remark">Sentences, with a space before them, on how to read the charts and on what is left out.</param>
    private sealed record Layout(IEnumerable<Chart> Charts, string Remark);
}
