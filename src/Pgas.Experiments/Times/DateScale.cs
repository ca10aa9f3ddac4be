namespace Pgas.Experiments.Times;

/// <summary>Times that are dates, on their own calendar.</summary>
internal sealed class DateScale : TimeScale
{
    private readonly Reading reading;
    private readonly Calendar calendar;

    private DateScale(Reading reading, Calendar calendar)
        : base(Array.ConvertAll(reading.Stamps, stamp => stamp is { } known ? calendar.Position(known) : double.NaN)) =>
        (this.reading, this.calendar) = (reading, calendar);

    public bool HasYears => Array.TrueForAll(reading.Stamps, stamp => stamp is not { HasYear: false });

    /// <summary>Whether another order of day, month and year would make the rows run the other way.</summary>
    public bool IsAmbiguous { get; private set; }

    /// <summary>Whether another order would make them other dates, which are in order too and no less likely.</summary>
    public bool HasRival { get; private set; }

    public override bool IsDated => true;
    public override double? MonthsEach => calendar.Unit == Period.Month ? 1 : null;

    /// <summary>The first row at which the clocks go back, in times that give no offset.</summary>
    public int? ClocksGoBack => reading.ClocksGoBack;

    public override double? Cycle =>
        HasYears ? null
        : calendar.Unit == Period.Month ? 12
        : 86400;

    private Spelling Spelling => field ??= new(reading.Labels, reading.Stamps, reading.Order, reading.Pads);

    /// <summary>Of the orders of day, month and year, the one that reads most labels, in order and most evenly.</summary>
    /// <param name="pads">Whether later times get leading zeros that the labels lack, as when those are put together from parts.</param>
    public static DateScale Read(IReadOnlyList<string> labels, DateOrder? declared, bool pads = false)
    {
        var isFiscal = StampReader.AreFiscalYears(labels);
        var orders =
            isFiscal || labels.All(StartsWithYear) ? [DateOrder.Ymd]
            : declared is { } order ? [order]
            : Enum.GetValues<DateOrder>();
        // An order that leaves a label unread neither beats nor rivals one that reads them all.
        bool ReadsAll(DateOrder order) => Reading.Each(labels, order, isFiscal).All(stamp => stamp.HasValue);
        var scales = (orders.Length > 1 && Array.FindAll(orders, ReadsAll) is [_, ..] whole ? whole : orders)
            .Select(order => new Reading(labels, order, isFiscal, pads))
            .Select(reading => new DateScale(reading, Calendar.Of(reading.Known)))
            .OrderBy(scale => (scale.Unread, scale.Disorder, scale.Irregularity))
            .ToList();
        var best = scales[0];
        if (scales.Count > 1 && best is { Unread: 0, Disorder: > 0 } && Untied(labels) is var untied && untied.Count < labels.Count)
        {
            // Rows at one time say nothing of the order, and would hide what the others say.
            var judged = Read(untied, declared, pads);
            best = scales.Find(scale => scale.reading.Order == judged.reading.Order) ?? best;
            best.IsAmbiguous = judged.IsAmbiguous;
            best.HasRival = judged.HasRival;
            return best;
        }
        best.IsAmbiguous = best.Disorder == 0 && scales.Exists(other => other is { Unread: 0, Disorder: 0 } && other.Step * best.Step < 0);
        best.HasRival = scales.Skip(1).Any(other => Rivals([other], [best]));
        return best;
    }

    /// <summary>Without the labels that only repeat the one before.</summary>
    public static IReadOnlyList<string> Untied(IReadOnlyList<string> labels) =>
        [.. labels.Where((label, row) => row == 0 || label != labels[row - 1])];

    /// <summary>The order that suits several series of one file best; null if another suits them as well.</summary>
    public static DateOrder? OrderOfAll(IReadOnlyList<IReadOnlyList<string>> series)
    {
        var readings = Enum.GetValues<DateOrder>()
            .Select(order => (Order: order, Scales: series.Select(labels => Read(labels, order)).ToList()))
            .OrderBy(all => all.Scales.Sum(scale => scale.Unread))
            .ThenBy(all => all.Scales.Sum(scale => scale.Disorder))
            .ThenBy(all => all.Scales.Sum(scale => scale.Irregularity))
            .ToList();
        return readings.Skip(1).Any(other => Rivals(other.Scales, readings[0].Scales)) ? null : readings[0].Order;
    }

    /// <summary>Whole days are counted on the first row's clock, so that summer time does not make one of them shorter.</summary>
    public override double MomentAt(double position)
    {
        var row = RowBefore(position);
        var near = reading.Stamps[row]!.Value;
        return (Positions[row] == position ? near.Local : At(position, row)) is { } local
            ? Stamp.MomentOf(local) - (calendar.Unit is null ? near : reading.Known[0]).Offset.TotalSeconds
            : double.NaN;
    }

    public override double? MomentOf(string time) =>
        Written(time) is { } stamp
            ? Stamp.MomentOf(stamp.Local) - (GivesZone(time, stamp) ? stamp : reading.Stamps[Ascending.Rows[0]]!.Value).Offset.TotalSeconds
            : null;

