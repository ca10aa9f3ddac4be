namespace Pgas.Reports;

/// <summary>Ranks a sweep's cells by their evidence and their held-out scores, among those that were fitted to the same data.</summary>
internal sealed class Comparison(RunTables tables)
{
    private const int MostGroups = 6,
        MostCells = 50,
        MostVariables = 4,
        MostReasons = 8;

    public void AddTo(Page page)
    {
        var measured = tables.Cells.Where(cell => tables["evidence"].Contains(cell.Number) || tables["scores"].Contains(cell.Number));
        var groups = measured.GroupBy(GroupOf).Select(group => group.ToList()).ToList();
        var (rivals, alone) = (groups.FindAll(group => group.Count > 1), groups.Where(group => group.Count == 1).SelectMany(one => one).ToList());
        if (rivals.Count > 1)
            page.Note($"The cells fall into {rivals.Count} groups, and those of different groups are not compared.");
        foreach (var group in rivals.Take(MostGroups))
        {
            var which = groups.Count > 1 ? $": cells {Listed(group)}" : "";
            page.Subsection("Evidence" + which, () => AddEvidence(page, group));
            page.Subsection("Held-out scores" + which, () => AddScores(page, group));
        }
        if (rivals.Count > MostGroups)
            page.Note($"These are the first {MostGroups} groups. All are in evidence.csv, scores.csv and details/comparison.csv.");
        if (groups.Count > 1)
            page.Subsection("Not compared", () => AddUncompared(page, [.. groups.SelectMany(group => group)], alone));
    }

    private static string Listed(IEnumerable<CellInfo> cells) =>
        string.Join(", ", cells.Take(9).Select((cell, i) => i < 8 ? $"{cell.Number}" : "…"));

    private static string Doubt(CellInfo cell) => cell.IsInDoubt ? cell.Outcome : "";

    /// <summary>Says which cell is best, and whether the others can be told from it.</summary>
    private static string Conclusion(string subject, CellInfo best, List<(CellInfo Cell, Difference Gap)> others)
    {
        List<CellInfo> close = [.. others.Where(other => other.Gap.HasError && other.Gap.IsWithinError).Select(other => other.Cell)],
            unknown = [.. others.Where(other => !other.Gap.HasError).Select(other => other.Cell)];
        static string Named(List<CellInfo> cells) => $"cell{(cells.Count > 1 ? "s" : "")} {Listed(cells)}";
        var lead =
            close.Count > 0 ? $", but its lead over {Named(close)} is within its error"
            : unknown.Count > 0 ? $", but the error of its lead over {Named(unknown)} is not known"
            : others.Count > 0 ? ", by more than the error"
            : "";
        var isShaky = best.IsInDoubt || others.Exists(other => other.Cell.IsInDoubt);
        return $"{Page.Capitalised(best.Title)} has {subject}{lead}.{(isShaky ? " Not all of these cells have converged." : "")}";
    }

    private static string Reading(Difference gap, string otherwise) =>
        !double.IsFinite(gap.Value) ? "could not be worked out"
        : !gap.HasError ? "its error is not known"
        : gap.IsWithinError ? "within its error"
        : otherwise;

    /// <summary>A cell that the table gives no group stands alone.</summary>
    private string GroupOf(CellInfo cell) =>
        tables["details/comparison"][cell.Number].FirstOrDefault()?["group"] is { Length: > 0 } group ? group : $"cell {cell.Number}";

    private void AddEvidence(Page page, List<CellInfo> group)
    {
        var ranked = Ranked(group.SelectMany(cell => tables["evidence"][cell.Number]), "log_evidence");
        if (ranked.Count == 0)
            return;
        var best = ranked[0];
        Difference Gap(Row row) =>
            new(row.Number("log_evidence") - best.Number("log_evidence"), double.Hypot(row.Number("se"), best.Number("se")));
        string Odds(double gap) => gap > Math.Log(1e6) ? "over a million" : Numbers.Rounded(Math.Exp(gap), Math.Exp(gap));
        string[] Cells(Row row) =>
            [
                tables.CellOf(row).Name,
                Numbers.Number(row.Number("log_evidence"), "0.00"),
                Numbers.Number(row.Number("se"), "G2"),
                row == best ? "" : Gap(row).ToString(),
                Doubt(tables.CellOf(row)),
                row == best && double.IsFinite(row.Number("log_evidence")) ? "the highest"
                    : Reading(Gap(row), $"lower, by a Bayes factor of {Odds(-Gap(row).Value)}"),
            ];
        if (double.IsFinite(best.Number("log_evidence")))
            page.Lead(Conclusion("the highest evidence", tables.CellOf(best), [.. ranked.Skip(1).Select(row => (tables.CellOf(row), Gap(row)))]));
        page.Note("The evidence is the probability of the data under a model and its priors, so it depends on how wide those are." + LeftOut(ranked));
        page.Table(
            ["cell", "log evidence", "standard error", "difference", "verdict", ""],
            [.. ranked.Take(MostCells).Select(Cells)],
            endsInProse: true
        );
    }

