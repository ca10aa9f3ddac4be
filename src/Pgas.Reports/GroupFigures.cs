using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Pgas.Reports;

/// <summary>One number for each cell, compared across settings: a box over replicates, or a point where there are none.</summary>
internal sealed class GroupFigures(RunTables tables)
{
    private const int MostPanels = 8, MostGroups = 24, MostVariables = 8;
    private const string Boxes = " A box shows the median and quartiles over replicates, and its whiskers their range.";

    public void AddTo(Page page)
    {
        var boxes = tables.Cells.CountBy(cell => cell.Label(tables.Layout.Keys)).Any(group => group.Value > 1) ? Boxes : "";
        page.Figures("Final RMSE", "The error of the state means, against the exact smoother." + boxes, Compare("final-rmse", "RMSE", isLog: true, cell => cell.Row.Number("rmse")));
        var summary = tables["summary"].SelectMany(cell => cell).ToDictionary(row => (row.Cell, row["variable"]));
        double Value(CellInfo cell, string variable, string column) => summary.GetValueOrDefault((cell.Number, variable))?.Number(column) ?? double.NaN;
        page.Figures(
            "Estimates by setting", boxes.Length > 0 ? "The posterior means." + boxes : "The posterior mean, and a line from the 5% to the 95% quantile.",
            summary.Keys.Select(key => key.Item2).Distinct().Take(MostVariables).SelectMany(name =>
                Compare($"estimate-{name}", name, isLog: false, cell => Value(cell, name, "mean"), cell => (Value(cell, name, "q5"), Value(cell, name, "q95")))));
        page.Figures(
            "Effective draws per second", "The lowest bulk ESS of a cell's variables, over its CPU time." + boxes,
            Compare("ess-per-second", "ESS per CPU second", isLog: true, cell => cell.Details.Number("ess_per_second")));
    }

    private IEnumerable<Chart> Compare(string name, string quantity, bool isLog, Func<CellInfo, double> measure, Func<CellInfo, (double Low, double High)>? range = null)
    {
        var layout = tables.Layout;
        string[] across = [.. layout.Keys.Except(layout.ProblemKeys).Where(key => key != "method")];
        var measured = tables.Cells.Where(cell => measure(cell) is var value && double.IsFinite(value) && (value > 0 || !isLog)).ToList();
        var methods = tables.Cells.Select(cell => cell.Method).Distinct().ToList();
        var panels = measured.GroupBy(cell => cell.Label(layout.ProblemKeys)).Take(MostPanels).ToList();
        return panels.Select((panel, number) =>
        {
            string Setting(CellInfo cell) => across.Length == 0 || (cell.IsBaseline && methods.Count > 1) ? cell.Method : string.Join(", ", across.Select(key => cell.Row[key]));
            var groups = panel.GroupBy(Setting).ToList();
            var x = Categories(across.Length == 0 ? "method" : string.Join(", ", across), [.. groups.Select(group => group.Key + MeanLookahead(group))]);
            var chart = new Chart($"{name}-{number + 1}", panel.Key, x, isLog ? Chart.Log(quantity) : Chart.Linear(quantity), groups.Count > 8 ? Chart.Full : panels.Count == 3 ? Chart.Third : Chart.Half, 320);
            var marks = groups.SelectMany((group, place) => group.GroupBy(cell => cell.Method).ToList() is var byMethod
                ? byMethod.Select((cells, i) => (Method: cells.Key, X: place + (i - (byMethod.Count - 1) / 2.0) * 0.7 / byMethod.Count, Cells: cells.ToList()))
                : []);
            foreach (var ofMethod in marks.GroupBy(mark => mark.Method))
            {
                var (colour, label) = (Chart.Colour(methods.IndexOf(ofMethod.Key)), methods.Count > 1 && across.Length > 0 ? ofMethod.Key : null);
                var singles = ofMethod.Where(mark => mark.Cells.Count == 1).ToList();
                if (range is not null) chart.Strokes(singles.Take(200).Select(mark => ((mark.X, range(mark.Cells[0]).Low), (mark.X, range(mark.Cells[0]).High))), colour, null, 1.5);
                chart.Points(singles.Select(mark => (mark.X, measure(mark.Cells[0]))), colour, label, groups.Count > MostGroups ? 2 : 4);
                var series = new BoxPlotSeries { Fill = OxyColor.FromAColor(150, colour), BoxWidth = 0.55 / Math.Max(2, methods.Count), MedianThickness = 2, Title = singles.Count == 0 ? label : null };
                foreach (var mark in ofMethod.Where(mark => mark.Cells.Count > 1)) series.Items.Add(Box(mark.X, [.. mark.Cells.Select(measure).Order()]));
                if (series.Items.Count > 0) chart.With(series);
            }
            return chart;
        });
    }

    private string MeanLookahead(IEnumerable<CellInfo> cells) => tables.SweptKeys.Contains("lookahead") && cells.All(cell => cell.Row["lookahead"] == "adaptive")
        && cells.Average(cell => cell.Row.Number("mean_lookahead")) is var mean && double.IsFinite(mean) ? $"\n({Page.Number(mean, "0.0")})" : "";

    private static LinearAxis Categories(string title, string[] labels)
    {
        var axis = Chart.Linear(title, -0.6, labels.Length - 0.4);
        axis.MajorStep = Math.Ceiling((double)labels.Length / MostGroups);
        axis.LabelFormatter = x => x > -0.5 && x < labels.Length - 0.5 ? Chart.Printable(labels[(int)Math.Round(x)]) : "";
        if (labels.Take(MostGroups).Sum(label => label.Length + 2) > (labels.Length > 8 ? 150 : 70)) axis.Angle = -35;
        return axis;
    }

    private static BoxPlotItem Box(double x, double[] sorted)
    {
        double At(double share) => (sorted.Length - 1) * share is var place ? double.Lerp(sorted[(int)place], sorted[(int)Math.Ceiling(place)], place % 1) : 0;
        return new(x, sorted[0], At(0.25), At(0.5), At(0.75), sorted[^1]);
    }
}
