namespace Pgas.Reports;

/// <param name="Replicates">A sentence on how many did not converge.</param>
internal sealed record CalibrationOutcome(bool Passes, string Verdict, string Replicates);

/// <summary>Turns a calibration's tables into <c>report.html</c> and <c>figures/</c>.</summary>
internal static class CalibrationReport
{
    private const int MostFigures = 48;

    public static void Write(string folder, CalibrationOutcome outcome, Provenance provenance, string output)
    {
        IEnumerable<Row> Table(string name) => Row.Read(Path.Combine(folder, name + ".csv"));
        var (page, variables) = (new Page(provenance.Title, Path.Combine(output, "figures")), Table("calibration").ToList());
        page.Verdict(outcome.Passes ? "good" : "bad", outcome.Verdict);
        page.List([
            outcome.Replicates,
            .. Table("details/warnings")
                .GroupBy(warning => warning["kind"])
                .Select(kind =>
                    $"In {kind.DistinctBy(warning => warning.Cell).Count()} of them, as in cell {kind.First().Cell}: "
                        + $"{kind.First()["message"]}"
                ),
            .. provenance.Notices.Take(20),
        ]);

        page.Heading("Ranks");
        page.Note(
            "Each replicate draws parameters from the prior, simulates data from them, and fits those data. If the posterior is right, "
                + "the true value is as likely to have any rank among the draws as any other, "
                + "and a 90% interval covers it nine times in ten."
        );
        page.Table(
            ["variable", "replicates", "p-value", "in the 50% interval", "in the 90% interval"],
            [
                .. variables.Select(row =>
                    (string[])
                        [
                            row["variable"],
                            row["replicates"],
                            Numbers.Number(row.Number("p_value"), "G2"),
                            Numbers.Number(row.Number("coverage50"), "0%"),
                            Numbers.Number(row.Number("coverage90"), "0%"),
                        ]
                ),
            ]
        );
        var curves = Table("details/rank-curves").ToLookup(row => row["variable"]);
        var shown = variables.OrderBy(row => variables.Count > MostFigures ? row.Number("p_value") : 0).Take(MostFigures);
        page.Figures(
            "Each variable's ranks against their band",
            "The share of replicates with a rank up to each value, less what it should be. A variable fails if its curve leaves the band. "
                + "A hump means that the posterior lies too high, and a dip too low; a hump and then a dip, that it is too narrow.",
            shown.Select(row => Curve(row["variable"], curves[row["variable"]]))
        );
        provenance.AddTo(page);
        page.Save(Path.Combine(output, "report.html"));
    }

    private static Chart Curve(string variable, IEnumerable<Row> rows)
    {
        var name = string.Concat(variable.Select(c => char.IsLetterOrDigit(c) || c == '_' ? c : '-')).TrimEnd('-');
        var leaves = rows.Any(row => row.Number("excess") < row.Number("least") || row.Number("excess") > row.Number("most"));
        return new Chart(
            $"ranks-{name}",
            variable,
            Chart.Linear("rank of the true value", 0, 1),
            Chart.Linear("excess share"),
            Chart.Third,
            250
        )
            .Band(rows.Select(row => (row.Number("rank"), row.Number("least"), row.Number("most"))), Chart.Grey, "band")
            .Level(0, Chart.Grey)
            .Line(
                rows.Select(row => (row.Number("rank"), row.Number("excess"))),
                Chart.Colour(leaves ? 5 : 0),
                leaves ? "fails" : "passes",
                2
            );
    }
}
