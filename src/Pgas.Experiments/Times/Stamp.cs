namespace Pgas.Experiments.Times;

internal enum Period : byte
{
    Hour,
    Day,
    Week,
    Month,
    Quarter,
    Year,
}

/// <summary>A time as a label gives it.</summary>
/// <param name="Local">When it starts, on its own clock.</param>
/// <param name="Grain">The period that it names; null for a moment.</param>
/// <param name="HasYear">False for a bare month or time of day, which may come round again.</param>
internal readonly record struct Stamp(DateTime Local, Period? Grain, TimeSpan Offset = default, bool HasYear = true)
{
    /// <summary>Where times with no year are placed.</summary>
    public static Stamp Undated { get; } = new(new(2000, 1, 1), null, HasYear: false);

    /// <summary>In whole minutes, which keeps a stamp to sixteen bytes.</summary>
    private readonly int minutesAhead = (int)(Offset.Ticks / TimeSpan.TicksPerMinute);

    public TimeSpan Offset
    {
        get => new(minutesAhead * TimeSpan.TicksPerMinute);
        init => minutesAhead = (int)(value.Ticks / TimeSpan.TicksPerMinute);
    }

    public DateTime Instant => Local - Offset;

    public static double MomentOf(DateTime time) => (time - Undated.Local).TotalSeconds;

    /// <summary>The first moment that is no longer within it.</summary>
    public DateTime End =>
        Grain switch
        {
            null => Local.AddTicks(1),
            { } grain when new Step(1, grain).Months is { } months => Local.AddMonths((int)months),
            { } grain => Local.AddDays(new Step(1, grain).Days!.Value),
        };
}
