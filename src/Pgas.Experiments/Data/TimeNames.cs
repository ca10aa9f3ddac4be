using System.Text.RegularExpressions;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>What a header says about time.</summary>
internal static partial class TimeNames
{
    private const string Calendars = "(ISO|EPI|EPIDEMIOLOGICAL|MMWR|CURRENTMMWR|CDC|CALENDAR|KALENDER)";

    private static readonly Dictionary<string, Period> Units = new (Period Unit, string Names)[]
    {
        (Period.Year, "YEAR YR YY YYYY JAHR ANNÉE ANNEE AÑO ANO ANNO JAAR"),
        (Period.Quarter, "QUARTER QTR QUARTAL TRIMESTRE"),
        (Period.Month, "MONTH MM MN MO MON MONAT MOIS MES MESE MAAND"),
        (Period.Week, "WEEK WK WOCHE SEMAINE SEMANA"),
        (Period.Day, "DAY DD DY DOY JOUR DÍA DIA"),
        (Period.Hour, "HOUR HR HH STUNDE HEURE HORA"),
    }
        .SelectMany(unit => unit.Names.Split(' '), (unit, name) => (name, unit.Unit))
        .ToDictionary();

    /// <summary>These also stand for a heart rate or an element, so they name a time only beside a larger part of it.</summary>
    private static readonly string[] OnlyParts = ["MM", "MN", "MO", "MON", "DD", "DY", "HR", "HH"];
    private static readonly string[] General =
    [
        "T",
        "TIME",
        "DATE",
        "DATETIME",
        "TIMESTAMP",
        "PERIOD",
        "TIMEPERIOD",
        "DATUM",
        "FECHA",
        "ZEIT",
    ];
    private static readonly string[] Seasons = ["PERIOD", "SEASON", "HALF", "SEMESTER", "TERM", "WEEKDAY", "DAYOFWEEK", "DOW", "WDY"];

    public static Period? UnitOf(Field header) => Units.TryGetValue(Plain(header), out var unit) ? unit : null;

    public static bool IsMinute(Field header) => Plain(header) is "MINUTE" or "MIN" or "MM" or "MN" or "MI";

    public static bool IsSecond(Field header) => Plain(header) is "SECOND" or "SEC" or "SS";

    /// <summary>Whether the whole header, but for a unit in brackets, is a name for time.</summary>
    public static bool IsTime(Field header) =>
        (UnitOf(header) is not null && !OnlyParts.Contains(Plain(header))) || General.Contains(Plain(header));

    /// <summary>Whether it at least has such a word in it, as <c>observation_date</c> does.</summary>
    public static bool MentionsTime(Field header) => IsTime(header) || TimeWord().IsMatch(header.Text);

    /// <summary>As <c>epiweek</c> and <c>year_wk</c> do.</summary>
    public static bool MentionsWeek(Field header) => WeekWord().IsMatch(Plain(header));

    /// <summary>The weeks of epidemiologists, which begin on Sunday.</summary>
    public static bool MentionsMmwr(Field header) => MmwrWord().IsMatch(Plain(header));

    public static bool MentionsIso(Field header) => IsoWord().IsMatch(Plain(header));

    /// <summary>As <c>yearmonth</c> and <c>YYYYMM</c> do.</summary>
    public static bool MentionsMonth(Field header) => UnitOf(header) == Period.Month || MonthWord().IsMatch(Plain(header));

    /// <summary>As <c>year</c> and <c>MMWR Year</c> are.</summary>
    public static bool IsYearOfWeeks(Field header) => UnitOf(header) == Period.Year || YearOfWeeks().IsMatch(Plain(header));

    /// <summary>A file may have the years and weeks of both calendars.</summary>
    public static bool IsWeekOf(Field week, Field year) =>
        (UnitOf(week) == Period.Week || WeekOfYear().IsMatch(Plain(week)))
        && !(MentionsIso(week) && MentionsMmwr(year))
        && !(MentionsMmwr(week) && MentionsIso(year));

    /// <summary>A part of a year or week that has no one length.</summary>
    public static bool IsSeason(Field header) => Seasons.Contains(Plain(header));

    /// <summary>A column that tells times apart, and so does not tell series apart.</summary>
    public static bool IsPartOfTime(Field header) => IsTime(header) || UnitOf(header) is not null || IsSeason(header);

    /// <summary>Row names and a data frame's index have no header.</summary>
    public static bool IsIndex(Field header) => Headers.Plain(header.Text) is "" or "UNNAMED:0";

    private static string Plain(Field header) => Headers.Plain(header.Text.Split('(', '[')[0]).Replace("/", "", StringComparison.Ordinal);

    [GeneratedRegex(@"(?<!\p{L})(date|time|datetime|timestamp)(?!\p{L})", RegexOptions.IgnoreCase)]
    private static partial Regex TimeWord();

    [GeneratedRegex("WEEK|WK$|WW$|WOCHE|SEMAINE|SEMANA")]
    private static partial Regex WeekWord();

    [GeneratedRegex("MONTH|MONAT|MM$|MON?$|^YM$")]
    private static partial Regex MonthWord();

    [GeneratedRegex("^(EPI|CDC|SEMANAEPI)|MMWR")]
    private static partial Regex MmwrWord();

    [GeneratedRegex("^ISO|ISO(WEEK)?$")]
    private static partial Regex IsoWord();

    [GeneratedRegex($"^{Calendars}(YEAR|YR)$")]
    private static partial Regex YearOfWeeks();

    [GeneratedRegex($"^({Calendars}?(WEEK|WK|WOCHE)(NUMBER|NUM|NO|NR|OFYEAR)?$|SEMANAEPI)")]
    private static partial Regex WeekOfYear();
}
