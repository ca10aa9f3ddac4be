using OxyPlot;
using OxyPlot.Series;

namespace Pgas.Reports;

/// <summary>The figures of one cell's draws.</summary>
internal sealed class ParameterFigures
{
    private const int MostTraces = 12,
        MostHistograms = 18,
        MostPairs = 8,
        MostDraws = 10_000,
        MostPoints = 400,
        MostBins = 32,
        OneTailIn = 400;

    private readonly RunTables tables;
    private readonly CellInfo cell;
    private readonly Draws draws;
    private readonly List<string> traced,
        binned;
    private readonly int count,
        toBin;

    public ParameterFigures(RunTables tables, CellInfo cell)
    {
        (this.tables, this.cell) = (tables, cell);
        var all = tables["summary"][cell.Number].Where(row => !double.IsNaN(row.Number("mean"))).ToList();
        static List<string> Choose(List<Row> rows, int most) =>
            Shortlist.Of(rows, most, row => row["variable"], Mixing.Of).ConvertAll(row => row["variable"]);
        // Among many variables, an array's intervals stand in for its histograms.
        var single = all.FindAll(row => all.Count <= MostHistograms || ArrayNames.Split(row["variable"]).Index is null);
        (traced, binned, count, toBin) = (Choose(all, MostTraces), Choose(single, MostHistograms), all.Count, single.Count);
        draws = tables.Draws(cell, traced.Union(binned), MostDraws);
    }

    private string Kind => cell.IsPriorOnly ? "prior" : cell.IsMarkovChain ? "posterior" : "spread";

    public void AddHistograms(Page page)
    {
        if (draws.Count < 2 || cell.IsMaximiser)
            return;
        var (heading, note) = Kind switch
        {
            "prior" => ("Histograms", "The draws from each variable's prior."),
            "posterior" => ("Posteriors", "Where a histogram follows its prior's curve, the data say little about that variable."),
            _ => ("Likelihood estimates", "The spread of the estimates from one run of the filter to another."),
        };
        page.Figures(heading, note + Shortlist.Remark(binned.Count, toBin, "variables", "summary.csv"), binned.Select(Histogram));
    }

    public void AddTraces(Page page)
    {
        if (draws.Count < 2)
            return;
        var leftOut = Shortlist.Remark(traced.Count, count, "variables", "summary.csv");
        if (cell.IsMaximiser)
        {
            page.Figures("Iterates", "One line for each chain. They should settle on one value." + leftOut, traced.Select(Trace));
            return;
        }
        page.Figures(
            "Traces and autocorrelations",
            "The traces of all chains should overlap, and the autocorrelation should fall to zero." + leftOut,
            traced.SelectMany(name => new[] { Trace(name), Autocorrelation(name) })
        );
        var paired = traced.Except(tables.InRole(cell, "derived")).ToList();
        // Two elements that fix each other, as in a correlation matrix, say nothing of the data.
        var pairs = paired
            .SelectMany((x, i) => paired.Skip(i + 1).Select(y => new Pair(x, y, draws.Correlation(x, y))))
            .Where(pair => Math.Abs(pair.Correlation) < 1 - 1e-9 || ArrayNames.Split(pair.X).Array != ArrayNames.Split(pair.Y).Array)
            .OrderByDescending(pair => Math.Abs(pair.Correlation))
            .ToList();
        page.Figures(
            "Pairs",
            "A narrow ridge means that the data tell only a combination of two parameters."
                + (pairs.Count > MostPairs ? $" These are the {MostPairs} most correlated pairs of the parameters above." : ""),
            pairs.Take(MostPairs).Select(Scatter)
        );
    }

    private double Truth(string name) => tables.Truth(cell.Number, name);

