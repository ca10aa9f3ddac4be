namespace Pgas.Experiments.Cells;

/// <summary>Gathers what was noticed in the data, so that a thousand series do not bury one another's news.</summary>
internal sealed class DataNotices
{
    private const int MostOfAKind = 3;

    /// <summary>Each notice, with the groups that it was given for. None if it is about a whole file.</summary>
    private readonly OrderedDictionary<string, HashSet<string>> notices = [];

    /// <summary>Which groups will fail, and why.</summary>
    public static IEnumerable<string> Refusals(IEnumerable<CellPlan> plans) =>
        Few(
            plans
                .Where(plan => plan.Refusal is not null)
                .Select(plan => (plan.Refusal!, $"cell {plan.Cell.Number} ({plan.Cell.Label}) cannot be fitted: "))
        );

    public static ILookup<int, string> Peculiar(IReadOnlyList<CellPlan> plans) =>
        plans
            .SelectMany(plan => plan.Cell.Series?.Notices ?? [], (plan, notice) => (plan.Cell.Number, Text: notice))
            .GroupBy(notice => Labels.KindOf(notice.Text))
            .Where(kind => 2 * kind.DistinctBy(notice => notice.Number).Count() <= plans.Count)
            .SelectMany(kind => kind)
            .ToLookup(notice => notice.Number, notice => notice.Text);

    public void Add(Cell cell, string notice)
    {
        notices.TryAdd(notice, []);
        if (cell.Series is not null)
            notices[notice].Add($"{cell.Settings.Reading.Split}={cell.Series.Group}: ");
    }

    public IReadOnlyList<string> Brief() =>
        [
            .. notices.Where(notice => notice.Value.Count != 1).Select(notice => notice.Key),
            .. Few(notices.Where(notice => notice.Value.Count == 1).Select(notice => (notice.Key, notice.Value.Single()))),
        ];

    private static IEnumerable<string> Few(IEnumerable<(string Text, string Prefix)> messages) =>
        messages
            .GroupBy(message => Labels.KindOf(message.Text), message => message.Prefix + message.Text)
            .SelectMany(kind =>
                kind.Take(MostOfAKind)
                    .Concat(kind.Count() > MostOfAKind ? [$"{kind.Count() - MostOfAKind} more series are like these"] : [])
            );
}
