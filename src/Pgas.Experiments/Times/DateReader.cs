using System.Globalization;
using System.Text.RegularExpressions;

namespace Pgas.Experiments.Times;

internal enum DateOrder
{
    Ymd,
    Dmy,
    Mdy,
}

/// <summary>
/// Reads plain dates, whatever the machine's locale. Runs of format 1 depend on just what this accepts, so a new spelling goes in
/// <see cref="StampReader"/>.
/// </summary>
internal static partial class DateReader
{
    private static readonly string[] Months = ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];
    private static readonly string[] Ignored =
    [
        "MON",
        "TUE",
        "WED",
        "THU",
        "FRI",
        "SAT",
        "SUN",
        "ST",
        "ND",
        "RD",
        "TH",
        "OF",
        "M",
        "年",
        "月",
        "日",
    ];

    /// <param name="nearYear">A two-digit year is taken in the century that puts it nearest to this one.</param>
    public static Stamp? Parse(string text, DateOrder order, int nearYear)
    {
        if (text.Length > 60)
            return null;
        var clock = Clock().Match(text);
        if (!clock.Success)
            return Day(text.ToUpperInvariant(), order, nearYear);
        var day = text[..clock.Index].Trim();
        return (day.Length == 0 ? Stamp.Undated : Day(day.ToUpperInvariant(), order, nearYear)) is { } date ? At(date, clock) : null;
    }

    private static Stamp At(Stamp day, Match clock)
    {
        double Part(string name) =>
            clock.Groups[name].Success ? double.Parse(clock.Groups[name].Value.Replace(',', '.'), CultureInfo.InvariantCulture) : 0;
        var hours = clock.Groups["half"].Success ? Part("h") % 12 + (clock.Groups["half"].Value is "p" or "P" ? 12 : 0) : Part("h");
        var zone = (Part("zh") * 60 + Part("zm")) * (clock.Groups["sign"].Value == "-" ? -1 : 1);
        var local = day.Local + TimeSpan.FromSeconds((hours * 60 + Part("m")) * 60 + Part("s"));
        return new(local, null, TimeSpan.FromMinutes(zone), day.HasYear);
    }

    private static Stamp? Day(string text, DateOrder order, int nearYear)
    {
        if (QuarterOrWeek().Match(text) is { Success: true } period)
        {
            var (year, number) = (Whole(period.Groups["year"].Value), Whole(period.Groups["number"].Value));
            if (period.Groups["kind"].Value == "Q")
                return Make(year, 3 * number - 2, 1, Period.Quarter);
            return year is >= 100 and < 9000 && number is >= 1 and <= 53
                ? new(ISOWeek.ToDateTime(year, number, DayOfWeek.Monday), Period.Week)
                : null;
        }
        if (text.Length is 6 or 8 && text.All(char.IsAsciiDigit))
        {
            var (year, number) = (Whole(text[..4]), Whole(text[4..6]));
            return text.Length == 8 ? Make(year, number, Whole(text[6..])) : Make(year, number, 1, Period.Month);
        }

        var parts = Part()
            .Matches(text)
            .Select(match => match.Value)
            .Where(part => !Ignored.Contains(part[..Math.Min(3, part.Length)]))
            .ToList();
        var named = parts.FindIndex(part => !char.IsAsciiDigit(part[0]));
        var month = named < 0 ? 0 : Array.IndexOf(Months, parts[named][..Math.Min(3, parts[named].Length)]) + 1;
        if (named >= 0)
            parts.RemoveAt(named);
        if ((named >= 0 && month == 0) || parts.Any(part => !char.IsAsciiDigit(part[0]) || part.Length > 4))
            return null;

        int Year(string part) =>
            part.Length == 4 ? Whole(part)
            : part.Length == 2 ? Whole(part) + 100 * (int)Math.Round((nearYear - Whole(part)) / 100.0)
            : 0;
        return (month, parts, order) switch
        {
            ( > 0, [var y], _) => Make(Year(y), month, 1, Period.Month),
            ( > 0, [{ Length: 4 } y, var d], _) => Make(Year(y), month, Whole(d)),
            ( > 0, [var d, var y], _) => Make(Year(y), month, Whole(d)),
            (0, [{ Length: 4 } y, var m], _) when !text.AsSpan().ContainsAny('.', ',') => Make(Year(y), Whole(m), 1, Period.Month),
            (0, [var m, { Length: 4 } y], _) when !text.AsSpan().ContainsAny('.', ',') => Make(Year(y), Whole(m), 1, Period.Month),
            (0, [var y, var m, var d], _) when y.Length == 4 || (order == DateOrder.Ymd && d.Length <= 2) => Make(
                Year(y),
                Whole(m),
                Whole(d)
            ),
            (0, [var d, var m, var y], DateOrder.Dmy) => Make(Year(y), Whole(m), Whole(d)),
            (0, [var m, var d, var y], DateOrder.Mdy) => Make(Year(y), Whole(m), Whole(d)),
            _ => null,
        };
    }

    private static int Whole(string digits) => int.Parse(digits, CultureInfo.InvariantCulture);

    public static Stamp? Make(int year, int month, int day, Period grain = Period.Day) =>
        year is >= 100 and < 9000 && month is >= 1 and <= 12 && day >= 1 && day <= DateTime.DaysInMonth(year, month)
            ? new(new(year, month, day), grain)
            : null;

    [GeneratedRegex(
        @"(^|[T\s,]+)(?<h>[0-9]{1,2}):(?<m>[0-9]{2})(:(?<s>[0-9]{2}([.,][0-9]+)?))?\s*((?<half>[ap])\.?m\.?)?\s*(Z|UTC|GMT)?((?<sign>[+-])(?<zh>[0-9]{2}):?(?<zm>[0-9]{2})?)?$",
        RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture
    )]
    private static partial Regex Clock();

    [GeneratedRegex(
        @"^((?<year>[0-9]{4})[-/ :]?(?<kind>[QW])(?<number>[0-9]{1,2})|(?<kind>[QW])(?<number>[0-9]{1,2})[-/ ](?<year>[0-9]{4}))$",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex QuarterOrWeek();

    [GeneratedRegex(@"[0-9]+|\p{L}+")]
    private static partial Regex Part();
}
