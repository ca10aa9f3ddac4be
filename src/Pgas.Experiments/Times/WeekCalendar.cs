namespace Pgas.Experiments.Times;

/// <summary>A way to number weeks. A year's first is the one that holds the 4th of January.</summary>
internal sealed record WeekCalendar(DayOfWeek FirstDay)
{
    public static WeekCalendar Iso { get; } = new(DayOfWeek.Monday);

    /// <summary>That of the Morbidity and Mortality Weekly Report, whose 53rd weeks sometimes fall a year before ISO's.</summary>
    public static WeekCalendar Mmwr { get; } = new(DayOfWeek.Sunday);

    /// <summary>Monday in either calendar, so that a week that both have is at one time.</summary>
    public DateTime FirstMonday(int year)
    {
        var fourth = new DateTime(year, 1, 4);
        return fourth.AddDays(DayOfWeek.Monday - FirstDay - (fourth.DayOfWeek - FirstDay + 7) % 7);
    }

    public int WeeksIn(int year) => (FirstMonday(year + 1) - FirstMonday(year)).Days / 7;

    /// <summary>How often a week of these is not followed by the next.</summary>
    public int GapsIn(IEnumerable<(int Year, int Week)> weeks)
    {
        var mondays = weeks.Select(time => FirstMonday(time.Year).AddDays(7 * (time.Week - 1))).ToHashSet();
        return mondays.Count(monday => !mondays.Contains(monday.AddDays(7)));
    }
}
