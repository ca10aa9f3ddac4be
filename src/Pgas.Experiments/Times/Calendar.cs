namespace Pgas.Experiments.Times;

/// <summary>A way to count dates: in months, in days, in working days or in seconds.</summary>
/// <param name="Unit">What a position counts; null for seconds.</param>
/// <param name="At">The time at a position, on the clock of a row near it. It throws for one beyond the years that can be written.</param>
internal sealed record Calendar(Period? Unit, Func<Stamp, double> Position, Func<double, Stamp, DateTime> At)
{
    private const double Mostly = 0.8;

    private static readonly Calendar Days = new(Period.Day, stamp => DayOf(stamp), (day, near) => On(day, near));

    /// <summary>The coarsest that the times keep to.</summary>
    public static Calendar Of(IReadOnlyList<Stamp> stamps)
    {
        if (
            stamps.Count == 0
            || stamps.Any(stamp => stamp.Local.TimeOfDay != stamps[0].Local.TimeOfDay)
            || (
                stamps.Any(stamp => stamp.Offset != stamps[0].Offset)
                && stamps.DistinctBy(DayOf).Count() < stamps.DistinctBy(stamp => stamp.Instant).Count()
            )
        )
            return Seconds(stamps);
        var (months, fitting) = Months(stamps);
        var isMonthly =
            fitting == stamps.Count
            || (fitting >= Mostly * stamps.Count && stamps.DistinctBy(months.Position).Count() == stamps.Count);
        return isMonthly ? months : WorkingDays(stamps) ?? Days;
    }

    /// <summary>The one that measures a step, and the step's length in it. A plain number counts days.</summary>
    public static (Calendar Calendar, double Length)? For(IReadOnlyList<Stamp> stamps, Step step)
    {
        if (step.Months is { } months)
            return double.IsInteger(months) ? (Months(stamps).Calendar, months) : null;
        var days = step.Days ?? step.Count;
        return double.IsInteger(days) && step.Unit != Period.Hour ? (Days, days) : (Seconds(stamps), step.MeanSeconds ?? 86400 * days);
    }

    private static int DayOf(Stamp stamp) => DateOnly.FromDateTime(stamp.Local).DayNumber;

    private static DateTime On(double day, Stamp near) => DateTime.MinValue.AddDays(Math.Round(day)) + near.Local.TimeOfDay;

    private static Calendar Seconds(IReadOnlyList<Stamp> stamps)
    {
        var origin = stamps.Count == 0 ? default : stamps[0].Instant;
        return new(
            null,
            stamp => (stamp.Instant - origin).TotalSeconds,
            (seconds, near) => origin.AddMicroseconds(Math.Round(1e6 * seconds)) + near.Offset
        );
    }

    /// <summary>On the day of the month that fits most of the times, and how many it fits.</summary>
    private static (Calendar Calendar, int Fitting) Months(IReadOnlyList<Stamp> stamps)
    {
        static DateTime Weekday(DateTime day, int direction) =>
            day.DayOfWeek is DayOfWeek.Saturday or DayOfWeek.Sunday ? Weekday(day.AddDays(direction), direction) : day;
        static DateTime Last(DateTime first) => first.AddMonths(1).AddDays(-1);
        var usual = stamps.CountBy(stamp => stamp.Local.Day).MaxBy(day => (day.Value, day.Key)).Key;
        Func<DateTime, DateTime>[] rules =
        [
            Last,
            first => first.AddDays(Math.Min(usual, Last(first).Day) - 1),
            first => Weekday(Last(first), -1),
            first => Weekday(first, 1),
        ];
        var (rule, fitting) = rules
            .Select(rule => (rule, Fitting: stamps.Count(stamp => rule(new(stamp.Local.Year, stamp.Local.Month, 1)) == stamp.Local.Date)))
            .MaxBy(fit => fit.Fitting);
        Calendar months = new(
            Period.Month,
            stamp => 12.0 * (stamp.Local.Year - 1) + stamp.Local.Month - 1,
            (month, near) => rule(DateTime.MinValue.AddMonths((int)Math.Clamp(Math.Round(month), -1, 1e6))) + near.Local.TimeOfDay
        );
        return (months, fitting);
    }

    /// <summary>Daily times that always pass over the weekend: Saturday and Sunday, or any day or two that three weeks all lack.</summary>
    private static Calendar? WorkingDays(IReadOnlyList<Stamp> stamps)
    {
        // Day 0 was a Monday.
        if (stamps.Select(stamp => DayOf(stamp) % 7).Distinct().Skip(6).Any())
            return null;
        double[] days = [.. stamps.Select(DayOf).Distinct().Order()];
        int[] worked = [.. days.Select(day => (int)day % 7).Distinct().Order()];
        if (TimeScale.UsualStep(days) != 1)
            return null;
        if (worked[^1] < 5 && (int)days[0] / 7 < (int)days[^1] / 7)
            worked = [0, 1, 2, 3, 4];
        else if (worked.Length is not (5 or 6) || days[^1] - days[0] < 21)
            return null;
        return new(
            Period.Day,
            stamp => DayOf(stamp) / 7 * worked.Length + Array.IndexOf(worked, DayOf(stamp) % 7),
            (count, near) => On(7 * Math.Floor(count / worked.Length) + worked[(int)(Math.Abs(count) % worked.Length)], near)
        );
    }
}
