using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>The rows to fit, oldest first: those of the file and those that <c>step</c> puts in, from <c>from</c> to <c>to</c>.</summary>
internal sealed class Timeline
{
    /// <summary>How far a time may lie from a whole step, as a share of one. Months, in fractions of a year, differ by less.</summary>
    private const double Slack = 0.1;

    private readonly Table table;
    private readonly string title;
    private readonly TimeScale scale;
    private readonly double step;

    /// <param name="mayBeUneven">Whether the model allows for the time between rows.</param>
    public Timeline(Table table, TimeColumn time, ReadOptions options, bool mayBeUneven, List<string> notices)
    {
        Time = time;
        (this.table, title, scale) = (table, time.Columns.Length == 0 ? "the row number" : table.Titles(time.Columns), time.Scale);
        if (time.Columns.Length == 0 && options.Step is not null)
            throw new InputException($"{table.Name}: `data.step` needs a time column to find the gaps in. Name it with `data.time`");
        if (options.Step is { } asked)
        {
            (scale, step) = scale.InSteps(asked)
                ?? throw new InputException(
                    $"{table.Name}: times such as `{new Field(time.Labels[0])}` in {title} cannot be counted in a `data.step` of {asked}"
                        + (scale is NumberScale ? ". Give the step as a plain number" : "")
                );
        }
        Rows = [.. InFileOrder(time).Where(row => !row.IsAdded || options.Step is null)];
        if (time.Scale.Step < 0)
        {
            notices.Add($"{table.Name} runs newest first, by {title}, and has been turned round");
            Rows.Reverse();
        }
        if (time.Scale is DateScale { ClocksGoBack: { } change })
        {
            var place = table.Place(table.Records.Where(record => !record.IsEmpty).ElementAt(change));
            notices.Add($"{place}: the clocks go back at `{time.Labels[change]}`, so the repeated hour was read as a later one");
        }
        if (options.Step is not null)
            Rows = Filled(options.Step);
        All = Rows;
        Keep("from", options.From, side => side >= 0);
        Keep("to", options.To, side => side <= 0);
        if (options.Step is not null)
            return;
        double[] positions = [.. (Rows.Count > 1 ? Rows : All).Select(row => row.Position).Distinct()];
        step = time.Columns.Length == 0 ? 1 : TimeScale.UsualStep(positions);
        if (mayBeUneven)
            return;
        WarnOfGaps(notices);
        if (2 * TimeScale.StepsOf(positions).Count(gap => TimeScale.IsNear(gap, step)) < positions.Length - 1)
            step = double.NaN;
    }

    public TimeColumn Time { get; }
    public string Title => title;
    public TimeScale Scale => scale;

    /// <summary>From one position to the next, as a rule; NaN where that is unknown.</summary>
    public double Step => step;

    /// <summary>Before <c>from</c> and <c>to</c>.</summary>
    public List<TimedRow> All { get; }
    public List<TimedRow> Rows { get; private set; }

    /// <summary>Why there are no rows, if there are none.</summary>
    public InputException? Emptiness { get; private set; }
    public bool IsUneven { get; private set; }

    /// <summary>Empty where the step is unknown: with one row, or if the steps are mostly unlike.</summary>
    public Func<int, string> LabelAfter => Later(scale, Rows[^1].Position, step);

    /// <summary>Static, so that the labels do not keep the whole table alive.</summary>
    private static Func<int, string> Later(TimeScale scale, double last, double step) =>
        ahead => double.IsNaN(step) ? "" : Labels.Printable(scale.Label(last + ahead * step));

    private static string Between(TimedRow one, TimedRow next) => $"from `{new Field(one.Label)}` to `{new Field(next.Label)}`";

    /// <summary>A blank line that counts as a missing row has no time, and stays beside its neighbour.</summary>
    private IEnumerable<TimedRow> InFileOrder(TimeColumn time)
    {
        var timed = 0;
        foreach (var (row, record) in table.Records.Index())
        {
            yield return record.IsEmpty && time.Columns.Length > 0
                ? new(row, true, scale.Positions[Math.Max(0, timed - 1)], "")
                : new(row, false, scale.Positions[timed], time.Labels[timed++]);
        }
    }

    private List<TimedRow> Filled(Step asked)
    {
        if ((Rows[^1].Position - Rows[0].Position) / step >= Limits.Rows)
            throw new InputException($"{table.Name}: a `data.step` of {asked} would give more than the limit of {Limits.Rows:N0} rows");
        List<TimedRow> filled = [Rows[0]];
        for (var row = 1; row < Rows.Count; row++)
        {
            var (before, steps) = (Rows[row - 1].Position, (Rows[row].Position - Rows[row - 1].Position) / step);
            if (steps < 1 - Slack || Math.Abs(steps - Math.Round(steps)) > Slack)
            {
                throw table.Error(
                    table.Records[Rows[row].Record],
                    $"{Between(Rows[row - 1], Rows[row])} in {title} is no whole number of the `data.step` of {asked}"
                );
            }
            for (var ahead = 1; ahead < Math.Round(steps); ahead++)
                filled.Add(new(Rows[row].Record, true, before + ahead * step, scale.Label(before + ahead * step)));
            filled.Add(Rows[row]);
        }
        return filled;
    }

    private void Keep(string key, string? bound, Func<int, bool> isKept)
    {
        if (bound is null || Rows.Count == 0)
            return;
        var range = $"{title} runs from `{new Field(Rows[0].Label)}` to `{new Field(Rows[^1].Label)}`";
        var against = scale.Against(bound)
            ?? (Rows.FindIndex(row => row.Label == bound) is >= 0 and var at && Rows[at].Position is var named
                ? position => position.CompareTo(named)
                : throw new InputException($"{table.Name}: `data.{key}` is `{bound}`, which is not a time like the others: {range}"));
        Rows = Rows.FindAll(row => isKept(against(row.Position)));
        if (Rows.Count == 0)
            Emptiness = new($"{table.Name}: `data.{key}: {bound}` leaves no rows: {range}");
    }

    private void WarnOfGaps(List<string> notices)
    {
        var timed = Rows.FindAll(row => !row.IsAdded);
        var gaps = timed.Zip(timed.Skip(1)).Where(pair => (pair.Second.Position - pair.First.Position) / step is > 1.4 or < 0.6).ToList();
        if (gaps is not [var (before, after), ..])
            return;
        IsUneven = true;
        var least = gaps.Min(pair => pair.Second.Position - pair.First.Position);
        notices.Add(
            $"{table.Place(table.Records[after.Record])}: there is a gap or uneven step in {title}, {Between(before, after)}"
                + $"{(gaps.Count > 1 ? $", and {gaps.Count - 1} more" : "")}. Rows count as equal steps: "
                + $"to put an empty row into each gap, set `data.step: {scale.StepOf(Math.Min(least, step))}`"
        );
    }
}

/// <param name="Record">Its place in the table; or, for a row put into a gap, that of the row after the gap.</param>
internal readonly record struct TimedRow(int Record, bool IsAdded, double Position, string Label);
