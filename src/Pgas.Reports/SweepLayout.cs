namespace Pgas.Reports;

/// <summary>One plot of a comparison, with a line for each cell.</summary>
internal sealed record Panel(string Title, IReadOnlyList<CellInfo> Lines);

/// <summary>
/// Gives each swept key a role from its kind alone. Seeds make replicates. Keys that change the model or data make separate
/// panels, and the sampler's keys make the lines within one. A baseline method joins every panel of its problem.
/// </summary>
internal sealed class SweepLayout
{
    private const int MostPanels = 8,
        MostLines = 10;

    public SweepLayout(IReadOnlyList<CellInfo> cells, IReadOnlyList<string> keys)
    {
        var hasBaselines = cells.Any(cell => cell.IsBaseline) && !cells.All(cell => cell.IsBaseline);
        var (baselines, others) = (
            cells.Where(cell => hasBaselines && cell.IsBaseline).ToList(),
            cells.Where(cell => !(hasBaselines && cell.IsBaseline)).ToList()
        );
        var varying = keys.Where(key => others.DistinctBy(cell => cell.Row[key]).Skip(1).Any()).ToList();
        Keys = [.. keys.Where(key => !IsSeed(key) && (varying.Contains(key) || key == "method" || IsOfProblem(key)))];
        varying.RemoveAll(IsSeed);
        List<string> ofSampler = [.. varying.Where(key => !IsOfProblem(key))];
        ProblemKeys = ofSampler.Count > 0 ? [.. varying.Where(IsOfProblem)] : [.. varying.SkipLast(1)];
        LineKeys =
            varying.Contains("particles") ? ["particles"]
            : ofSampler.Count > 0 ? ofSampler
            : varying.Count > 0 ? [varying[^1]]
            : [.. keys.Where(IsSeed)];
        if (LineKeys.Count == 0)
            LineKeys = [.. keys.Where(key => key == "method")];
        ComparesSamplers = hasBaselines || ofSampler.Count > 0;
        string[] panelKeys = [.. varying.Except(LineKeys)],
            sameProblem = [.. keys.Where(IsOfProblem)];
        Panels =
            cells.Count == 1
                ? []
                :
                [
                    .. others
                        .GroupBy(cell => cell.Label(panelKeys))
                        .Take(MostPanels)
                        .Select(group => new Panel(
                            group.Key,
                            [
                                .. Spread([.. group.DistinctBy(cell => cell.Label(LineKeys))], MostLines),
                                .. baselines
                                    .Where(baseline => baseline.Label(sameProblem) == group.First().Label(sameProblem))
                                    .DistinctBy(baseline => baseline.Method),
                            ]
                        )),
                ];
        IsComplete = Panels.SelectMany(panel => panel.Lines).Distinct().Count() == cells.Count;
    }

    /// <summary>The keys that tell one setting from another, replicates aside.</summary>
    public IReadOnlyList<string> Keys { get; }
    public IReadOnlyList<string> ProblemKeys { get; }
    public IReadOnlyList<string> LineKeys { get; }
    public IReadOnlyList<Panel> Panels { get; }

    /// <summary>Whether how the cells mix is what the sweep asks about.</summary>
    public bool ComparesSamplers { get; }

    /// <summary>Whether the panels have room for every cell.</summary>
    public bool IsComplete { get; }

    public static IEnumerable<T> Spread<T>(IReadOnlyList<T> items, int most) =>
        items.Count <= most ? items : Enumerable.Range(0, most).Select(i => items[(int)((long)i * (items.Count - 1) / (most - 1))]);

    private static bool IsSeed(string key) => key.Split('.')[^1] == "seed";

    private static bool IsOfProblem(string key) => key.Split('.')[0] is "model" or "data" or "fixed" or "holdout" or "prior_only";
}
