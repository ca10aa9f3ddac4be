namespace Pgas.Experiments.Times;

/// <summary>The weeks that a file has, and what it shows of their calendar.</summary>
/// <param name="SaysIso">Whether a header does.</param>
/// <param name="SaysMmwr">Whether a header does. Some who speak of epidemiological weeks mean ISO's.</param>
/// <param name="IsMarked">Whether they are written as ISO writes them, with a W.</param>
/// <param name="IsCoded">Whether each is one label, and not two columns.</param>
internal sealed record WeekLabels(HashSet<(int Year, int Week)> Weeks, bool SaysIso, bool SaysMmwr, bool IsMarked, bool IsCoded)
{
    /// <summary>The likelier of the two calendars; null if neither has all the weeks.</summary>
    public WeekCalendar? Standard()
    {
        WeekCalendar[] calendars =
            SaysIso ? [WeekCalendar.Iso]
            : SaysMmwr ? [WeekCalendar.Mmwr, WeekCalendar.Iso]
            : [WeekCalendar.Iso, WeekCalendar.Mmwr];
        var fitting = calendars.Where(calendar => calendar.Has(Weeks));
        return IsMarked && !SaysMmwr ? fitting.FirstOrDefault() : fitting.MinBy(calendar => calendar.GapsIn(Weeks));
    }

    /// <summary>
    /// A long year that plain columns with no week 53 run past. They count as having 52 weeks to every year, as many series do.
    /// </summary>
    public int? ShortenedYear()
    {
        if (IsCoded || SaysIso || SaysMmwr || Weeks.Any(time => time.Week == 53) || Standard() is not { } calendar)
            return null;
        var latest = Weeks.Max(time => time.Year);
        for (var year = Weeks.Min(time => time.Year); year < latest; year++)
        {
            if (calendar.WeeksIn(year) == 53)
                return year;
        }
        return null;
    }

    public WeekCalendar ChooseCalendar() => (ShortenedYear() is null ? Standard() : null) ?? WeekCalendar.Counting(Weeks);

    /// <returns>Null if the two plainly keep different calendars.</returns>
    public WeekLabels? Joining(WeekLabels other)
    {
        var both = new WeekLabels(
            [.. Weeks, .. other.Weeks],
            SaysIso || other.SaysIso,
            SaysMmwr || other.SaysMmwr,
            IsMarked || other.IsMarked,
            IsCoded || other.IsCoded
        );
        var fitOnlyApart = both.Standard() is null && Standard() is not null && other.Standard() is not null;
        return fitOnlyApart || (both.SaysIso && both.SaysMmwr) ? null : both;
    }

    /// <summary>Whether any of these weeks falls on other days in one calendar than in the other.</summary>
    public bool DependOn(WeekCalendar one, WeekCalendar other) =>
        Weeks.Any(time => one.FirstMonday(time.Year) != other.FirstMonday(time.Year));
}
