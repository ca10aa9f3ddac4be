using System.Globalization;
using System.Text.RegularExpressions;

namespace Pgas.Experiments.Times;

/// <summary>What a column's header says of its labels.</summary>
/// <param name="IsCalendar">Whether it speaks of dates, and not of a time that could be in any unit.</param>
internal sealed record PeriodHints(bool IsWeekly, bool IsCalendar);

/// <summary>
/// A year and its part in one label that means something else by itself: 202003 for a week, 1950.1 for October, or 2025-W53 in a year
/// that has 52 by ISO. Only the whole column shows what is meant.
/// </summary>
/// <param name="Joint">What stands between the year and the part.</param>
/// <param name="Digits">How many the part is written with.</param>
internal sealed partial record PeriodCode(Period Unit, string Joint, int Digits)
{
    public bool HasPoint => Joint is "." or ",";

    /// <summary>Whether the label itself says that it is a week.</summary>
    public bool IsMarked => Joint.Contains('W', StringComparison.OrdinalIgnoreCase);

    /// <summary>Whether a last zero is dropped, as it is from a number.</summary>
    private bool IsDecimal => Digits == 2 && HasPoint;

    /// <returns>Null if the labels are no such code.</returns>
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
        if (joint is not ("." or ","))
            return OfWeeks(times, joint, hints);
        return (hints.IsWeekly ? null : OfMonths(times, joint, hints)) ?? OfWeeksAfterPoint(times, joint, hints);
    }

    public static bool MayBe(string label) => Coded().IsMatch(label);

    public (int Year, int Part)? Parse(string label)
    {
        if (Coded().Match(label) is not { Success: true } match)
            return null;
        var part = match.Groups["part"].Value;
        if (match.Groups["joint"].Value.Replace(',', '.') != Joint.Replace(',', '.'))
            return null;
        return (Whole(match.Groups["year"].Value), PartOf(part));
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
        var code = new PeriodCode(Period.Week, joint, digits);
        return code.IsMarked || hints.IsWeekly || CanOnlyBeWeeks(weeks, hints) ? code : null;
    }

    /// <summary>
    /// Too many parts for months. A number that only counts the rows would not start a year again, and 2019-20 is a fiscal year.
    /// </summary>
    private static bool CanOnlyBeWeeks(List<(int Year, int Week)> weeks, PeriodHints hints) =>
        weeks.Where(time => time.Week > 12).CountBy(time => time.Year).Any(year => year.Value > 1)
        && (hints.IsCalendar || TurnsYear(weeks));

    /// <summary>2020.5 is week 50 if it was saved as a number, and otherwise week 5: whichever leaves fewer gaps.</summary>
    private static PeriodCode? OfWeeksAfterPoint(List<(int Year, string Part)> times, string joint, PeriodHints hints)
    {
        var padded = new PeriodCode(Period.Week, joint, 2);
        PeriodCode[] codes = times.Exists(time => time.Part[0] == '0') ? [padded] : [padded, padded with { Digits = 1 }];
        List<(int Year, int Week)> WeeksBy(PeriodCode code) => times.ConvertAll(time => (time.Year, code.PartOf(time.Part)));
        var best = codes
            .Where(code => WeeksBy(code).TrueForAll(time => time.Week is >= 1 and <= 53))
            .MinBy(code => (-WeeksBy(code).Distinct().Count(), WeekCalendar.Iso.GapsIn(WeeksBy(code))));
        if (best is null)
            return null;

        // Fractions of a year, and measurements, seldom go by ones.
        var weeks = WeeksBy(best);
        var goesByOnes = weeks.Exists(time => weeks.Contains((time.Year, time.Week + 1)));
        var turnsYear = TurnsYear(weeks);
        return (hints.IsWeekly ? hints.IsCalendar || goesByOnes || turnsYear : goesByOnes && turnsYear) ? best : null;
    }

    private static bool TurnsYear(List<(int Year, int Week)> weeks) =>
        weeks.Exists(time => time.Week >= 52 && weeks.Contains((time.Year + 1, 1)));

    private int PartOf(string digits) => Whole(IsDecimal ? digits.PadRight(2, '0') : digits);

    private static int Whole(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);

    [GeneratedRegex("^(?<year>1[6-9][0-9]{2}|2[01][0-9]{2})(?<joint>[.,]|[-/_ ]?[Ww]?)(?<part>[0-9]{1,2})$", RegexOptions.ExplicitCapture)]
    private static partial Regex Coded();
}
