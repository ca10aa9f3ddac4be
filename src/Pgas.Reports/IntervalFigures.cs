using OxyPlot;
using OxyPlot.Axes;

namespace Pgas.Reports;

/// <summary>The elements of each array, and a unit's parameter over the units, as intervals side by side.</summary>
internal sealed class IntervalFigures(RunTables tables, CellInfo cell)
{
    private const int MostArrays = 12,
        MostLabelled = 60,
        MostDrawn = 500,
        NamedAtEachEnd = 3;

    private readonly ILookup<string, double> truth = tables["details/truth"]
        [cell.Number]
        .ToLookup(row => row["variable"], row => row.Number("value"));

    public void AddTo(Page page)
    {
        var arrays = tables["summary"]
            [cell.Number]
            .Where(row => double.IsFinite(row.Number("mean")) && ArrayNames.Split(row["variable"]).Index is not null)
            .GroupBy(row => ArrayNames.Split(row["variable"]).Array)
            .SelectMany(ByUnit)
            .Where(array => array.Elements.Count > 1)
            .ToList();
        var shown = Shortlist.Of(arrays, MostArrays, array => array.Name, array => array.Mixing);
        page.Figures(
            "Side by side",
            "Each element's mean, and a line from its 5% to its 95% quantile."
                + (shown.Exists(array => array.Elements.Count > MostLabelled) ? " A long array is in the order of its means." : "")
                + (shown.Exists(array => array.Elements.Count > MostDrawn) ? $" At most {MostDrawn} evenly spaced ranks are drawn." : "")
                + Shortlist.Remark(shown.Count, arrays.Count, "arrays", "summary.csv"),
            shown.Select(Draw)
        );
    }

    /// <summary>If each unit has an array of its own, each of its elements is compared over the units.</summary>
    private IEnumerable<Family> ByUnit(IGrouping<string, Row> array)
    {
        var units = tables.Units(cell);
        var own = array.Select(row => (Row: row, Place: ArrayNames.UnitOf(row["variable"], units))).ToList();
        // Units are often numbered, so an index that is a label proves nothing unless all the labels are there.
        if (own.Exists(one => one.Place is null) || own.DistinctBy(one => one.Place!.Value.Unit).Count() < units.Count)
            return [new(array.Key, "", [.. array.Select(row => new Element(ArrayNames.Split(row["variable"]).Index!, row))])];
        return own.GroupBy(
            one => one.Place!.Value.Further,
            one => new Element(one.Place!.Value.Unit, one.Row),
            (further, elements) => new Family(further.Length == 0 ? array.Key : $"{array.Key}[unit{further}]", "unit", [.. elements])
        );
    }

    private Chart Draw(Family array)
    {
        var isLong = array.Elements.Count > MostLabelled;
        List<Element> elements = isLong ? [.. array.Elements.OrderBy(element => element.Row.Number("mean"))] : array.Elements;
        var width = elements.Count switch
        {
            <= 6 => Chart.Third,
            <= 16 => Chart.Half,
            _ => Chart.Full,
        };
        var (x, y) = (isLong ? Ranks(elements) : Labels(array, width), Chart.Linear(""));
        y.MinimumPadding = y.MaximumPadding = 0.04;
        var chart = new Chart($"cell-{cell.Number}-intervals-{array.Name}", array.Name, x, y, width, 300).Level(0, Chart.Grey);
        var shown = SweepLayout.Spread([.. elements.Select((element, place) => (X: place + 1.0, element.Row))], MostDrawn).ToList();
        foreach (var kind in shown.GroupBy(one => one.Row.Number("rhat") > 1.01).OrderBy(kind => kind.Key))
        {
            var (colour, label) = (Chart.Colour(kind.Key ? 5 : 0), kind.Key ? "R-hat above 1.01" : null);
            var ranges = kind.Where(one => double.IsFinite(one.Row.Number("q95") - one.Row.Number("q5")))
                .Select(one => ((one.X, one.Row.Number("q5")), (one.X, one.Row.Number("q95"))));
            chart
                .Strokes(ranges, OxyColor.FromAColor(130, colour), null, isLong ? 1 : 2)
                .Points(kind.Select(one => (one.X, one.Row.Number("mean"))), colour, label, isLong ? 1.5 : 3);
        }
        var known = shown.SelectMany(one => truth[one.Row["variable"]], (one, value) => (one.X, value));
        return chart.Points(known, OxyColors.Black, "true", isLong ? 2 : 4, MarkerType.Diamond);
    }

    private static LinearAxis Ranks(List<Element> sorted)
    {
        static string Named(IEnumerable<Element> end) => string.Join(", ", end.Take(NamedAtEachEnd).Select(element => element.Short));
        var axis = Chart.Linear("", -0.01 * sorted.Count, 1.01 * sorted.Count + 1);
        axis.Title = $"rank (lowest: {Named(sorted)}; highest: {Named(Enumerable.Reverse(sorted))})";
        return axis;
    }

    private static LinearAxis Labels(Family array, int width)
    {
        var axis = Chart.Linear(array.Over, 0.4, array.Elements.Count + 0.6);
        axis.MajorStep = 1;
        axis.LabelFormatter = place => array.Elements.ElementAtOrDefault((int)Math.Round(place) - 1)?.Short ?? "";
        if (array.Elements.Count * (4 + 7 * array.Elements.Max(element => element.Short.Length)) > width - 80)
            axis.Angle = -60;
        return axis;
    }

    /// <param name="Over">What its elements differ by, if that has a name.</param>
    private sealed record Family(string Name, string Over, List<Element> Elements)
    {
        public Mixing Mixing => Mixing.Worst(Elements.Select(element => Mixing.Of(element.Row)));
    }

    private sealed record Element(string Label, Row Row)
    {
        public string Short => Chart.Printable(Label, 16);
    }
}
