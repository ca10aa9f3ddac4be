namespace Pgas.Tests.Generated;

/// <param name="Verdict">Or `refused`; `failed`, for a chain that stopped with a named cause; or `crashed`.</param>
internal sealed record Outcome(int Model, string Family, string Method, string Verdict)
{
    public const string Header = "model\tfamily\tmethod\tverdict\tdata\tanswer\twarnings\terrors\tfeatures\tmessages";

    private const int MostErrorsShown = 6;

    /// <summary>What is wrong in the results, whatever the verdict; null if nothing could judge them.</summary>
    public List<string> Errors { get; init; }

    /// <summary>What pgas said against the fit.</summary>
    public List<(string Kind, string Message)> Warnings { get; init; } = [];

    public bool IsSharp { get; init; }
    public string Features { get; init; }

    public bool IsJudged => Errors is not null;
    public bool IsWrong => Errors is { Count: > 0 };
    public bool IsClean => Verdict is "converged" or "exact";
    public bool IsSilentlyWrong => IsClean && IsWrong;

    /// <summary>Its line in the log, under <see cref="Header"/>.</summary>
    public string Line =>
        string.Join(
                '\t',
                Model,
                Family,
                Method,
                Verdict,
                IsSharp ? "sharp" : "weak",
                IsWrong ? "wrong" : IsJudged ? "right" : "not judged",
                string.Join(',', Warnings.Select(warning => warning.Kind).Distinct()),
                string.Join("; ", Errors?.Take(MostErrorsShown) ?? []),
                Features,
                string.Join(' ', Warnings.Select(warning => warning.Message))
            )
            .ReplaceLineEndings(" ");

    public static string Tally(IReadOnlyCollection<Outcome> outcomes)
    {
        var verdicts = outcomes
            .GroupBy(outcome => outcome.Verdict)
            .OrderBy(same => same.Key)
            .Select(same => $"{same.Count()} {same.Key} ({same.Count(o => o.IsWrong)} wrong, {same.Count(o => !o.IsJudged)} not judged)");
        return $"{string.Join(", ", verdicts)}; {outcomes.Count(o => o.IsSharp && o.IsJudged)} of {outcomes.Count} judged on sharp data";
    }
}
