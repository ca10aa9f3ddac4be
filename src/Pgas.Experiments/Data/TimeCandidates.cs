using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>Reads a table's columns as times: each alone, and the parts of a time together.</summary>
internal sealed class TimeCandidates(Table table, ReadOptions options, PeriodColumns periods)
{
    private const double Mostly = 0.8;
    private readonly Dictionary<int, TimeColumn?> singles = [];

    /// <summary>The column as a time, if it holds dates or numbers, or would but for a few mistakes.</summary>
    public TimeColumn? Single(int column) => singles.TryGetValue(column, out var known) ? known : singles[column] = Read(column);

    /// <summary>Cheaply, from a sample: whether it could be more than a column of numbers or words.</summary>
    public bool MayBeDated(int column) =>
        table.Sample(column) is var cells
        && (
            IsMost(cells.Count(cell => !Values.IsNumber(cell) && IsDate(cell)), cells.Count)
            || cells.TrueForAll(IsYear)
            || cells.TrueForAll(IsCompactDate)
            || (TimeNames.MentionsWeek(table.Header[column]) && periods.Of(column).Code is not null)
        );

    /// <summary>Whether its first rows count up in even steps, as the visits of a subject do.</summary>
    public bool StartsCounting(int column) =>
        table.Records.Take(3).Select(record => NumberReader.Parse(record[column], DecimalMark.Point)).ToList() is [{ } a, { } b, { } c]
        && a < b
        && b - a == c - b;

    /// <summary>
    /// A time with finer parts beside it: a year and its month, day and hour; a date and its time of day; a week and its day.
    /// Coarser readings come first.
    /// </summary>
    public IEnumerable<TimeColumn> WithParts(TimeColumn whole)
    {
        var outer = whole.Columns[0];
        var unit = whole.Scale is NumberScale ? UnitOf(outer, whole) : null;
        if (whole.Scale is DateScale { HasYears: true } && whole.Labels.All(label => !label.Contains(':', StringComparison.Ordinal)))
            return WithClock([outer], whole.Labels);
        if (unit is null)
            return [];
        int[] parts = [.. table.Besides([outer]).Where(column => PartIn(column) < unit).OrderByDescending(PartIn)];
        var pairs = parts
            .Where(part => PartIn(part) != Period.Hour || unit == Period.Day)
            .SelectMany(part => Pair(whole, unit.Value, part, PartIn(part)!.Value));
        var reserves = (unit == Period.Year ? LongNamedWeeksOf(outer) : [])
            .SelectMany(week => Pair(whole, Period.Year, week, Period.Week))
            .Select(time => time with { IsReserve = true });
        int[] seasons = [.. table.Besides([outer]).Where(column => TimeNames.IsSeason(table.Header[column])).Take(1)];
        var ranked = parts.Length > 1 ? Ranked(whole, parts) : parts.Length == 0 && seasons.Length > 0 ? Ranked(whole, seasons) : [];
        return pairs.Concat(ranked).Concat(reserves);
    }

    private static bool IsMost(int count, int among) => count >= Math.Max(1, Math.Min(Mostly * among, among - 1));

    private static bool IsDate(Field cell) => StampReader.Parse(cell.Text) is not null;

    private static bool IsYear(Field cell) => cell.Text.Length == 4 && int.TryParse(cell.Text, out var year) && year is >= 1600 and <= 2200;

    private static bool IsCompactDate(Field cell) =>
        cell.Text is ['1' or '2', _, _, _, '0' or '1', _, ..] and { Length: 6 or 8 or 10 or 12 or 14 } && cell.Text.All(char.IsAsciiDigit);

    /// <summary>Such as <c>ISO_WEEK</c>, which is a part of the time only beside its year.</summary>
    private IEnumerable<int> LongNamedWeeksOf(int year) =>
        table.Besides([year])
            .Where(column => TimeNames.UnitOf(table.Header[column]) is null)
            .Where(column => TimeNames.IsWeekOf(table.Header[column], table.Header[year]))
            .Where(column => table.Sample(column).Exists(cell => NestedScale.PartOf(cell.Text) <= 53));

    private Period? UnitOf(int column, TimeColumn time) =>
        TimeNames.UnitOf(table.Header[column]) ?? (time.Standing == Standing.Dated ? Period.Year : null);

    /// <summary>By its header, or else by its cells: Jan, Q1, or the M01 and Q01 of a column of periods.</summary>
    private Period? PartIn(int column)
    {
        static Period? Kind(Field cell) =>
            cell.Text is ['M' or 'Q', >= '0' and <= '9', >= '0' and <= '9'] ? (cell.Text[0] == 'M' ? Period.Month : Period.Quarter)
            : StampReader.Parse(cell.Text) is { HasYear: false } stamp ? stamp.Grain
            : null;
        return TimeNames.UnitOf(table.Header[column])
            ?? (table.Sample(column).Take(20).Select(Kind).Distinct().ToList() is [var kind] ? kind : null);
    }

