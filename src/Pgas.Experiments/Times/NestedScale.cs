using System.Globalization;
using System.Text.RegularExpressions;

namespace Pgas.Experiments.Times;

/// <summary>Times counted in two numbers, such as a year and its week, or a day and its hour.</summary>
internal sealed partial class NestedScale : TimeScale
{
    private readonly Cycles cycles;
    private readonly Period outerUnit,
        unit;
    private readonly Func<int, int, string> write;
    private readonly PeriodCode? code;

    /// <summary>Where weeks begin.</summary>
    private WeekCalendar Weeks { get; init; } = WeekCalendar.Iso;

    private NestedScale(Cycles cycles, double[] positions, Period outerUnit, Period unit, Func<int, int, string> write, PeriodCode? code)
        : base(positions)
    {
        this.cycles = cycles;
        this.outerUnit = outerUnit;
        this.unit = unit;
        this.write = write;
        this.code = code;
    }

    public override bool IsDated => true;
    public override double? MonthsEach => new Step(1, unit).Months;

    /// <param name="labels">All written in the code.</param>
    public static NestedScale Of(IReadOnlyList<string> labels, PeriodCode code, WeekCalendar? weeks)
    {
        var times = labels.Select(code.Parse).ToList();
        double[] years = [.. times.Select(time => time?.Year ?? double.NaN)];
        return Of(years, Period.Year, [.. times.Select(time => $"{time?.Part}")], code.Unit, weeks, code)!;
    }

    /// <param name="inner">Whole numbers, which may follow a letter, as in Q1.</param>
    /// <returns>Null unless the outer times are whole numbers of modest range.</returns>
    public static NestedScale? Of(
        double[] outer,
        Period outerUnit,
        IReadOnlyList<string> inner,
        Period unit,
        WeekCalendar? weeks,
        PeriodCode? code = null
    )
    {
        double[] parts = [.. inner.Select(PartOf)];
        var known = outer.Zip(parts).Where(time => !double.IsNaN(time.First + time.Second)).ToList();
        if (known.Count == 0 || known.Exists(time => !double.IsInteger(time.First) || Math.Abs(time.First) > 1e5))
            return null;
        var first = Math.Min(1, known.Min(time => time.Second));
        var seen = known
            .GroupBy(time => (int)time.First)
            .ToDictionary(cycle => cycle.Key, cycle => cycle.Max(time => time.Second) - first + 1);
        var (earliest, latest) = (seen.Keys.Min(), seen.Keys.Max());

        // Without a calendar, the data decides the length of those years that it has finished.
        double Usual(int cycle) =>
            (outerUnit, unit) switch
            {
                (Period.Year, Period.Week) when weeks is not null && cycle < 9000 => weeks.WeeksIn(cycle),
                (Period.Year, Period.Week) => cycle >= latest && cycle is > 1000 and < 9000 ? ISOWeek.GetWeeksInYear(cycle) : 52,
                (Period.Year, Period.Day) => cycle >= latest && cycle is > 1000 and < 9000 && DateTime.IsLeapYear(cycle) ? 366 : 365,
                _ => new Step(1, outerUnit).In(unit) ?? seen.Values.Max(),
            };
        var cycles = new Cycles(earliest, first, cycle => Math.Max(Usual(cycle), seen.GetValueOrDefault(cycle)));
        var prefix = Counted().Match(inner[^1]).Groups[1].Value;
        var digits = inner.Any(text => text.Length == prefix.Length + 1) ? 1 : inner[^1].Length - prefix.Length;
        string Write(int cycle, int part) => code?.Write(cycle, part) ?? $"{cycle}-{prefix}{$"{part}".PadLeft(digits, '0')}";
        return new NestedScale(cycles, [.. outer.Zip(parts, cycles.Position)], outerUnit, unit, Write, code)
        {
            Weeks = weeks ?? WeekCalendar.Iso,
        };
    }

    /// <returns>NaN unless it is a whole number, which may follow a letter.</returns>
    public static double PartOf(string text) => Counted().Match(text) is { Success: true } part ? Whole(part.Groups[2].Value) : double.NaN;

