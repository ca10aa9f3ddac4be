using System.Globalization;
using System.Text.RegularExpressions;

namespace Pgas.Experiments.Times;

/// <summary>Reads any label that names a time: a date, a year, a bare month or a duration, with a zone or a footnote's mark.</summary>
internal static partial class StampReader
{
    /// <summary>Hours ahead of UTC. Only the difference within a pair matters, so a name that two places share does no harm.</summary>
    private static readonly Dictionary<string, double> Zones = new()
    {
        ["EST"] = -5,
        ["EDT"] = -4,
        ["CST"] = -6,
        ["CDT"] = -5,
        ["MST"] = -7,
        ["MDT"] = -6,
        ["PST"] = -8,
        ["PDT"] = -7,
        ["BST"] = 1,
        ["WEST"] = 1,
        ["CET"] = 1,
        ["CEST"] = 2,
        ["EET"] = 2,
        ["EEST"] = 3,
        ["AEST"] = 10,
        ["AEDT"] = 11,
        ["NZST"] = 12,
        ["NZDT"] = 13,
    };

    /// <summary>In whichever order of day, month and year it can be read.</summary>
    public static Stamp? Parse(string text) =>
        Parse(text, DateOrder.Dmy, 2000) ?? Parse(text, DateOrder.Mdy, 2000) ?? Parse(text, DateOrder.Ymd, 2000) ?? FiscalYear(text);

    public static Stamp? Parse(string text, DateOrder order, int nearYear)
    {
        if (text.Length is 0 or > 60)
            return null;
        if (new NumericDate(text).TryRead(order, out var numeric))
            return numeric;
        text = Unmarked(text);
        if (Year().Match(text) is { Success: true } year)
            return YearOf(year);
        if (Duration().Match(text) is { Success: true } duration)
        {
            var seconds = 3600 * Number(duration, "h") + 60 * Number(duration, "m") + Number(duration, "s");
            return Stamp.Undated with { Local = Stamp.Undated.Local.AddSeconds(seconds) };
        }
        if (PartOfYear().IsMatch(text))
            return DateReader.Parse($"{text.TrimEnd('.')} 2000", order, nearYear) is { } part ? part with { HasYear = false } : null;
        return DateReader.Parse(text, order, nearYear) ?? Respelt(text, order, nearYear);
    }

    /// <summary>Such as 2019/20. A column decides between this and a month, since 2011/12 could be either.</summary>
    public static Stamp? FiscalYear(string text) =>
        Unmarked(text) is { Length: <= 14 } bare
        && YearSpan().Match(bare) is { Success: true } span
        && (Number(span, "year") + 1) % 100 == Number(span, "next") % 100
            ? YearOf(span)
            : null;

    public static bool AreFiscalYears(IReadOnlyList<string> labels)
    {
        // Counting the others can stop early.
        var (needed, others) = (Math.Max(1, 0.8 * labels.Count), 0);
        for (var row = 0; row < labels.Count && labels.Count - others > needed; row++)
            others += FiscalYear(labels[row]) is null ? 1 : 0;
        return labels.Count - others > needed;
    }

    /// <summary>Without a mark such as * or (p), which says that a figure is provisional.</summary>
    public static string Unmarked(string text) => text is [.., '*' or ']' or ')' or '†'] ? Mark().Replace(text, "") : text;

    private static Stamp? Respelt(string text, DateOrder order, int nearYear)
    {
        text = YearAfterClock().Replace(text, "${day} ${year} ${clock}");
        if (Compact().Match(text) is { Success: true } compact)
            return DateReader.Parse(
                compact.Result("${day} ${h}:") + $"{Number(compact, "m"):00}:{Number(compact, "s"):00}",
                order,
                nearYear
            );
        var zone = NamedZone().Match(text);
        var stamp = DateReader.Parse(zone.Success ? text[..zone.Index] : text, order, nearYear);
        return stamp is { Offset.Ticks: 0 } local && Zones.TryGetValue(zone.Groups["name"].Value, out var hours)
            ? local with { Offset = TimeSpan.FromHours(hours) }
            : stamp;
    }

    private static Stamp? YearOf(Match match) =>
        Number(match, "year") is >= 100 and < 9000 and var year ? new(new((int)year, 1, 1), Period.Year) : null;

    private static double Number(Match match, string group) =>
        match.Groups[group].Success ? double.Parse(match.Groups[group].Value, CultureInfo.InvariantCulture) : 0;

    [GeneratedRegex(@"(?<=\S)\s*([*†]+|\[[^\[\]]*\]|\([a-zA-Z. ]+\))$")]
    private static partial Regex Mark();

    [GeneratedRegex("^(FY ?)?(?<year>[0-9]{4})$")]
    private static partial Regex Year();

    [GeneratedRegex("^(FY ?)?(?<year>[0-9]{4}) ?[-/–] ?(?<next>[0-9]{2}|[0-9]{4})$")]
    private static partial Regex YearSpan();

    [GeneratedRegex(@"^(?<h>[0-9]{1,6}):(?<m>[0-9]{2})(:(?<s>[0-9]{2}(\.[0-9]+)?))?$")]
    private static partial Regex Duration();

    [GeneratedRegex(
        @"^(Q[1-4]|(jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?)\.?)$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex PartOfYear();

    [GeneratedRegex("^(?<day>(19|20)[0-9]{6})[T :]?(?<h>[01][0-9]|2[0-4])(?<m>[0-5][0-9])?(?<s>[0-5][0-9])?Z?$")]
    private static partial Regex Compact();

    [GeneratedRegex(@"^(?<day>[a-zA-Z ]+ [0-9]{1,2}) (?<clock>[0-9]{1,2}:[0-9:]+( \S+)?) (?<year>[0-9]{4})$")]
    private static partial Regex YearAfterClock();

    [GeneratedRegex(@"(?<=:[0-9]{2}.*)\s+(?![AP]M$)(?<name>[A-Z]{2,5}|[A-Za-z]+/[A-Za-z_/]+)$")]
    private static partial Regex NamedZone();
}