    private Chart Trace(string name)
    {
        var (title, width) = cell.IsMaximiser ? ("Iterates", Chart.Half) : ("Trace", Chart.Full - Chart.Third - 10);
        var (x, y) = (Chart.Linear("kept iteration"), Chart.Linear(name));
        var chart = new Chart($"cell-{cell.Number}-trace-{name}", $"{title} of {name}", x, y, width, 220);
        var (chain, iteration, values) = (draws[".chain"], draws[".iteration"], draws[name]);
        var most = cell.IsMaximiser ? 20 : 7;
        for (var (i, start) = (0, 0); i < most && start < draws.Count; i++)
        {
            var end = chain.LastIndexOf(chain[start]) + 1;
            chart.Line(
                Places(start, end).Select(place => (iteration[place], values[place])),
                OxyColor.FromAColor(190, Chart.Colour(i)),
                chain[^1] > 4 ? null : $"chain {chain[start]}",
                0.8
            );
            start = end;
        }
        return chart.Line([(1, Truth(name)), (iteration[^1], Truth(name))], OxyColors.Black, null, 1.5, LineStyle.Dash);
    }

    private static IEnumerable<int> Places(int start, int end) =>
        SweepLayout.Spread([.. Enumerable.Range(start, end - start)], MostPoints);

    private Chart Histogram(string name)
    {
        var values = draws[name].FindAll(double.IsFinite);
        var chart = new Chart(
            $"cell-{cell.Number}-{Kind}-{name}",
            $"{Page.Capitalised(Kind)} of {name}",
            Chart.Linear(name),
            Chart.Linear("density", 0),
            Chart.Third,
            230
        );
        if (values.Count == 0)
            return chart;
        // The few furthest draws of a long tail would squeeze all the others into one bar.
        values.Sort();
        var (least, most) = (values[values.Count / OneTailIn], values[^(1 + values.Count / OneTailIn)]);
        var bins = (int)Math.Clamp(Math.Sqrt(values.Count), 5, MostBins);
        var width = (most - least) / bins;
        if (values.TrueForAll(double.IsInteger))
            (least, width) = (least - 0.5, Math.Max(1, Math.Ceiling(width)));
        if (!double.IsNormal(width) || least + width == least)
            return chart;

        var counts = new int[bins + 1];
        foreach (var value in values)
        {
            if (value >= least && value <= most)
                counts[(int)Math.Min(bins, (value - least) / width * (1 - 1e-12))]++;
        }
        var bars = Chart.Bars(Kind == "posterior" ? Kind : null);
        for (var bin = 0; bin <= bins; bin++)
        {
            if (counts[bin] > 0)
                bars.Items.Add(new HistogramItem(least + bin * width, least + (bin + 1) * width, (double)counts[bin] / values.Count, 0));
        }
        var prior = tables["details/priors"][cell.Number].Where(row => row["variable"] == name && !cell.IsPriorOnly);
        prior = prior.Where(row => row.Number("value") > least - width && row.Number("value") < most + width);
        return chart
            .With(bars)
            .Line(prior.Select(row => (row.Number("value"), row.Number("density"))), Chart.Colour(5), "prior", 2)
            .Line([(Truth(name), 0), (Truth(name), bars.Items.Max(bar => bar.Value))], OxyColors.Black, "true", 1.5, LineStyle.Dash);
    }

    private Chart Autocorrelation(string name) =>
        new Chart(
            $"cell-{cell.Number}-acf-{name}",
            $"Autocorrelation of {name}",
            Chart.Linear("lag", 0),
            Chart.Linear("autocorrelation", -0.2, 1.02),
            Chart.Third,
            220
        )
            .Level(0, Chart.Grey)
            .Line(
                tables["acf"][cell.Number].Where(row => row["variable"] == name).Select(row => (row.Number("lag"), row.Number("acf"))),
                Chart.Colour(0)
            );

    private Chart Scatter(Pair pair)
    {
        var (x, y) = (draws[pair.X], draws[pair.Y]);
        var title = double.IsFinite(pair.Correlation) ? $"correlation {Numbers.Number(pair.Correlation, "0.00")}" : "";
        return new Chart($"cell-{cell.Number}-pair-{pair.X}-{pair.Y}", title, Chart.Linear(pair.X), Chart.Linear(pair.Y), Chart.Small, 240)
            .Points(Places(0, draws.Count).Select(place => (x[place], y[place])), OxyColor.FromAColor(110, Chart.Colour(0)))
            .Points([(Truth(pair.X), Truth(pair.Y))], OxyColors.Black, null, 6, MarkerType.Diamond);
    }

    private sealed record Pair(string X, string Y, double Correlation);
}
