using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>Gives a series, or all the units of a panel, their times as numbers: <c>time_unit</c> and <c>start</c>.</summary>
internal sealed class Clocks
{
    private readonly ReadOptions options;
    private readonly double origin;

    /// <summary>For a unit with one row, which has no gap of its own.</summary>
    private readonly double usualGap;

    public Clocks(IReadOnlyList<SeriesReader> units, ReadOptions options, List<string> notices)
    {
        this.options = options;
        foreach (var unit in units)
            unit.Named(() => RequireMeasurable(unit));
        var first = units[0].Timeline;
        if (options.TimeUnit is { } asked && !first.Scale.IsDated && (first.Scale as NumberScale)?.Unit != asked)
            notices.Add($"{units[0].Name}: `data.time_unit` applies to dates, and time is counted in the numbers of {first.Title}");
        origin = options.Start is { } start
            ? first.Scale.MomentOf(start.Text)
                ?? throw start.Error(
                    $"`data.start` is `{start}`, which is not a time like those of {first.Title}, "
                        + $"such as `{new Field(first.Rows[0].Label)}`"
                )
            : units.Min(unit => unit.Timeline.Scale.MomentAt(unit.Timeline.Rows[0].Position));
        double[] gaps = [.. units.Select(unit => GapOf(unit.Timeline)).Where(double.IsFinite).Order()];
        usualGap = gaps.Length == 0 ? 1 : gaps[(gaps.Length - 1) / 2];
    }

    /// <summary>Refuses times that tell only the order of the rows, or that could be other times.</summary>
    public static void RequireMeasurable(SeriesReader series)
    {
        var (timeline, rows) = (series.Timeline, series.Timeline.Rows);
        if (rows.FindIndex(row => double.IsNaN(timeline.Scale.MomentAt(row.Position))) is >= 0 and var label)
        {
            throw series.Error(
                rows[label],
                $"the time between rows is needed, but labels such as `{new Field(rows[label].Label)}` in {timeline.Title} give only "
                    + "their order. Name a column of numbers or dates with `data.time`, or count the rows with `data.time: none`"
            );
        }
        if (rows.FindIndex(row => row.IsAdded && row.Label.Length == 0) is >= 0 and var blank)
            throw series.Error(rows[blank], $"the time between rows is needed, but this blank line has none in {timeline.Title}");
        if (timeline.Time.Scale is DateScale { HasRival: true })
            throw series.Error(rows[0], DoubtfulOrder(rows[0].Label));
    }

    public static string DoubtfulOrder(string label) =>
        $"how far apart dates such as `{new Field(label)}` are depends on how they are read: {OrderAdvice(label)}";

    /// <summary>Offers only the orders in which the date can be read.</summary>
    public static string OrderAdvice(string label) =>
        "set "
        + string.Join(
            " or ",
            ((DateOrder[])[DateOrder.Dmy, DateOrder.Mdy, DateOrder.Ymd])
                .Where(order => StampReader.Parse(label, order, 2000) is not null)
                .Select(order => $"`data.date_order: {MapReader.Spelling(order)}`")
        );

    public Ruler RulerOf(Timeline timeline) => new(timeline.Scale, options.TimeUnit ?? Period.Day, origin);

    /// <returns>Null where the rows are only counted.</returns>
    public Clock? Of(Timeline timeline)
    {
        if (timeline.Time.Columns.Length == 0 && options.Start is null)
            return null;
        var (ruler, scale, step, last) = (RulerOf(timeline), timeline.Scale, timeline.Step, timeline.Rows[^1].Position);
        var times = TimesOf(timeline, timeline.Rows);
        var gap = GapOf(timeline) is var own && double.IsFinite(own) ? own : usualGap;
        if (options.Start is { } start && times[0] < ruler[origin])
            throw start.Error($"`data.start` is `{start}`, which is after the first row's time, `{new Field(timeline.Rows[0].Label)}`");

        // Later rows keep to the calendar, as their labels do.
        double After(int ahead) =>
            !double.IsNaN(step) && ruler[scale.MomentAt(last + ahead * step)] is var time && double.IsFinite(time)
                ? time
                : times[^1] + ahead * gap;
        return new(options.Start is null ? times[0] - gap : ruler[origin], times, After);
    }

    /// <summary>Rows at one time have no gap between them.</summary>
    private double GapOf(Timeline timeline)
    {
        var times = TimesOf(timeline, timeline.Spread);
        return TimeScale.UsualStep([.. times.Where((time, row) => row == 0 || time != times[row - 1])]);
    }

    private double[] TimesOf(Timeline timeline, List<TimedRow> rows)
    {
        var ruler = RulerOf(timeline);
        return [.. rows.Select(row => ruler[timeline.Scale.MomentAt(row.Position)])];
    }
}
