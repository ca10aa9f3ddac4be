namespace Pgas.Reports;

/// <summary>Ranks a sweep's cells by their evidence and their held-out scores, among those that were fitted to the same data.</summary>
internal sealed class ComparisonTables(RunTables tables)
{
    private const int MostGroups = 6,
        MostCells = 50,
        MostVariables = 4,
        MostReasons = 8;

    public void AddTo(Page page)
    {
        var measured = tables.Cells.Where(cell => tables["evidence"].Contains(cell.Number) || tables["scores"].Contains(cell.Number));
        var groups = measured.GroupBy(GroupOf).Select(group => group.ToList()).ToList();
        var rivals = groups.FindAll(group => group.Count > 1);
        if (rivals.Count > 1)
            page.Note($"There are {rivals.Count} groups of cells. They were fitted to different numbers, and so are not compared.");
        foreach (var group in rivals.Take(MostGroups))
        {
            var which = groups.Count > 1 ? $" of {Listed(group)}" : "";
            page.Subsection("Evidence" + which, () => AddEvidence(page, group));
            page.Subsection("Held-out scores" + which, () => AddScores(page, group));
        }
        if (rivals.Count > MostGroups)
            page.Note($"These are the first {MostGroups} groups. All are in evidence.csv, scores.csv and details/comparison.csv.");
        page.Subsection("Not compared", () => AddUncompared(page, [.. groups.Where(group => group.Count == 1).Select(one => one[0])]));
    }

    private static string Listed(List<CellInfo> cells) =>
        cells.Select(cell => cell.Number).Order().ToArray() switch
        {
            [var only] => $"cell {only}",
            { Length: > 8 } many => $"cells {string.Join(", ", many[..6])} and {many.Length - 6} more",
            var few => $"cells {string.Join(", ", few[..^1])} and {few[^1]}",
        };

    private static string Reading(Difference gap, string otherwise) =>
        !double.IsFinite(gap.Value) ? "the difference is not known"
        : !gap.HasError ? "the error is not known"
        : gap.IsWithinError ? "within its error of the best"
        : otherwise;

    /// <summary>The best first, and last those that have no number.</summary>
    private static List<Row> Ranked(IEnumerable<Row> rows, string column, int sign = 1) =>
        [.. rows.OrderByDescending(row => sign * row.Number(column))];

    private Row? EntryOf(CellInfo cell) => tables["details/comparison"][cell.Number].FirstOrDefault();

    /// <summary>A cell that the table gives no group stands alone.</summary>
    private string GroupOf(CellInfo cell) => EntryOf(cell)?["group"] is { Length: > 0 } group ? group : $"cell {cell.Number}";

    private string Doubt(Row row) => tables.CellOf(row) is { IsInDoubt: true } cell ? cell.Outcome : "";

    /// <summary>Says which cell is best, and whether the others can be told from it.</summary>
    private string Conclusion(string subject, List<Row> ranked, Func<Row, Difference> gapOf, string? reserve = null)
    {
        List<CellInfo> Others(Predicate<Difference> test) =>
            [.. ranked.Take(MostCells).Skip(1).Where(row => test(gapOf(row))).Select(tables.CellOf)];
        var lead =
            Others(gap => gap.HasError && gap.IsWithinError) is [_, ..] close ? $", but its lead over {Listed(close)} is within its error"
            : Others(gap => !gap.HasError) is [_, ..] unknown ? $", but the error of its lead over {Listed(unknown)} is not known"
            : ranked.Count > 1 ? reserve ?? ", by more than twice the error"
            : "";
        return $"{Page.Capitalised(tables.CellOf(ranked[0]).Title)} has {subject}{lead}."
            + (ranked.Exists(row => tables.CellOf(row).IsInDoubt) ? " Not all of these cells have converged." : "")
            + (ranked.Count > MostCells ? $" These are the best {MostCells} of {ranked.Count} cells." : "");
    }

    private void AddEvidence(Page page, List<CellInfo> group)
    {
        const string Column = "log_evidence";
        var ranked = Ranked(group.SelectMany(cell => tables["evidence"][cell.Number]), Column);
        if (ranked is not [var best, ..] || !double.IsFinite(best.Number(Column)))
            return;
        Difference Gap(Row row) => new(row.Number(Column) - best.Number(Column), double.Hypot(row.Number("se"), best.Number("se")));
        static string Odds(double gap) => gap > Math.Log(1e6) ? "over a million" : Numbers.Rounded(Math.Exp(gap), Math.Exp(gap));
        string[] Cells(Row row) =>
            [
                tables.CellOf(row).Name,
                Numbers.Number(row.Number(Column), "0.000"),
                Numbers.Error(row.Number("se")),
                row == best ? "" : Gap(row).ToString(),
                Doubt(row),
                row == best ? "the best" : Reading(Gap(row), $"worse, by a Bayes factor of {Odds(-Gap(row).Value)}"),
            ];
        var slight =
            ranked is [_, var next, ..] && -Gap(next).Value < Math.Log(3)
                ? $", but its Bayes factor over cell {next.Cell} is only {Odds(-Gap(next).Value)}"
                : null;
        page.Lead(Conclusion("the highest evidence", ranked, Gap, slight));
        page.Note(
            "The evidence is the probability of the data under a model and its priors, so it depends on how wide those are. "
                + "Its error is Monte Carlo error. A Bayes factor under 3 counts for little."
        );
        string[] header = ["cell", "log evidence", "standard error", "difference", "verdict", ""];
        page.Table(header, [.. ranked.Take(MostCells).Select(Cells)], endsInProse: true);
    }

