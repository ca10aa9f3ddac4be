using System.Globalization;

namespace Pgas.Reports;

/// <summary>Ticks at the starts of years, months, days or hours. Places are days since the first of January of the year 1.</summary>
internal static class RoundDates
{
    private const double Second = 1.0 / 86400,
        Month = 365.25 / 12;

    private static readonly int[] Seconds = [1, 5, 15, 30, 60, 300, 900, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600, 86400],
        Months = [1, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 2400, 6000, 12000, 60000];

    /// <summary>The finest that fit, and none finer than the data's own step.</summary>
    /// <param name="room">In pixels.</param>
    public static List<Mark> Between(double first, double last, double step, int room)
    {
        (first, last) = (Math.Max(first, 0), Math.Min(last, DaysOf(new(9999, 1, 1))));
        List<Mark> finer = [];
        foreach (var (days, format, dates) in Choices(new((long)(first * TimeSpan.TicksPerDay))))
        {
            var most = Math.Max(2, room / (8 * format.Length + 22));
            if (days < 0.9 * step || (last - first) / days > 6 * most)
                continue;
            List<Mark> marks =
            [
                .. dates
                    .Select(date => new Mark(DaysOf(date), date.ToString(format, CultureInfo.InvariantCulture)))
                    .SkipWhile(mark => mark.Place < first)
                    .TakeWhile(mark => mark.Place <= last),
            ];
            if (marks.Count <= most)
                return marks.Count < 2 && finer.Count > 0 ? finer : marks;
            finer = [marks[0], marks[marks.Count * 2 / 3]];
        }
        return finer;
    }

    public static double DaysOf(DateTime date) => (double)date.Ticks / TimeSpan.TicksPerDay;

    private static IEnumerable<(double Days, string Format, IEnumerable<DateTime> Dates)> Choices(DateTime start)
    {
        foreach (var seconds in Seconds)
        {
            var format = "yyyy-MM-dd" + (seconds < 86400 ? " HH:mm" : "") + (seconds < 60 ? ":ss" : "");
            var length = seconds * TimeSpan.TicksPerSecond;
            yield return (seconds * Second, format, Multiples(start.Ticks, length, DateTime.MaxValue.Ticks).Select(at => new DateTime(at)));
        }
        foreach (var days in (int[][])[[0, 4, 9, 14, 19, 24], [0, 7, 14, 21], [0, 14]])
            yield return (Month / days.Length, "yyyy-MM-dd", Every(1).SelectMany(month => days.Select(day => month.AddDays(day))));
        foreach (var months in Months)
            yield return (months * Month, months < 12 ? "yyyy-MM" : "yyyy", Every(months));

        IEnumerable<DateTime> Every(int months) =>
            Multiples(12 * start.Year + start.Month - 1, months, 12 * 10_000)
                .Where(month => month >= 12)
                .Select(month => new DateTime((int)month / 12, (int)month % 12 + 1, 1));
    }

    private static IEnumerable<long> Multiples(long start, long step, long end)
    {
        for (var at = start - start % step; at < end; at += step)
            yield return at;
    }
}
