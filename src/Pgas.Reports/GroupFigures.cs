using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Pgas.Reports;

/// <summary>One number for each cell, compared across settings: a box over replicates, or a point where there are none.</summary>
internal sealed class GroupFigures(RunTables tables)
{
    private const int MostPanels = 8,
        MostGroups = 24,
        MostVariables = 8;
    private const string Boxes = " A box shows the median and quartiles over replicates, and its whiskers their range.";

    private readonly string[] across = [.. tables.Layout.Keys.Except(tables.Layout.ProblemKeys).Where(key => key != "method")];
    private readonly List<string> methods = [.. tables.Cells.Select(cell => cell.Method).Distinct()];

    private string BoxNote => tables.Cells.CountBy(cell => cell.Label(tables.Layout.Keys)).Any(group => group.Value > 1) ? Boxes : "";

    public void AddEstimates(Page page)
    {
        var summary = tables["summary"].SelectMany(cell => cell).ToDictionary(row => (row.Cell, row["variable"]));
        double Value(CellInfo cell, string variable, string column) =>
            summary.GetValueOrDefault((cell.Number, variable))?.Number(column) ?? double.NaN;
        Measure Estimate(string name) =>
            new(name, IsLog: false, cell => Value(cell, name, "mean"), cell => (Value(cell, name, "q5"), Value(cell, name, "q95")));
        var (variables, leftOut) = tables.Variables(MostVariables);
        page.Figures(
            "Estimates by setting",
            (tables.Cells.All(cell => cell.IsMaximiser) ? "Each cell's estimate." + BoxNote
                : BoxNote.Length > 0 ? "Each cell's mean." + BoxNote
                : "Each cell's mean, and a line from its 5% to its 95% quantile.") + leftOut,
            variables.SelectMany(name => Compare($"estimate-{name}", Estimate(name)))
        );
    }

    public void AddEfficiency(Page page)
    {
        page.Figures(
            "Final RMSE",
            "The error of the state means, against the exact smoother." + BoxNote,
            Compare("final-rmse", new("RMSE", IsLog: true, cell => cell.Row.Number("rmse")))
        );
        page.Figures(
            "Effective draws per second",
            "The lowest bulk ESS of a cell's variables, over its CPU time. A cell whose path is frozen is left out." + BoxNote,
            Compare("ess-per-second", new("ESS per CPU second", IsLog: true, cell => cell.Details.Number("ess_per_second")))
        );
    }

    private IEnumerable<Chart> Compare(string name, Measure measure)
    {
        var measured = tables.Cells.Where(cell => double.IsFinite(measure.Of(cell)) && (measure.Of(cell) > 0 || !measure.IsLog));
        var panels = measured.GroupBy(cell => cell.Label(tables.Layout.ProblemKeys)).Take(MostPanels).ToList();
        return panels.Select((panel, i) => Draw($"{name}-{i + 1}", panel, measure, panels.Count == 3 ? Chart.Third : Chart.Half));
    }

    /// <summary>Settings stand along the x axis, and at each the methods side by side.</summary>
    private Chart Draw(string name, IGrouping<string, CellInfo> panel, Measure measure, int width)
    {
        var settings = panel.GroupBy(Setting).ToList();
        var x = Categories(
            across.Length == 0 ? "method" : string.Join(", ", across),
            [.. settings.Select(setting => setting.Key + MeanLookahead(setting))]
        );
        Axis y = measure.IsLog ? Chart.Log(measure.Title) : Chart.Linear(measure.Title);
        y.MinimumPadding = y.MaximumPadding = 0.04;
        var chart = new Chart(name, panel.Key, x, y, settings.Count > 8 ? Chart.Full : width, 320);
        foreach (var marks in settings.SelectMany(MarksAt).GroupBy(mark => mark.Cells[0].Method))
        {
            var colour = Chart.Colour(methods.IndexOf(marks.Key));
            var label = methods.Count > 1 && across.Length > 0 ? marks.Key : null;
            var singles = marks.Where(mark => mark.Cells.Count == 1).Select(mark => (mark.X, Cell: mark.Cells[0])).ToList();
            if (measure.Range is { } range)
            {
                chart.Strokes(
                    singles.Take(200).Select(one => ((one.X, range(one.Cell).Low), (one.X, range(one.Cell).High))),
                    colour,
                    null,
                    1.5
                );
            }
            chart.Points(singles.Select(one => (one.X, measure.Of(one.Cell))), colour, label, settings.Count > MostGroups ? 2 : 4);

            var boxes = new BoxPlotSeries
            {
                Fill = OxyColor.FromAColor(150, colour),
                BoxWidth = 0.55 / Math.Max(2, methods.Count),
                MedianThickness = 2,
            };
            foreach (var mark in marks.Where(mark => mark.Cells.Count > 1))
                boxes.Items.Add(Box(mark.X, [.. mark.Cells.Select(measure.Of).Order()]));
            // A box's own legend symbol is too small to show its colour, so the medians carry the label.
            if (boxes.Items.Count > 0)
                chart.With(boxes).Points(boxes.Items.Select(box => (box.X, box.Median)), colour, label, 4);
        }
        return chart;
    }

    private string Setting(CellInfo cell) =>
        across.Length == 0 || (cell.IsBaseline && methods.Count > 1) ? cell.Method : string.Join(", ", across.Select(key => cell.Row[key]));

    private static IEnumerable<(double X, List<CellInfo> Cells)> MarksAt(IEnumerable<CellInfo> setting, int place)
    {
        var byMethod = setting.GroupBy(cell => cell.Method).ToList();
        return byMethod.Select((cells, i) => (place + (i - (byMethod.Count - 1) / 2.0) * 0.7 / byMethod.Count, cells.ToList()));
    }

    private string MeanLookahead(IEnumerable<CellInfo> cells)
    {
        var isAdaptive = tables.SweptKeys.Contains("lookahead") && cells.All(cell => cell.Row["lookahead"] == "adaptive");
        var mean = cells.Average(cell => cell.Row.Number("mean_lookahead"));
        return isAdaptive && double.IsFinite(mean) ? $"\n({Numbers.Number(mean, "0.0")})" : "";
    }

    private static LinearAxis Categories(string title, string[] labels)
    {
        var axis = Chart.Linear(title, -0.6, labels.Length - 0.4);
        axis.MajorStep = Math.Ceiling((double)labels.Length / MostGroups);
        axis.LabelFormatter = x => x > -0.5 && x < labels.Length - 0.5 ? Chart.Printable(labels[(int)Math.Round(x)]) : "";
        if (labels.Take(MostGroups).Sum(label => label.Length + 2) > (labels.Length > 8 ? 150 : 70))
            axis.Angle = -35;
        return axis;
    }

    private static BoxPlotItem Box(double x, double[] sorted)
    {
        double At(double share)
        {
            var place = (sorted.Length - 1) * share;
            return double.Lerp(sorted[(int)place], sorted[(int)Math.Ceiling(place)], place % 1);
        }
        return new(x, sorted[0], At(0.25), At(0.5), At(0.75), sorted[^1]);
    }

    private sealed record Measure(
        string Title,
        bool IsLog,
        Func<CellInfo, double> Of,
        Func<CellInfo, (double Low, double High)>? Range = null
    );
}
