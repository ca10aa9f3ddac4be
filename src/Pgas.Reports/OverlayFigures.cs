using OxyPlot;

namespace Pgas.Reports;

/// <summary>Curves of several cells, laid over each other.</summary>
internal sealed class OverlayFigures(RunTables tables)
{
    private const int MostVariables = 6;

    private readonly IReadOnlyList<Panel> panels = tables.Layout.Panels;

    public void AddTo(Page page)
    {
        var some = tables.Layout.IsComplete ? "" : " Replicates after the first, and settings beyond what a plot can hold, are left out.";
        page.Figures(
            "Running RMSE",
            "The error of each chain's running state means, against the exact smoother. An exact sampler's keeps falling." + some,
            panels.Index().Select(Rmse)
        );
        var (variables, leftOut) = tables.Variables(MostVariables);
        page.Figures(
            "Autocorrelations",
            "The sooner a curve falls to zero, the better the chain mixes." + some + leftOut,
            variables.SelectMany(name => panels.Index().Select(panel => Autocorrelations(name, panel)))
        );
        page.Figures(
            "Update rates",
            "The share of iterations in which the first state changed. "
                + "Dashed lines mark (N − 1) / N, the rate of an ideal draw among N particles."
                + some,
            panels.Index().Select(UpdateRates)
        );
    }

    public Chart Rmse((int Index, Panel Item) panel)
    {
        var chart = new Chart(
            $"rmse-{panel.Index + 1}",
            panel.Item.Title,
            Chart.Log("iteration after the warm-up"),
            Chart.Log("RMSE"),
            panels.Count > 1 ? Chart.Half : 760,
            380
        );
        var curves = panel.Item.Lines.ToDictionary(
            cell => cell,
            cell => tables["rmse"][cell.Number].Where(row => row.Number("rmse") > 0).GroupBy(row => row["chain"]).Take(8).ToList()
        );
        var last = curves.Values.SelectMany(chains => chains).Select(chain => chain.Last().Number("iteration")).DefaultIfEmpty().Max();
        foreach (var (cell, colour, style, label) in Lines(panel.Item))
        {
            foreach (var chain in curves[cell])
            {
                // A smoother's paths are not iterations, so only its final error is comparable.
                if (cell.Method == "ffbs" && panel.Item.Lines.Count > 1)
                    chart.Line([(1, chain.Last().Number("rmse")), (last, chain.Last().Number("rmse"))], colour, "ffbs, all paths", 3);
                else
                    chart.Line(chain.Select(row => (row.Number("iteration"), row.Number("rmse"))), colour, label, 1.2, style);
            }
        }
        return chart;
    }

    private IEnumerable<(CellInfo Cell, OxyColor Colour, LineStyle Style, string? Label)> Lines(Panel panel) =>
        panel.Lines.Select(
            (cell, i) =>
                cell.IsBaseline && !panel.Lines[0].IsBaseline
                    ? (cell, Chart.Grey, LineStyle.Dash, cell.Method)
                    : (cell, Chart.Colour(i), Chart.Style(i), cell.Label(tables.Layout.LineKeys) is { Length: > 0 } label ? label : null)
        );

    private Chart Autocorrelations(string name, (int Index, Panel Item) panel)
    {
        var title = panel.Item.Title.Length == 0 ? name : $"{name}: {panel.Item.Title}";
        var chart = new Chart(
            $"acf-{name}-{panel.Index + 1}",
            title,
            Chart.Linear("lag", 0),
            Chart.Linear("autocorrelation", -0.1, 1.02),
            Chart.Half,
            320
        );
        foreach (var (cell, colour, style, label) in Lines(panel.Item))
        {
            chart.Line(
                tables["acf"][cell.Number].Where(row => row["variable"] == name).Select(row => (row.Number("lag"), row.Number("acf"))),
                colour,
                label,
                1.6,
                style
            );
        }
        return chart;
    }

    private Chart UpdateRates((int Index, Panel Item) panel)
    {
        var chart = new Chart(
            $"update-rates-{panel.Index + 1}",
            panel.Item.Title,
            Chart.Linear("row t"),
            Chart.Linear("update rate", -0.02, 1.02),
            Chart.Half,
            340
        );
        foreach (var (cell, colour, style, label) in Lines(panel.Item).Where(line => !line.Cell.IsBaseline))
        {
            var rows = tables["states"][cell.Number].DistinctBy(row => (row["t"], row.Unit));
            chart.Line(SeriesFigures.RatesByRow(rows), colour, label, 1, style);
            if (cell.Method is not ("pmmh" or "auto"))
                chart.Level(1 - 1 / cell.Details.Number("particles"), tables.Layout.LineKeys.Contains("particles") ? colour : Chart.Grey);
        }
        return chart;
    }
}