    /// <summary>For each variable, at the nearest and the furthest horizon that all the cells have.</summary>
    private void AddScores(Page page, List<CellInfo> group)
    {
        var variables = group.SelectMany(cell => tables["scores"][cell.Number]).GroupBy(row => row["variable"]).ToList();
        if (variables.Count == 0)
            return;
        page.Note(
            "A higher log score and a lower CRPS are better. Each difference is from the first line, row by row, ± its standard error."
                + (variables.Count > MostVariables ? $" These are the first {MostVariables} of {variables.Count} variables." : "")
        );
        foreach (var variable in variables.Take(MostVariables))
        {
            var horizons = variable.GroupBy(row => (int)row.Number("horizon")).OrderBy(rows => rows.Key).ToList();
            foreach (var rows in SweepLayout.Spread(horizons.FindAll(rows => rows.Count() == horizons[0].Count()), 2))
                AddScores(page, variable.Key, rows.Key, [.. rows]);
        }
    }

    private void AddScores(Page page, string variable, int horizon, List<Row> scores)
    {
        // A model that can only be simulated has a CRPS, but no log score.
        var byLogScore = scores.TrueForAll(row => double.IsFinite(row.Number("log_score"))) || !scores.Exists(row => row.Number("crps") >= 0);
        var (column, measure) = byLogScore ? ("log_score", "log score") : ("crps", "CRPS");
        var ranked = Ranked(scores, column, byLogScore ? 1 : -1);
        List<Row> Terms(Row score) =>
            [.. tables["details/score_rows"][score.Cell].Where(row => row["variable"] == variable && row.Number("t") - row.Number("origin") == horizon)];
        var (best, bestTerms) = (ranked[0], Terms(ranked[0]));
        Difference Gap(Row row, string of) => Difference.Paired(Terms(row), bestTerms, of, horizon);
        var others = ranked.Take(MostCells).Skip(1).ToDictionary(row => row, row => Gap(row, column));
        string[] Cells(Row row) =>
            [
                tables.CellOf(row).Name,
                Numbers.Number(row.Number("log_score"), "0.000"),
                row == best ? "" : Gap(row, "log_score").ToString(),
                Numbers.Number(row.Number("crps")),
                row == best ? "" : Gap(row, "crps").ToString(),
                Numbers.Number(row.Number("coverage95"), "0%"),
                Doubt(tables.CellOf(row)),
                row == best ? $"the best {measure}" : Reading(others[row], $"a worse {measure}"),
            ];
        if (!double.IsFinite(best.Number(column)))
            return;
        var subject = $"the best {measure} for `{variable}` {horizon} row{(horizon > 1 ? "s" : "")} ahead";
        page.Lead(Conclusion(subject, tables.CellOf(best), [.. others.Select(other => (tables.CellOf(other.Key), other.Value))]) + LeftOut(ranked));
        page.Table(
            ["cell", "log score", "difference", "CRPS", "difference", "in the 95% band", "verdict", ""],
            [.. ranked.Take(MostCells).Select(Cells)],
            endsInProse: true
        );
    }

    /// <summary>The best first, and last those that have no number.</summary>
    private static List<Row> Ranked(IEnumerable<Row> rows, string column, int sign = 1) =>
        [.. rows.OrderByDescending(row => sign * row.Number(column))];

    private static string LeftOut(List<Row> ranked) =>
        ranked.Count > MostCells ? $" These are the best {MostCells} of {ranked.Count} cells." : "";

    private void AddUncompared(Page page, List<CellInfo> cells, List<CellInfo> alone)
    {
        string Reason(CellInfo cell) => tables["details/comparison"][cell.Number].FirstOrDefault()?["reason"] ?? "";
        var sentences = cells
            .Where(cell => Reason(cell).Length > 0)
            .GroupBy(Reason)
            .Select(same => $"{(same.Count() > 1 ? $"Cells {Listed(same)}" : Page.Capitalised(same.First().Title))}: {same.Key}");
        page.List(Shortlist.FirstOf([.. sentences], MostReasons, "details/comparison.csv"));
        var evidence = alone.SelectMany(cell => tables["evidence"][cell.Number]).Take(MostCells).ToList();
        if (alone.Count > 0)
            page.Note($"{(alone.Count > 1 ? $"Cells {Listed(alone)} are" : $"Cell {alone[0].Number} is")} not compared with any other.");
        EstimateTables.AddLogarithms(page, tables, evidence, "log_evidence", "log evidence");
    }
}
