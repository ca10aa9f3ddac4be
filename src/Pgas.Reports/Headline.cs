namespace Pgas.Reports;

/// <summary>The top of the page: the verdict on the sampling with its warnings and, apart from it, what is amiss with the fit.</summary>
internal sealed class Headline(RunTables tables)
{
    private const int MostWarningsOfAKind = 4,
        MostMisfits = 4,
        MostNotices = 20;

    private static readonly (string Word, string Tone, string Meaning)[] Verdicts =
    [
        ("not converged", "bad", "Do not rely on these results."),
        ("doubtful", "doubtful", "Before you rely on these results, read why."),
        ("converged", "good", "Every check of the sampling has passed."),
        ("exact", "good", "Nothing was sampled."),
    ];

    private readonly IReadOnlyList<CellInfo> cells = tables.Cells;

    public void AddTo(Page page, IReadOnlyList<string> notices)
    {
        if (cells.Count(cell => cell.Status == "failed") is > 0 and var failed)
            page.Verdict("bad", $"Failed{Share(failed)}. The reason is below.");
        if (cells.Count(cell => cell.Status == "unfinished") is > 0 and var unfinished)
            page.Verdict("doubtful", $"Unfinished{Share(unfinished)}. These are the results so far; pgas resume continues the run.");
        foreach (var (word, tone, meaning) in Verdicts)
        {
            if (cells.Count(cell => cell.Verdict == word && cell.Status != "failed") is > 0 and var count)
                page.Verdict(tone, $"{Page.Capitalised(word)}{Share(count)}. {meaning}");
        }
        var warnings = tables.IsSplit ? [] : tables["details/warnings"].SelectMany(cell => cell);
        page.List(
            warnings
                .GroupBy(warning => warning["kind"], warning => Said(warning, warning["message"]))
                .SelectMany(kind => Shortlist.FirstOf([.. kind], MostWarningsOfAKind, "details/warnings.csv"))
                .Concat(notices.Take(MostNotices))
        );
        if (cells.Count(cell => cell.IsPriorOnly) is > 0 and var priors)
            page.Aside($"Priors only{Share(priors)}. The observations were ignored, so the results show what the priors imply.", []);
        var misfits = tables["details/checks"].SelectMany(cell => cell).Where(FitFigures.IsAmiss).ToList();
        if (misfits.Count > 0)
        {
            page.Aside(
                $"The model may miss something in the data{Share(misfits.DistinctBy(check => check.Cell).Count())}. "
                    + "The checks of fit below have no part in the verdict.",
                Shortlist.FirstOf(misfits.ConvertAll(check => Said(check, FitFigures.Sentence(check))), MostMisfits, "details/checks.csv")
            );
        }
    }

    private string Share(int count) => cells.Count > 1 ? $" ({count} of {cells.Count} cells)" : "";

    private string Said(Row row, string message) => Page.Capitalised(cells.Count > 1 ? $"{tables.CellOf(row).Title}: {message}" : message);
}
