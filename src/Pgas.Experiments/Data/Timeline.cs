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
        Rows = InFileOrder(time, keepsBlanks: options.Step is null);
        if (IsTurned)
        {
            var ties = time.IsSound ? "" : ", rows at one time included";
            notices.Add($"{table.Name} runs newest first, by {title}, and has been turned round{ties}");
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
        var isAsRead = Rows.Count == All.Count && Rows.Count == scale.Positions.Length && !IsTurned && time.IsSound;
        var positions = isAsRead ? scale.Positions : DistinctPositions(Spread);
        step = time.Columns.Length == 0 ? 1 : TimeScale.UsualStep(positions);
        if (mayBeUneven)
            return;
        FindGaps();
        if (2 * TimeScale.CountSteps(positions, gap => TimeScale.IsNear(gap, step)) < positions.Length - 1)
            step = double.NaN;
    }

    public TimeColumn Time { get; }
    public string Title => title;
    public bool IsTurned => Time.Scale.Positions is [var first, .., var last] && last < first;
    public TimeScale Scale => scale;

    /// <summary>From one position to the next, as a rule; NaN where that is unknown.</summary>
    public double Step => step;

    /// <summary>Before <c>from</c> and <c>to</c>.</summary>
    public List<TimedRow> All { get; }
    public List<TimedRow> Rows { get; private set; }

    /// <summary>Why there are no rows, if there are none.</summary>
    public InputException? Emptiness { get; private set; }

    /// <summary>The rows to judge the step by: those that are kept, if they have more than one time.</summary>
    public List<TimedRow> Spread => Rows is [var first, .., var last] && first.Position != last.Position ? Rows : All;

    /// <summary>Where the rows are first uneven, if the model does not allow for that.</summary>
    public string? Unevenness { get; private set; }

    /// <summary>The usual step, or an uneven one that is shorter.</summary>
    public double LeastStep { get; private set; } = double.NaN;

    /// <summary>Empty where the step is unknown: with one row, or if the steps are mostly unlike.</summary>
    public Func<int, string> LabelAfter => Later(scale, Rows[^1].Position, step);

    /// <summary>How many rows a <c>step</c> would give; infinity if it would be refused.</summary>
    public double RowsWith(Step asked)
    {
        if (Time.Scale.InSteps(asked) is not var (counted, length))
            return double.PositiveInfinity;
        var steps = TimeScale.StepsOf(counted.Positions).Select(gap => Math.Abs(gap) / length);
        return 1 + steps.Sum(count => IsWhole(count) ? Math.Round(count) : double.PositiveInfinity);
    }

    private static bool IsWhole(double steps) => steps >= 1 - Slack && Math.Abs(steps - Math.Round(steps)) <= Slack;

    /// <summary>Static, so that the labels do not keep the whole table alive.</summary>
    private static Func<int, string> Later(TimeScale scale, double last, double step) =>
        ahead => double.IsNaN(step) ? "" : Labels.Printable(scale.Label(last + ahead * step));

    private static string Between(TimedRow one, TimedRow next) => $"from `{new Field(one.Label)}` to `{new Field(next.Label)}`";

    /// <summary>A blank line that counts as a missing row has no time, and stays beside its neighbour.</summary>
    private List<TimedRow> InFileOrder(TimeColumn time, bool keepsBlanks)
    {
        var rows = new List<TimedRow>(table.Records.Count);
        for (int row = 0, timed = 0; row < table.Records.Count; row++)
        {
            if (time.Columns.Length == 0 || !table.Records[row].IsEmpty)
                rows.Add(new(row, timed, scale.Positions[timed++], time.Labels));
            else if (keepsBlanks)
                rows.Add(TimedRow.Added(row, scale.Positions[Math.Max(0, timed - 1)], ""));
        }
        return rows;
    }

    /// <summary>The rows are in order, so only neighbours can share a position.</summary>
    private static ReadOnlySpan<double> DistinctPositions(List<TimedRow> rows)
    {
        var (positions, count) = (new double[rows.Count], 0);
        foreach (var row in rows)
        {
            if (count == 0 || !positions[count - 1].Equals(row.Position))
                positions[count++] = row.Position;
        }
        return positions.AsSpan(0, count);
    }

    private List<TimedRow> Filled(Step asked)
    {
        if ((Rows[^1].Position - Rows[0].Position) / step >= Limits.Rows)
            throw new InputException($"{table.Name}: a `data.step` of {asked} would give more than the limit of {Limits.Rows:N0} rows");
        List<TimedRow> filled = [Rows[0]];
        for (var row = 1; row < Rows.Count; row++)
        {
            var (before, steps) = (Rows[row - 1].Position, (Rows[row].Position - Rows[row - 1].Position) / step);
            var isTied = Time.Scale.Positions[Rows[row].Entry] == Time.Scale.Positions[Rows[row - 1].Entry];
            if (!isTied && !IsWhole(steps))
            {
                throw table.Error(
                    table.Records[Rows[row].Record],
                    $"{Between(Rows[row - 1], Rows[row])} in {title} is no whole number of the `data.step` of {asked}"
                );
            }
            for (var ahead = 1; ahead < Math.Round(steps); ahead++)
                filled.Add(TimedRow.Added(Rows[row].Record, before + ahead * step, scale.Label(before + ahead * step)));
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

    private void FindGaps()
    {
        var (gaps, least, previous, before, after) = (0, double.PositiveInfinity, default(TimedRow?), default(TimedRow), default(TimedRow));
        foreach (var row in Rows)
        {
            if (row.IsAdded)
                continue;
            if (previous is { } last && (row.Position - last.Position) / step is > 1.4 or < 0.6)
            {
                least = Math.Min(least, row.Position - last.Position);
                if (gaps++ == 0)
                    (before, after) = (last, row);
            }
            previous = row;
        }
        LeastStep = Math.Min(least, step);
        if (gaps == 0)
            return;
        Unevenness =
            $"{table.Place(table.Records[after.Record])}: there is a gap or uneven step in {title}, {Between(before, after)}"
            + (gaps > 1 ? $", and {gaps - 1} more" : "");
    }
}

/// <param name="Record">Its place in the table; or, for a row put into a gap, that of the row after the gap.</param>
/// <param name="Entry">Which of the labels is its own; −1 for an added row, which has just the one.</param>
internal readonly record struct TimedRow(int Record, int Entry, double Position, IReadOnlyList<string> Labels)
{
    public bool IsAdded => Entry < 0;
    public string Label => Labels[Math.Max(0, Entry)];

    public static TimedRow Added(int record, double position, string label) => new(record, -1, position, [label]);
}
