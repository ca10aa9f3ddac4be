namespace Pgas.Experiments.Times;

/// <summary>A way to number weeks.</summary>
/// <param name="FirstMonday">Of a year. It is Monday in every calendar, so that a week that two have is at one time.</param>
internal sealed record WeekCalendar(string Name, Func<int, DateTime> FirstMonday)
{
    public static WeekCalendar Iso { get; } = Beginning("ISO", DayOfWeek.Monday);

    /// <summary>That of the Morbidity and Mortality Weekly Report, whose 53rd weeks sometimes fall a year before ISO's.</summary>
    public static WeekCalendar Mmwr { get; } = Beginning("MMWR", DayOfWeek.Sunday);

    /// <summary>For weeks that keep to neither calendar: a year that is over has a 53rd only if it is among them.</summary>
    public static WeekCalendar Counting(IReadOnlySet<(int Year, int Week)> weeks)
    {
        var earliest = weeks.Min(time => time.Year);
        var latest = weeks.Max(time => time.Year);
        List<DateTime> starts = [Iso.FirstMonday(earliest)];
        for (var year = earliest; year <= latest; year++)
        {
            var isLong = weeks.Contains((year, 53)) || (year == latest && Iso.WeeksIn(year) == 53);
            starts.Add(starts[^1].AddDays(7 * (isLong ? 53 : 52)));
        }
        var drift = starts[^1] - Iso.FirstMonday(latest + 1);
        DateTime Start(int year) =>
            year < earliest ? Iso.FirstMonday(year)
            : year > latest ? Iso.FirstMonday(year) + drift
            : starts[year - earliest];
        return new WeekCalendar("consecutive", Start);
    }

    public int WeeksIn(int year) => (FirstMonday(year + 1) - FirstMonday(year)).Days / 7;

    public bool Has(IEnumerable<(int Year, int Week)> weeks) => weeks.All(time => time.Week <= WeeksIn(time.Year));

    /// <summary>How often a week of these is not followed by the next.</summary>
    public int GapsIn(IEnumerable<(int Year, int Week)> weeks)
    {
        var mondays = weeks.Select(time => FirstMonday(time.Year).AddDays(7 * (time.Week - 1))).ToHashSet();
        return mondays.Count(monday => !mondays.Contains(monday.AddDays(7)));
    }

    /// <summary>A year's first week is the one that holds the 4th of January.</summary>
    private static WeekCalendar Beginning(string name, DayOfWeek firstDay)
    {
        DateTime Start(int year)
        {
            var fourth = new DateTime(year, 1, 4);
            return fourth.AddDays(DayOfWeek.Monday - firstDay - (fourth.DayOfWeek - firstDay + 7) % 7);
        }
        return new WeekCalendar(name, Start);
    }
}