    public override string Label(double position) =>
        cycles.At(position) is var (outer, inner) ? write(outer, inner) : "";

    public override Func<double, int>? Against(string time)
    {
        if (Written().Match(Decoded(time)) is not { Success: true } written)
            return code is not null && MomentOf(time) is { } moment ? position => MomentAt(position).CompareTo(moment) : null;
        var (outer, inner) = ((int)Whole(written.Groups["outer"].Value), written.Groups["inner"]);
        return position =>
            cycles.At(position) is not { } at ? 1
            : Math.Sign(at.CompareTo((outer, inner.Success ? (int)Whole(inner.Value) : at.Inner)));
    }

    public override double MomentAt(double position) => Moment(cycles.Earliest, position + cycles.First);

    public override double? MomentOf(string time)
    {
        if (Written().Match(Decoded(time)) is not { Success: true } written)
            return StampReader.Parse(time) is { HasYear: true } date && outerUnit == Period.Year ? Stamp.MomentOf(date.Local) : null;
        var outer = (int)Whole(written.Groups["outer"].Value);
        var inner = written.Groups["inner"].Success ? Whole(written.Groups["inner"].Value) : cycles.First;
        return outer < cycles.Earliest ? Moment(outer, inner) : MomentAt(cycles.Position(outer, inner));
    }

    public override (TimeScale Scale, double Length)? InSteps(Step step) =>
        step.In(unit) is { } length && double.IsInteger(length) ? (this, length) : null;

    public override Step StepOf(double length) => new(length, unit);

    private string Decoded(string time) => code?.Parse(time) is var (year, part) ? $"{year}-{part}" : time;

    /// <summary>Hours count from 0 and other parts from 1. A year too small to be a calendar's counts from the undated one.</summary>
    private double Moment(int outer, double inner)
    {
        var parts = inner - (unit == Period.Hour ? 0 : 1);
        if (outerUnit != Period.Year)
            return new Step(outer, outerUnit).MeanSeconds!.Value + new Step(parts, unit).MeanSeconds!.Value;
        var (year, months) = (outer < 1000 ? Stamp.Undated.Local.Year + outer : outer, new Step(parts, unit).Months);
        if (year + (months ?? 0) / 12 is not (> 1 and < 9000) || year is < 1 or > 9000)
            return double.NaN;
        var start = unit == Period.Week ? Weeks.FirstMonday(year) : new(year, 1, 1);
        return months is { } whole
            ? Stamp.MomentOf(start.AddMonths((int)Math.Round(whole)))
            : Stamp.MomentOf(start) + new Step(parts, unit).MeanSeconds!.Value;
    }

    private static double Whole(string digits) => double.Parse(digits, CultureInfo.InvariantCulture);

    [GeneratedRegex(@"^([A-Za-z]{0,4} ?)([0-9]{1,4})(?:\.0+)?$")]
    private static partial Regex Counted();

    [GeneratedRegex("^(?<outer>[0-9]{1,6})([-/ A-Za-z]+(?<inner>[0-9]{1,4}))?$")]
    private static partial Regex Written();

    /// <summary>Where each outer period starts, worked out as far as it is asked for.</summary>
    private sealed class Cycles(int earliest, double first, Func<int, double> length)
    {
        private const int Most = 1_000_000;
        private readonly List<double> starts = [0];

        public int Earliest => earliest;
        public double First => first;

        public double Position(double outer, double inner)
        {
            if (double.IsNaN(outer + inner))
                return double.NaN;
            ExtendWhile(() => starts.Count <= outer - earliest);
            return starts[(int)outer - earliest] + inner - first;
        }

        public (int Outer, int Inner)? At(double position)
        {
            ExtendWhile(() => starts[^1] <= position);
            var found = starts.BinarySearch(position);
            var cycle = found >= 0 ? found : ~found - 1;
            return cycle >= 0 && cycle < starts.Count - 1 ? (earliest + cycle, (int)(position - starts[cycle] + first)) : null;
        }

        private void ExtendWhile(Func<bool> isShort)
        {
            while (isShort() && starts.Count < Most)
                starts.Add(starts[^1] + length(earliest + starts.Count - 1));
        }
    }
}