    private TimeColumn? Read(int column)
    {
        var (labels, header) = (table.Texts(column), table.Header[column]);
        var period = periods.Of(column);
        if (period.Code is { } code && labels.Any(label => label.Length > 0))
        {
            var coded = NestedScale.Of(table.Codes(column), code, period.Weeks);
            return new TimeColumn([column], labels, coded, Standing.Dated) { Notice = period.Notice };
        }
        var mark = options.Decimal ?? NumberReader.Evidence(table, column) ?? DecimalMark.Point;
        double NumberIn(Record record) => NumberReader.Parse(record[column], mark) ?? double.NaN;
        var unread = table.Records.Count(record => double.IsNaN(NumberIn(record)));
        var isNumeric = IsMost(labels.Count - unread, labels.Count);
        var sample = table.Sample(column);
        if ((unread > 0 && 2 * sample.Count(IsDate) >= sample.Count) || (sample.TrueForAll(IsCompactDate) && unread == 0))
        {
            var dates = DateScale.Read(labels, options.DateOrder);
            if (isNumeric ? dates.Unread == 0 : IsMost(labels.Count - dates.Unread, labels.Count))
                return new TimeColumn([column], labels, dates, dates.HasYears ? Standing.Dated : Standing.Named) { Notice = period.Notice };
        }
        if (!isNumeric)
            return null;
        var unit = TimeNames.UnitOf(header);
        double[] numbers = [.. table.Records.Select(NumberIn)];
        List<double> steps = sample.TrueForAll(IsYear) ? [.. TimeScale.StepsOf(numbers).Where(step => step != 0)] : [];
        var isYears = steps.Count > 0 && 2 * steps.Count(step => Math.Abs(step) == 1) > steps.Count;
        var hasWeeks = TimeNames.IsYearOfWeeks(header) && sample.TrueForAll(IsYear) && LongNamedWeeksOf(column).Any();
        var standing =
            TimeNames.IsIndex(header) ? Standing.Index
            : unit == Period.Year || hasWeeks || (isYears && unit is null && IsNearlyOrdered(steps)) ? Standing.Dated
            : TimeNames.IsTime(header) ? Standing.Named
            : Standing.Numbers;
        var scale = new NumberScale(numbers, unit ?? (isYears ? Period.Year : null), mark == DecimalMark.Comma ? ',' : '.');
        return new([column], labels, scale, standing) { IsGuessed = standing == Standing.Dated && unit is null };
    }

    private static bool IsNearlyOrdered(List<double> steps) =>
        IsMost(Math.Max(steps.Count(step => step > 0), steps.Count(step => step < 0)), steps.Count);

    private IEnumerable<TimeColumn> Pair(TimeColumn whole, Period unit, int part, Period kind)
    {
        int[] columns = [whole.Columns[0], part];
        var inner = table.Texts(part);
        var period = unit == Period.Year && kind == Period.Week ? periods.Of(columns[0], part) : new PeriodReading();
        string[] labels = [.. whole.Labels.Zip(inner, (one, other) => $"{one}-{other}")];
        var isCalendar = unit == Period.Year && kind == Period.Month && whole.Scale.Positions.Any(year => year >= 1000);
        if (isCalendar && !inner.Any(month => month is "0" or "00"))
        {
            // A data frame writes whole numbers as 1.0 once a column has had a gap.
            static string Whole(string text) => text.EndsWith(".0", StringComparison.Ordinal) ? text[..^2] : text;
            string[] months = [.. whole.Labels.Zip(inner, (year, month) => $"{Whole(year)}-{Whole(month)}")];
            if (Dated(columns, labels, months) is not { } monthly)
                yield break;
            yield return monthly;
            foreach (var day in table.Besides(columns).Where(column => PartIn(column) == Period.Day))
            {
                string[] days = [.. months.Zip(table.Texts(day), (month, number) => $"{month}-{Whole(number)}")];
                if (Dated([.. columns, day], days, days) is not { } daily)
                    continue;
                foreach (var time in WithClock(daily.Columns, days).Prepend(daily))
                    yield return time;
            }
        }
        else if (
            NestedScale.Of(whole.Scale.Positions, unit, [.. inner.Select(MonthAsNumber)], kind, period.Weeks) is { } nested
            && IsMost(labels.Length - nested.Unread, labels.Length)
        )
            yield return new TimeColumn(columns, labels, nested, whole.Standing) { Notice = period.Notice };
    }

    private static string MonthAsNumber(string text) =>
        StampReader.Parse(text) is { HasYear: false, Grain: Period.Month } month ? $"{month.Local.Month}" : text;

    private IEnumerable<TimeColumn> WithClock(int[] date, IReadOnlyList<string> days) =>
        ClockColumns
            .Among(table, table.Besides(date))
            .Select(clock => (clock.Columns, Labels: days.Zip(table.Records, (day, record) => $"{day} {clock.Write(record)}").ToArray()))
            .Select(time => Dated([.. date, .. time.Columns], time.Labels, time.Labels))
            .OfType<TimeColumn>();

    private TimeColumn? Dated(int[] columns, string[] labels, string[] dates)
    {
        var scale = DateScale.Read(dates, options.DateOrder, pads: TimeNames.UnitOf(table.Header[columns[0]]) == Period.Year);
        return IsMost(dates.Length - scale.Unread, dates.Length) ? new(columns, labels, scale, Standing.Dated) : null;
    }

    /// <summary>Parts that make no calendar, such as a year, a month and its week, still give the order.</summary>
    private IEnumerable<TimeColumn> Ranked(TimeColumn whole, int[] parts)
    {
        double Part(Field cell) => NumberReader.Parse(new(MonthAsNumber(cell.Text).TrimStart('Q')), DecimalMark.Point) ?? double.NaN;
        double[] keys =
        [
            .. table.Records.Zip(
                whole.Scale.Positions,
                (record, outer) => parts.Aggregate(outer, (key, column) => key * 1000 + Part(record[column]))
            ),
        ];
        if (keys.Any(double.IsNaN))
            yield break;
        int[] columns = [whole.Columns[0], .. parts];
        string[] labels = [.. table.Records.Select(record => string.Join('-', columns.Select(column => record[column].Text)))];
        yield return new(columns, labels, new RankScale(keys), whole.Standing);
    }
}