    public override string Label(double position)
    {
        var row = RowBefore(position);
        if (At(position, row) is not { } time)
            return "";
        var near = reading.Stamps[row]!.Value;
        var text = Spelling.Write(time, reading.Labels[row]);
        if (!near.HasYear || reading.Parse(text, time.Year)?.Local == time)
            return text;
        return time.TimeOfDay == default ? $"{time:yyyy-MM-dd}" : $"{time:yyyy-MM-dd HH:mm:ss.FFFFFF}";
    }

    public override Func<double, int>? Against(string time)
    {
        if (Written(time) is not { } bound)
            return null;
        var isInstant = GivesZone(time, bound);
        return position =>
        {
            var found = Array.BinarySearch(Ascending.Positions, position);
            var row = RowBefore(position);
            var near = reading.Stamps[row]!.Value;
            var local = (found >= 0 ? near.Local : At(position, row) ?? near.Local) + (isInstant ? bound.Offset - near.Offset : default);
            return local < bound.Local ? -1
                : local < bound.End ? 0
                : 1;
        };
    }

    public override (TimeScale Scale, double Length)? InSteps(Step step) =>
        Calendar.For(reading.Known, step) is var (other, length) ? (new DateScale(reading, other), length) : null;

    public override Step StepOf(double length) => calendar.Unit is { } unit ? new(length, unit) : new(length / 3600, Period.Hour);

    private Sorted Ascending => field ??= new(Positions);

    private static bool StartsWithYear(string label) => label.Length > 4 && !label.AsSpan(0, 4).ContainsAnyExceptInRange('0', '9');

    private static bool GivesZone(string time, Stamp stamp) => stamp.Offset != default || time.EndsWith('Z');

    /// <summary>Only perfectly even steps vouch for one reading against another that is in order too.</summary>
    private static bool Rivals(List<DateScale> others, List<DateScale> best) =>
        others.TrueForAll(other => other is { Unread: 0, Disorder: 0 })
        && (best.Exists(scale => scale.Irregularity > 0) || others.TrueForAll(other => other.Irregularity == 0))
        && others.Zip(best).Any(pair => !pair.First.reading.Known.SequenceEqual(pair.Second.reading.Known));

    private Stamp? Written(string time)
    {
        var year = reading.Known[^1].Local.Year;
        var stamp = reading.Parse(time, year) ?? StampReader.Parse(time, reading.Order, year);
        return stamp?.HasYear == HasYears ? stamp : null;
    }

    /// <summary>The latest row that is not after a position, whose offset and spelling it shares.</summary>
    private int RowBefore(double position)
    {
        var found = Array.BinarySearch(Ascending.Positions, position);
        return Ascending.Rows[Math.Max(0, found >= 0 ? found : ~found - 1)];
    }

    private DateTime? At(double position, int row)
    {
        try
        {
            return calendar.At(position, reading.Stamps[row]!.Value) is { Year: < 9000 } time ? time : null;
        }
        catch (ArgumentOutOfRangeException)
        {
            return null;
        }
    }

    private sealed class Sorted
    {
        public Sorted(double[] positions)
        {
            (Positions, Rows) = ([.. positions], [.. Enumerable.Range(0, positions.Length)]);
            Array.Sort(Positions, Rows);
        }

        public double[] Positions { get; }
        public int[] Rows { get; }
    }

    /// <summary>The labels, read in one way.</summary>
    private sealed class Reading
    {
        private readonly bool isFiscal;

        public Reading(IReadOnlyList<string> labels, DateOrder order, bool isFiscal, bool pads)
        {
            (Labels, Order, this.isFiscal, Pads, Stamps) = (labels, order, isFiscal, pads, new Stamp?[labels.Count]);
            var (stamps, row) = (Stamps, 0);
            foreach (var stamp in Each(labels, order, isFiscal))
                stamps[row++] = stamp;
            ClocksGoBack = ClockChanges.Mend(Stamps);
            Known = Array.TrueForAll(stamps, stamp => stamp.HasValue)
                ? Projection.Of(stamps.Length, row => stamps[row]!.Value)
                : [.. stamps.Where(stamp => stamp.HasValue).Select(stamp => stamp!.Value)];
        }

        public IReadOnlyList<string> Labels { get; }
        public DateOrder Order { get; }
        public bool Pads { get; }
        public Stamp?[] Stamps { get; }
        public IReadOnlyList<Stamp> Known { get; }
        public int? ClocksGoBack { get; }

        public static IEnumerable<Stamp?> Each(IReadOnlyList<string> labels, DateOrder order, bool isFiscal)
        {
            for (var (row, year) = (0, 2000); row < labels.Count; row++)
            {
                var stamp = Parse(labels[row], order, isFiscal, year);
                year = stamp?.Local.Year ?? year;
                yield return stamp;
            }
        }

        public Stamp? Parse(string label, int nearYear) => Parse(label, Order, isFiscal, nearYear);

        private static Stamp? Parse(string label, DateOrder order, bool isFiscal, int nearYear) =>
            isFiscal ? StampReader.FiscalYear(label) : StampReader.Parse(label, order, nearYear);
    }
}
