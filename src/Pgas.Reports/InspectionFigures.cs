using OxyPlot;

namespace Pgas.Reports;

/// <summary>The inside of one sweep, for cells that ask for it with <c>inspect</c>.</summary>
internal sealed class InspectionFigures(RunTables tables)
{
    private const int MostCells = 8,
        MostParticles = 3000;

    public void AddTo(Page page)
    {
        page.Figures(
            "Particle genealogy",
            "One sweep. Thin lines join the last row's particles to their ancestors; grey dots with no line have left no descendant.",
            tables["details/genealogy"].Take(MostCells).Select(Genealogy)
        );
        page.Figures(
            "Ancestor distribution against the lookahead",
            "Each particle's probability of becoming the reference's ancestor, at the middle row of one sweep.",
            tables["details/ancestors"].Take(MostCells).Select(Ancestors)
        );
    }

    private string Title(int cell) => tables.Cells[cell - 1].Label(tables.SweptKeys.Where(key => key != "inspect"));

    private Chart Genealogy(IGrouping<int, Row> cell)
    {
        var nodes = cell.TakeLast(MostParticles).ToDictionary(row => (T: row.Number("t"), Particle: row["particle"]));
        static (double, double) Place(Row node) => (node.Number("t"), node.Number("value"));
        Row? Parent(Row node) => nodes.GetValueOrDefault((node.Number("t") - 1, node["ancestor"]));
        IEnumerable<((double, double), (double, double))> Links(IEnumerable<Row> children) =>
            children.Where(node => Parent(node) is not null).Select(node => (Place(Parent(node)!), Place(node)));

        var (surviving, last) = (new HashSet<Row>(), cell.Last()["t"]);
        foreach (var leaf in nodes.Values.Where(node => node["t"] == last))
        {
            for (var node = leaf; node is not null && surviving.Add(node);)
                node = Parent(node);
        }
        return new Chart(
            $"genealogy-{cell.Key}",
            Title(cell.Key),
            Chart.Linear("row t"),
            Chart.Linear(cell.First()["state"]),
            Chart.Half,
            360
        )
            .Points(nodes.Values.Select(Place), OxyColor.Parse("#BBBBBB"), "particles", 1.5)
            .Strokes(Links(surviving), OxyColors.Black, "ancestry", 0.6)
            .Strokes(Links(nodes.Values.Where(node => node["particle"] == "1")), Chart.Colour(0), "reference", 3.5)
            .Strokes(Links(nodes.Values.Where(node => node["chosen"] == "1")), Chart.Colour(1), "new path", 1.6);
    }

    private Chart Ancestors(IGrouping<int, Row> cell)
    {
        var chart = new Chart(
            $"ancestors-{cell.Key}",
            Title(cell.Key),
            Chart.Linear("lookahead", 0),
            Chart.Linear("probability", -0.02, 1.02),
            Chart.Half,
            340
        );
        foreach (var (i, particle) in cell.GroupBy(row => row["particle"]).Take(20).Index())
        {
            chart.Line(
                particle.Select(row => (row.Number("lookahead"), row.Number("probability"))),
                Chart.Colour(i),
                i < 6 ? $"particle {particle.Key}" : null
            );
        }
        var stop = cell.First().Number("adaptive_lookahead");
        return chart.Line([(stop, 0), (stop, 1)], Chart.Grey, "adaptive rule stops", 1.5, LineStyle.Dash);
    }
}