    /// <summary>By the joint score if there is one, and then for each variable, at the nearest and the furthest horizon.</summary>
    private void AddScores(Page page, List<CellInfo> group)
    {
        var scores = group.SelectMany(cell => tables["scores"][cell.Number]).ToList();
        if (scores.Count == 0)
            return;
        page.Note(
            "A higher log score and a lower CRPS are better. Each difference is from the first line, row by row, ± its standard error."
        );
        var joint = scores.FindAll(IsJoint);
        if (joint.Count > 0 && scores.DistinctBy(row => row.Cell).Count() > joint.DistinctBy(row => row.Cell).Count())
            page.Note("Cells with one observation in a row have no joint score. The console ranks them with the others.");
        AddHorizons(page, joint, isRanking: true);

        // Models of one series may each have their own name for it.
        var isSingle = scores.GroupBy(row => row.Cell).All(cell => cell.DistinctBy(row => row["variable"]).Count() == 1);
        var variables = scores.Where(row => !IsJoint(row)).GroupBy(row => isSingle ? "" : row["variable"]).ToList();
        if (joint.Count > 0)
            page.Note("Each observation's own scores follow. They ignore how the observations move together.");
        if (variables.Count > MostVariables)
            page.Note($"These are the first {MostVariables} of {variables.Count} variables.");
        foreach (var variable in variables.Take(MostVariables))
            AddHorizons(page, [.. variable], isRanking: joint.Count == 0);
    }

    private static bool IsJoint(Row score) => score["variable"] == "(joint)";

    /// <summary>The nearest and the furthest of those that all the cells have.</summary>
    private void AddHorizons(Page page, List<Row> scores, bool isRanking)
    {
        var horizons = scores.GroupBy(row => (int)row.Number("horizon")).OrderBy(rows => rows.Key).ToList();
        foreach (var rows in SweepLayout.Spread(horizons.FindAll(rows => rows.Count() == horizons[0].Count()), 2))
            AddScores(page, rows.Key, [.. rows], isRanking);
    }

    /// <param name="isRanking">Whether these scores say which cell is best.</param>
    private void AddScores(Page page, int horizon, List<Row> scores, bool isRanking)
    {
        bool AllHave(string column) => scores.TrueForAll(row => double.IsFinite(row.Number(column)));
        var (column, measure, sign) = AllHave("crps") && !AllHave("log_score") ? ("crps", "CRPS", -1) : ("log_score", "log score", 1);
        var ranked = Ranked(scores, column, sign);
        if (!double.IsFinite(ranked[0].Number(column)))
            return;
        IEnumerable<Row> Terms(Row score) =>
            tables["details/score_rows"]
                [score.Cell]
                .Where(row => row["variable"] == score["variable"] && row.Number("t") - row.Number("origin") == horizon);
        var (best, bestTerms) = (ranked[0], Terms(ranked[0]).ToList());
        double MonteCarloError(Row score) =>
            tables["details/score_errors"][score.Cell]
                .Where(row => row["variable"] == score["variable"] && row["horizon"] == score["horizon"])
                .Sum(row => row.Number("mcse"));
        Difference Gap(Row row, string of)
        {
            var paired = Difference.Paired(Terms(row), bestTerms, of, horizon);
            var ofDraws = of == "log_score" ? double.Hypot(MonteCarloError(row), MonteCarloError(best)) : 0;
            return paired with { Error = double.Hypot(paired.Error, ofDraws) };
        }
        string[] OfOneVariable(Row row) =>
            [
                Numbers.Number(row.Number("crps")),
                row == best ? "" : Gap(row, "crps").ToString(),
                Numbers.Number(row.Number("coverage95"), "0%"),
            ];
        string[] Cells(Row row) =>
            [
                tables.CellOf(row).Name,
                Numbers.Number(row.Number("log_score"), "0.000"),
                row == best ? "" : Gap(row, "log_score").ToString(),
                .. IsJoint(best) ? [] : OfOneVariable(row),
                Doubt(row),
                !isRanking ? "" : row == best ? "the best" : Reading(Gap(row, column), "worse"),
            ];
        var ahead = $"{horizon} row{(horizon > 1 ? "s" : "")} ahead";
        var subject = IsJoint(best) ? "the best joint log score" : $"the best {measure} for `{best["variable"]}`";
        if (isRanking)
            page.Lead(Conclusion($"{subject}, {ahead}", ranked, row => Gap(row, column)));
        else
            page.Note($"For {best["variable"]}, {ahead}:");
        string[] ofOneVariable = IsJoint(best) ? [] : ["CRPS", "difference", "in the 95% band"];
        string[] header = ["cell", "log score", "difference", .. ofOneVariable, "verdict", ""];
        page.Table(header, [.. ranked.Take(MostCells).Select(Cells)], endsInProse: true);
    }

    private void AddUncompared(Page page, List<CellInfo> cells)
    {
        string Sentence(CellInfo cell) =>
            $"{Page.Capitalised(cell.Title)} is not compared{(EntryOf(cell)?["reason"] is { Length: > 0 } reason ? $": {reason}" : "")}.";
        page.List(Shortlist.FirstOf(cells.ConvertAll(Sentence), MostReasons, "details/comparison.csv"));
        var evidence = cells.SelectMany(cell => tables["evidence"][cell.Number]);
        EstimateTables.AddLogarithms(page, tables, evidence, "log_evidence", "log evidence");
    }
}
