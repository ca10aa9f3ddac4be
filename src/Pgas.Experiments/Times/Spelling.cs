using System.Globalization;
using System.Text.RegularExpressions;

namespace Pgas.Experiments.Times;

/// <summary>
/// Learns how a column writes its dates: each number or word in a label is the first part of a date that always matches it.
/// </summary>
internal sealed partial class Spelling
{
    private const int Examples = 400;
    private readonly string[] pattern;
    private readonly Func<DateTime, string>?[] writers;

    public Spelling(IReadOnlyList<string> labels, Stamp?[] stamps, DateOrder order, bool pads)
    {
        var examples = Enumerable
            .Range(0, labels.Count)
            .Where(row => stamps[row] is not null && (row % (1 + labels.Count / Examples) == 0 || row == labels.Count - 1))
            .Select(row => (Tokens: Split(labels[row]), Stamp: stamps[row]!.Value))
            .ToList();
        // 24:00 is written as a part of the day before.
        if (examples.Exists(example => !IsEndOfDay(example)))
            examples.RemoveAll(IsEndOfDay);
        var latest = examples.MaxBy(example => example.Stamp.Instant);
        pattern = latest.Tokens;
        examples.RemoveAll(example => example.Tokens.Length != pattern.Length);

        // From the tenth of October on, only the other rows can show whether there are leading zeros.
        var isBare = examples.Exists(example => example.Tokens.Take(5).Any(token => token is [>= '1' and <= '9']));
        isBare |= pattern.Contains(Ordinal(latest.Stamp.Local));
        var hasHalfDays = pattern.Any(token => token.ToUpperInvariant() is "AM" or "PM");
        var parts = Parts(
            latest.Stamp,
            pattern[0].Length == 4 && char.IsAsciiDigit(pattern[0][0]) ? DateOrder.Ymd : order,
            isBare,
            hasHalfDays
        );
        writers = new Func<DateTime, string>?[pattern.Length];
        for (var i = 0; i < pattern.Length; i++)
        {
            bool Fits(Func<DateTime, string> write) => examples.TrueForAll(example => write(example.Stamp.Local) == example.Tokens[i]);
            if (parts.Find(ways => ways.Any(Fits)) is not { } part)
                continue;
            var write = part.First(Fits);
            writers[i] = pads && char.IsAsciiDigit(pattern[i][0]) ? time => write(time).PadLeft(2, '0') : write;
            parts.Remove(part);
        }
    }

    /// <param name="like">A label nearby, which gives all that is no part of the date, such as its zone.</param>
    public string Write(DateTime time, string like)
    {
        var tokens = Split(like) is var own && own.Length == pattern.Length ? own : pattern;
        return string.Concat(tokens.Select((token, i) => writers[i]?.Invoke(time) ?? token));
    }

    private static bool IsEndOfDay((string[] Tokens, Stamp Stamp) example) =>
        example.Stamp is { HasYear: true, Grain: null, Local.TimeOfDay.Ticks: 0 }
        && string.Concat(example.Tokens).Contains("24:00", StringComparison.Ordinal);

    private static string[] Split(string label) => [.. Token().Matches(StampReader.Unmarked(label)).Select(token => token.Value)];

    /// <summary>The parts of a date in the order in which they are expected, each with the ways to write it.</summary>
    private static List<Func<DateTime, string>[]> Parts(Stamp example, DateOrder order, bool isBare, bool hasHalfDays)
    {
        static Func<DateTime, string>[] Formats(params string[] formats) =>
            [
                .. formats.SelectMany(format =>
                    (Func<DateTime, string>[])
                        [
                            time => time.ToString(format, CultureInfo.InvariantCulture),
                            time => time.ToString(format, CultureInfo.InvariantCulture).ToUpperInvariant(),
                            time => time.ToString(format, CultureInfo.InvariantCulture).ToLowerInvariant(),
                        ]
                ),
            ];
        Func<DateTime, string>[] Number(Func<DateTime, int> of) =>
            isBare ? [time => $"{of(time)}", time => $"{of(time):00}"] : [time => $"{of(time):00}", time => $"{of(time)}"];
        var year = Formats("yyyy", "yy", "yyyyMM", "yyyyMMdd", "yyyyMMddHH", "yyyyMMddHHmm", "yyyyMMddHHmmss");
        Func<DateTime, string>[] month = [.. Number(time => time.Month), .. Formats("MMM", "MMMM")],
            day = Number(time => time.Day);
        List<Func<DateTime, string>[]> date = (example.Grain, order) switch
        {
            (Period.Year, _) => [year, [time => $"{(time.Year + 1) % 100:00}", time => $"{time.Year + 1}"]],
            (Period.Quarter, _) => [year, Number(time => (time.Month + 2) / 3)],
            (Period.Week, _) => [[time => $"{ISOWeek.GetYear(time)}"], Number(ISOWeek.GetWeekOfYear)],
            (Period.Month, _) => [month, year],
            (null, _) when !example.HasYear => [],
            (_, DateOrder.Ymd) => [year, month, day],
            (_, DateOrder.Dmy) => [day, month, year],
            _ => [month, day, year],
        };
        Func<DateTime, string>[] hour =
        [
            .. Number(time => hasHalfDays ? (time.Hour + 11) % 12 + 1 : time.Hour),
            .. Number(time => (int)(time - Stamp.Undated.Local).TotalHours),
            .. Formats("HHmm", "HHmmss"),
        ];
        List<Func<DateTime, string>[]> clock = [hour, Formats("mm"), Formats("ss"), Formats("%f", "ff", "fff", "ffffff"), Formats("tt")];
        return [.. date, .. example.Grain is null ? clock : [], Formats("ddd", "dddd"), [Ordinal]];
    }

    private static string Ordinal(DateTime time) =>
        time.Day switch
        {
            1 or 21 or 31 => "st",
            2 or 22 => "nd",
            3 or 23 => "rd",
            _ => "th",
        };

    [GeneratedRegex(@"[0-9]+|\p{L}+|[^0-9\p{L}]+")]
    private static partial Regex Token();
}
