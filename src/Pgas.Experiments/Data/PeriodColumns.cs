using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <param name="Code">Null if the labels mean what each does alone.</param>
/// <param name="Notice">What to say if this becomes the time.</param>
internal sealed record PeriodReading(PeriodCode? Code = null, WeekCalendar? Weeks = null, string? Notice = null);

/// <summary>
/// Settles what codes such as 202103 mean, and which calendar weeks keep. The whole file decides, together with the one that is read
/// beside it, so that all units and their inputs give a label one meaning.
/// </summary>
/// <param name="table">Before <c>where</c>.</param>
/// <param name="wide">If it is wide, its times count as column 0.</param>
internal sealed class PeriodColumns(Table table, WideLayout? wide, ReadOptions options)
{
    private readonly Dictionary<int, PeriodReading> singles = [];
    private readonly Dictionary<(int Year, int Week), PeriodReading> pairs = [];

    /// <summary>The other file, if it has weeks.</summary>
    private Companion? companion;

    /// <summary>Comes before either file's times are read.</summary>
    public void ShareWith(PeriodColumns other)
    {
        companion = other.AsCompanion();
        other.companion = AsCompanion();
    }

    public PeriodReading Of(int column) => singles.TryGetValue(column, out var known) ? known : singles[column] = Read(column);

    /// <summary>A column of years, and one of their weeks.</summary>
    public PeriodReading Of(int year, int week)
    {
        if (pairs.TryGetValue((year, week), out var known))
            return known;
        return pairs[(year, week)] = wide is null && WeeksIn(year, week) is { } weeks ? OnCalendar(weeks, week) : new PeriodReading();
    }

    private PeriodReading Read(int column)
    {
        if (wide is not null && column != 0)
            return new PeriodReading();
        var own = OwnCode(column);
        if (own is { Unit: Period.Week })
            return AsWeeks(column, own);
        var plain = new PeriodReading(own);
        if (own is { Unit: Period.Quarter } || TimeNames.MentionsMonth(HeaderOf(column)))
            return plain;
        if (PeriodCode.Of(LabelsOf(column), HintsOf(column) with { IsWeekly = true }) is not { } weekly)
            return plain;
        var parts = WeeksIn(column, weekly).Weeks;
        var fitMonths = parts.All(time => time.Week <= 12);
        var latest = parts.Max(time => time.Year);
        if (fitMonths && parts.Any(time => time.Week >= 10 && time.Year < latest))
            return plain;

        var subject = $"{table.Name}: labels such as `{LabelsOf(column).First(label => label.Length > 0)}` in {TitleOf(column)}";
        if (companion?.Joint == weekly.Joint)
        {
            var remedy = wide is null ? "call the column `month`" : "write them as in `2021M03`";
            var notice = $"{subject} were read as weeks, like those of {companion.Name}";
            return AsWeeks(column, weekly) with { Notice = fitMonths ? $"{notice}. If they are months, {remedy}" : notice };
        }

        // 2021-03 is how months are written, so only a key that speaks of weeks casts doubt on it.
        var expectsWeeks = options.TimeUnit == Period.Week || options.Step?.Unit == Period.Week;
        var isDoubtful = weekly.HasPoint ? own is not null : weekly.Joint.Length == 0 || expectsWeeks;
        var advice = wide is null ? "call the column `week`; if months, `month`" : "write them as in `2021-W03`";
        return fitMonths && isDoubtful ? plain with { Notice = $"{subject} were taken for months. If they are weeks, {advice}" } : plain;
    }

    private PeriodReading AsWeeks(int column, PeriodCode code)
    {
        var weeks = WeeksIn(column, code);
        var reading = OnCalendar(weeks, column);
        var areIsoDates = code.IsMarked && !weeks.SaysMmwr && reading.Weeks == WeekCalendar.Iso;
        return areIsoDates ? reading : reading with { Code = code };
    }

