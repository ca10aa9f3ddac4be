using OxyPlot;
using OxyPlot.Series;

namespace Pgas.Reports;

/// <summary>The figures of one cell's draws.</summary>
internal sealed class ParameterFigures
{
    /// <summary>Up to this many variables are all drawn.</summary>
    private const int MostVariables = 24;
    private const int MostOfMany = 8,
        MostPaired = 6,
        MostPairedOfMany = 4,
        Bins = 40;

    private readonly RunTables tables;
    private readonly CellInfo cell;
    private readonly List<Row> draws;
    private readonly List<string> variables;
    private readonly string leftOut;

    public ParameterFigures(RunTables tables, CellInfo cell)
    {
        (this.tables, this.cell) = (tables, cell);
        var all = tables["summary"][cell.Number].Where(row => !double.IsNaN(row.Number("mean"))).ToList();
        var shown = Shortlist.Of(all, all.Count > MostVariables ? MostOfMany : MostVariables, row => row["variable"], Mixing.Of);
        variables = shown.ConvertAll(row => row["variable"]);
        draws = tables.Draws(cell, variables, 40_000);
        leftOut = Shortlist.Remark(shown.Count, all.Count, "variables", "summary.csv");
    }

    public void AddTo(Page page)
    {
        if (draws.Count < 2)
            return;
        if (cell.Method is "psaem" or "if2")
        {
            page.Figures(
                "SAEM iterates",
                "One line for each chain, after the warm-up. They should settle on one value." + leftOut,
                variables.Select(name => Trace(name, Chart.Half))
            );
            return;
        }
        page.Figures(
            cell.IsMarkovChain ? "Parameters" : "Likelihood estimates",
            "The traces of all chains should overlap, and the autocorrelation should fall to zero." + leftOut,
            variables.SelectMany(name => new[] { Trace(name, Chart.Third), Histogram(name), Autocorrelation(name) })
        );
        string[] paired = [.. variables.Take(leftOut.Length > 0 ? MostPairedOfMany : MostPaired)];
        page.Figures(
            "Pairs",
            "A narrow ridge means that the data tell only a combination of two parameters."
                + (paired.Length < variables.Count ? $" These are the pairs of the first {paired.Length} above." : ""),
            paired.SelectMany((x, i) => paired.Skip(i + 1).Select(y => Pair(x, y)))
        );
    }

    private double Truth(string name) =>
        tables["details/truth"][cell.Number].FirstOrDefault(row => row["variable"] == name)?.Number("value") ?? double.NaN;

    private Chart Trace(string name, int width)
    {
        var chart = new Chart(
            $"cell-{cell.Number}-trace-{name}",
            $"{(cell.Method is "psaem" or "if2" ? "Iterates" : "Trace")} of {name}",
            Chart.Linear("kept iteration"),
            Chart.Linear(name),
            width,
            250
        );
        var chains = draws.GroupBy(row => row[".chain"]).Take(7).ToList();
        foreach (var (i, chain) in chains.Index())
        {
            var points = SweepLayout.Spread([.. chain], 400).Select(row => (row.Number(".iteration"), row.Number(name)));
            chart.Line(points, OxyColor.FromAColor(190, Chart.Colour(i)), chains.Count > 4 ? null : $"chain {chain.Key}", 0.8);
        }
        return chart.Line([(1, Truth(name)), (draws[^1].Number(".iteration"), Truth(name))], OxyColors.Black, null, 1.5, LineStyle.Dash);
    }

    private Chart Histogram(string name)
    {
        double[] values = [.. draws.Select(row => row.Number(name)).Where(double.IsFinite)];
        var chart = new Chart(
            $"cell-{cell.Number}-posterior-{name}",
            $"{(cell.IsMarkovChain ? "Posterior" : "Spread")} of {name}",
            Chart.Linear(name),
            Chart.Linear("density", 0),
            Chart.Third,
            250
        );
        var (least, width) = (values.Min(), (values.Max() - values.Min()) / Bins);
        if (values.All(double.IsInteger))
            (least, width) = (least - 0.5, Math.Max(1, Math.Ceiling(width)));
        if (!double.IsNormal(width) || least + width == least)
            return chart;

        var bars = new HistogramSeries
        {
            FillColor = OxyColor.FromAColor(150, Chart.Colour(0)),
            StrokeThickness = 0,
            Title = cell.IsMarkovChain ? "posterior" : null,
        };
        bars.Items.AddRange(
            values
                .CountBy(value => Math.Floor((value - least) / width * (1 - 1e-12)))
                .Select(bin => new HistogramItem(
                    least + bin.Key * width,
                    least + (bin.Key + 1) * width,
                    (double)bin.Value / values.Length,
                    bin.Value
                ))
        );
        var prior = tables["details/priors"][cell.Number].Where(row => row["variable"] == name);
        return chart
            .With(bars)
            .Line(prior.Select(row => (row.Number("value"), row.Number("density"))), Chart.Colour(5), "prior", 2)
            .Line(
                [
                    (Truth(name), double.IsNaN(Truth(name)) ? double.NaN : 0),
                    (Truth(name), double.IsNaN(Truth(name)) ? double.NaN : bars.Items.Max(bar => bar.Value)),
                ],
                OxyColors.Black,
                "true",
                1.5,
                LineStyle.Dash
            );
    }

    private Chart Autocorrelation(string name) =>
        new Chart(
            $"cell-{cell.Number}-acf-{name}",
            $"Autocorrelation of {name}",
            Chart.Linear("lag", 0),
            Chart.Linear("autocorrelation", -0.2, 1.02),
            Chart.Third,
            250
        )
            .Level(0, Chart.Grey)
            .Line(
                tables["acf"][cell.Number].Where(row => row["variable"] == name).Select(row => (row.Number("lag"), row.Number("acf"))),
                Chart.Colour(0)
            );

    private Chart Pair(string x, string y) =>
        new Chart($"cell-{cell.Number}-pair-{x}-{y}", "", Chart.Linear(x), Chart.Linear(y), Chart.Small, 230)
            .Points(SweepLayout.Spread(draws, 400).Select(row => (row.Number(x), row.Number(y))), OxyColor.FromAColor(110, Chart.Colour(0)))
            .Points([(Truth(x), Truth(y))], OxyColors.Black, null, 6, MarkerType.Diamond);
}
