using System.Globalization;
using System.Text.RegularExpressions;

namespace Pgas.Experiments.Times;

/// <summary>What a column's header says of its labels.</summary>
/// <param name="IsCalendar">Whether it speaks of dates, and not of a time that could be in any unit.</param>
internal sealed record PeriodHints(bool IsWeekly, bool IsMmwr, bool IsCalendar);

/// <summary>
/// A year and its part in one label that means something else by itself: 202003 for a week, 1950.1 for October, or 2025-W53 in a year
/// that has 52 by ISO. Only the whole column shows what is meant.
/// </summary>
/// <param name="Joint">What stands between the year and the part.</param>
/// <param name="Digits">How many the part is written with.</param>
internal sealed partial record PeriodCode(Period Unit, string Joint, int Digits, WeekCalendar? Weeks = null)
{
    /// <summary>Whether a last zero is dropped, as it is from a number.</summary>
    private bool IsDecimal => Digits == 2 && Joint is "." or ",";

    /// <returns>Null if the labels are no such code, or mean what each does alone.</returns>
    public static PeriodCode? Of(IReadOnlyList<string> labels, PeriodHints hints)
    {
        var written = labels.Where(label => label.Length > 0);
        if (written.FirstOrDefault() is not { } first || Coded().Match(first) is not { Success: true } example)
            return null;
        var joint = example.Groups["joint"].Value;
        List<(int Year, string Part)> times = [];
        foreach (var match in written.Distinct().Select(label => Coded().Match(label)))
        {
            if (!match.Success || match.Groups["joint"].Value != joint)
                return null;
            times.Add((Whole(match.Groups["year"].Value), match.Groups["part"].Value));
        }
        return joint is "." or "," ? OfMonths(times, joint, hints) : OfWeeks(times, joint, hints);
    }

    public static bool MayBe(string label) => Coded().IsMatch(label);

    public (int Year, int Part)? Parse(string label)
    {
        if (Coded().Match(label) is not { Success: true } match)
            return null;
        var part = match.Groups["part"].Value;
        if (match.Groups["joint"].Value.Replace(',', '.') != Joint.Replace(',', '.'))
            return null;
        return (Whole(match.Groups["year"].Value), Whole(IsDecimal ? part.PadRight(2, '0') : part));
    }

    public string Write(int year, int part) => $"{year}{Joint}{$"{part}".PadLeft(Digits, '0')}";

    /// <summary>Fractions of a year would fill it. Parts never pass 4 or 12, and then start again.</summary>
    private static PeriodCode? OfMonths(List<(int Year, string Part)> times, string joint, PeriodHints hints)
    {
        var turnsYear = times.Exists(time => time.Year != times[0].Year);
        var parts = times.Select(time => time.Part).ToHashSet();
        if (parts.Count < 2 || !parts.All(part => Whole(part) is >= 1 and <= 12) || !(turnsYear || hints.IsCalendar))
            return null;
        var padded = new PeriodCode(Period.Month, joint, 2);
        if (parts.All(part => part.Length == 2 || part == "1") && !(parts.Contains("1") && parts.Contains("10")))
            return padded;
        if (parts.Any(part => part[0] == '0'))
            return null;
        if (parts.Contains("11") || parts.Contains("12"))
            return padded with { Digits = 1 };
        return turnsYear && parts.SetEquals(["1", "2", "3", "4"]) ? new PeriodCode(Period.Quarter, joint, 1) : null;
    }

    private static PeriodCode? OfWeeks(List<(int Year, string Part)> times, string joint, PeriodHints hints)
    {
        var weeks = times.ConvertAll(time => (time.Year, Week: Whole(time.Part)));
        var digits = times.Min(time => time.Part.Length);
        if (weeks.Exists(time => time.Week is < 1 or > 53) || (joint == "" && digits < 2))
            return null;
        bool Has(WeekCalendar calendar) => weeks.TrueForAll(time => time.Week <= calendar.WeeksIn(time.Year));
        var isMarked = joint.Contains('W', StringComparison.OrdinalIgnoreCase);
        if (isMarked ? Has(WeekCalendar.Iso) && !hints.IsMmwr : !hints.IsWeekly && !CanOnlyBeWeeks(weeks, hints))
            return null;
        WeekCalendar[] calendars = hints.IsMmwr ? [WeekCalendar.Mmwr, WeekCalendar.Iso] : [WeekCalendar.Iso, WeekCalendar.Mmwr];
        return new PeriodCode(Period.Week, joint, digits, calendars.Where(Has).MinBy(calendar => calendar.GapsIn(weeks)));
    }

    /// <summary>
    /// Too many parts for months. A number that only counts the rows would not start a year again, and 2019-20 is a fiscal year.
    /// </summary>
    private static bool CanOnlyBeWeeks(List<(int Year, int Week)> weeks, PeriodHints hints) =>
        weeks.Where(time => time.Week > 13).CountBy(time => time.Year).Any(year => year.Value > 1)
        && (hints.IsCalendar || weeks.Exists(time => time.Week >= 52 && weeks.Contains((time.Year + 1, 1))));

    private static int Whole(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);

    [GeneratedRegex("^(?<year>1[6-9][0-9]{2}|2[01][0-9]{2})(?<joint>[.,]|[-/_ ]?[Ww]?)(?<part>[0-9]{1,2})$", RegexOptions.ExplicitCapture)]
    private static partial Regex Coded();
}