    private PeriodReading OnCalendar(WeekLabels own, int column)
    {
        var joint = companion is null ? own : own.Joining(companion.Weeks);
        var calendar = (joint ?? own).ChooseCalendar();
        var subject = $"{table.Name}: the weeks in {TitleOf(column)}";
        string? notice = null;
        if (joint?.ShortenedYear() is { } year && own.Weeks.Any(time => time.Year > year))
        {
            notice =
                $"{subject} were counted as 52 to a year, since none is 53, although {year} has a week 53. "
                + "If that is only missing from the file, call the column `iso_week` or `mmwr_week`";
        }
        else if (joint is null && companion!.Weeks.ChooseCalendar() is var other && own.DependOn(calendar, other))
        {
            notice = $"{subject} are {calendar.Name} weeks and those of {companion.Name} are {other.Name} weeks, so they meet by date";
        }
        else if (companion is not null && own.DependOn(calendar, own.ChooseCalendar()))
        {
            notice =
                $"{subject} were read as {calendar.Name} weeks, like those of {companion.Name}"
                + (calendar == WeekCalendar.Mmwr && wide is null ? ". If they are ISO weeks, call the column `iso_week`" : "");
        }
        return new PeriodReading(null, calendar, notice);
    }

    /// <summary>By the column that is likeliest to be its time, of those that plainly hold weeks.</summary>
    private Companion? AsCompanion()
    {
        var all = table.Besides([]);
        int[] columns =
            wide is not null ? [0]
            : options.Time is not null && table.Find(options.Time) is { } declared ? [declared]
            : [.. all.OrderBy(column => !TimeNames.MentionsWeek(table.Header[column]))];
        foreach (var column in columns)
        {
            if (OwnCode(column) is { Unit: Period.Week } code)
                return new Companion(table.Name, WeeksIn(column, code), code.Joint);
        }
        foreach (var year in columns.Where(column => TimeNames.IsYearOfWeeks(HeaderOf(column))))
        {
            foreach (var week in all.Where(column => TimeNames.IsWeekOf(table.Header[column], table.Header[year])))
            {
                if (WeeksIn(year, week) is { } weeks)
                    return new Companion(table.Name, weeks, null);
            }
        }
        return null;
    }

    private WeekLabels WeeksIn(int column, PeriodCode code) =>
        new(
            [.. LabelsOf(column).Distinct().Select(code.Parse).OfType<(int, int)>()],
            TimeNames.MentionsIso(HeaderOf(column)),
            TimeNames.MentionsMmwr(HeaderOf(column)),
            code.IsMarked,
            IsCoded: true
        );

    /// <returns>Null unless they are a calendar's years, and weeks from 1 to 53.</returns>
    private WeekLabels? WeeksIn(int year, int week)
    {
        var times = table.Records
            .DistinctBy(record => (record[year].Text, record[week].Text))
            .Select(record => (Year: NumberReader.Parse(record[year], DecimalMark.Point), Week: NestedScale.PartOf(record[week].Text)))
            .Where(time => time.Year is not null && !double.IsNaN(time.Week))
            .ToList();
        if (times.Count == 0 || !times.TrueForAll(time => time is { Year: >= 1600 and <= 2200, Week: >= 1 and <= 53 }))
            return null;
        Field[] headers = [table.Header[year], table.Header[week]];
        return new WeekLabels(
            [.. times.Select(time => ((int)time.Year!.Value, (int)time.Week))],
            headers.Any(TimeNames.MentionsIso),
            headers.Any(TimeNames.MentionsMmwr),
            IsMarked: false,
            IsCoded: false
        );
    }

    private PeriodCode? OwnCode(int column) => PeriodCode.Of(LabelsOf(column), HintsOf(column));

    private IReadOnlyList<string> LabelsOf(int column) => wide?.Times ?? table.Codes(column);

    private Field HeaderOf(int column) => wide is null ? table.Header[column] : new Field("period");

    private string TitleOf(int column) => wide is null ? table.Title(column) : "the header";

    private PeriodHints HintsOf(int column)
    {
        var header = HeaderOf(column);
        return new PeriodHints(
            IsWeekly: TimeNames.MentionsWeek(header),
            IsCalendar: TimeNames.MentionsTime(header) && Headers.Plain(header.Text) is not ("T" or ['T', 'I', 'M', 'E', ..])
        );
    }

    /// <param name="Joint">That of its code; null if years and weeks have a column each.</param>
    private sealed record Companion(string Name, WeekLabels Weeks, string? Joint);
}
