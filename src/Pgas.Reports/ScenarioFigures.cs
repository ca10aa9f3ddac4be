namespace Pgas.Reports;

/// <summary>One cell's scenarios, each beside what happened, with the running total of the difference.</summary>
internal sealed class ScenarioFigures(RunTables tables, CellInfo cell)
{
    private const int MostScenarios = 4,
        MostVariables = 4,
        MostStates = 8,
        MostUnits = 4,
        MostTotals = 60;

    private readonly ILookup<string, Row> states = tables["states"][cell.Number].ToLookup(row => row["state"]);
    private readonly HashSet<string> reports = tables.InRole(cell, "report");

    private bool IsPanel => tables.Units(cell).Count > 0;

    public void AddTo(Page page)
    {
        var scenarios = tables["scenarios"][cell.Number].GroupBy(row => row["scenario"]).ToList();
        foreach (var scenario in scenarios.Take(MostScenarios))
            page.Subsection($"Scenario {scenario.Key}", () => Add(page, scenario));
        if (scenarios.Count > MostScenarios)
            page.Note($"These are the first {MostScenarios} of {scenarios.Count} scenarios; scenarios.csv and differences.csv have all.");
        tables.Caveats(cell, "scenarios").ForEach(page.Caveat);
    }

    /// <summary>To the digits that its interval warrants.</summary>
    private static string Amount(Row total, string column, double sign = 1) =>
        Numbers.Rounded(sign * total.Number(column), (total.Number("q97.5") - total.Number("q2.5")) / 4);

    private static string Sentence(List<Row> totals)
    {
        var last = totals.FindLast(row => double.IsFinite(row.Number("median")));
        if (last is null)
            return $"The difference in `{totals[0]["variable"]}` could not be worked out.";
        var span = last == totals[0] ? $"At {last["time"]}" : $"Summed from {totals[0]["time"]} to {last["time"]}";
        var start = $"{span}, `{last["variable"]}` under `{last["scenario"]}` is";
        var (low, high) = (last.Number("q2.5"), last.Number("q97.5"));
        if (low == 0 && high == 0)
            return $"{start} the same as what happened.";
        var (sign, way, ends) = last.Number("median") < 0 ? (-1, "less", ("q97.5", "q2.5")) : (1, "more", ("q2.5", "q97.5"));
        var interval =
            !double.IsFinite(high - low) ? ""
            : low < 0 && high > 0 ? $" (95% interval: {Amount(last, "q2.5", -1)} less to {Amount(last, "q97.5")} more)"
            : $" (95% interval: {Amount(last, ends.Item1, sign)} to {Amount(last, ends.Item2, sign)})";
        return $"{start} {Amount(last, "median", sign)} {way} than what happened{interval}.";
    }

    private bool IsState(string name) => states.Contains(name) && !reports.Contains(name);

    private void Add(Page page, IGrouping<string, Row> scenario)
    {
        var rows = scenario.ToLookup(row => row["variable"]);
        var totals = tables["differences"][cell.Number].Where(row => row["scenario"] == scenario.Key).ToLookup(row => row["variable"]);
        List<string> names = [.. rows.Select(same => same.Key).OrderBy(name => IsState(name) ? 2 : states.Contains(name) ? 1 : 0)];
        var leading = names.FindAll(name => !IsState(name) || IsState(names[0]));
        List<string> shown = [.. leading.Take(IsPanel ? MostVariables / 2 : MostVariables)],
            units = [.. scenario.Select(row => row.Unit).Distinct()];
        if (IsPanel)
            AddTotalsOfUnits(page, [.. shown.Where(totals.Contains).Select(name => totals[name])]);
        else
            page.List(shown.Where(totals.Contains).Select(name => Sentence([.. totals[name]])));

        IEnumerable<Chart> Draw(IEnumerable<string> variables, int width, bool withTotals)
        {
            foreach (var (name, unit) in variables.SelectMany(name => units.Take(MostUnits).Select(unit => (name, unit))))
            {
                List<Row> Of(ILookup<string, Row> table) => [.. table[name].Where(row => row.Unit == unit)];
                var charts = new SeriesCharts(tables, cell, unit, width);
                if (Of(rows) is { Count: > 0 } simulated)
                    yield return charts.Scenario(name, simulated, Of(states));
                if (withTotals && Of(totals) is { Count: > 0 } total)
                    yield return charts.Difference(name, total);
            }
        }
        const string Colours = "The scenario is orange, with its median and 95% band. What happened is black where it was observed, "
            + "and otherwise blue, with its mean and 90% band.";
        page.Figures(
            null,
            $"{Colours} The running total of the difference is green."
                + (units.Count > MostUnits ? $" These are the first {MostUnits} of {units.Count} units." : ""),
            Draw(shown, IsPanel ? Chart.Small : Chart.Half, withTotals: true)
        );
        var (others, most) = (names.Except(shown).ToList(), IsPanel ? MostStates / MostUnits : MostStates);
        var leftOut = others.Count > most ? $" These are the first {most} of {others.Count}; scenarios.csv has all." : "";
        var width = IsPanel || others.Count > 2 ? Chart.Small : Chart.Half;
        page.Fold($"{(others.TrueForAll(IsState) ? "The states" : "The other variables")} under {scenario.Key}", isOpen: false, () =>
            page.Figures(null, Colours + leftOut, Draw(others.Take(most), width, withTotals: false)));
    }

    /// <summary>The units' means add up, but their quantiles do not.</summary>
    private static void AddTotalsOfUnits(Page page, List<IEnumerable<Row>> variables)
    {
        var totals = variables
            .Select(rows => rows.Where(row => double.IsFinite(row.Number("mean"))).GroupBy(row => row.Unit))
            .Select(units => units.Select(unit => unit.Last()).ToList())
            .Where(units => units.Count > 0)
            .ToList();
        page.List(totals.Select(units =>
        {
            var sum = units.Sum(row => row.Number("mean"));
            return $"Summed over its rows in {units.Count} units, `{units[0]["variable"]}` under `{units[0]["scenario"]}` is "
                + $"{Numbers.Number(Math.Abs(sum))} {(sum < 0 ? "less" : "more")} than what happened (the mean over the draws).";
        }));
        static string[] Cells(Row row) =>
            [row["variable"], row.Unit, row["time"], Amount(row, "median"), Amount(row, "q2.5"), Amount(row, "q97.5")];
        var leftOut = totals.Exists(units => units.Count > MostTotals) ? $", for the first {MostTotals}; differences.csv has all" : "";
        page.Fold($"Each unit's total, with its interval{leftOut}", isOpen: false, () =>
            page.Table(
                ["variable", "unit", "up to", "median difference", "2.5%", "97.5%"],
                [.. totals.SelectMany(units => units.Take(MostTotals)).Select(Cells)]
            ));
    }
}
