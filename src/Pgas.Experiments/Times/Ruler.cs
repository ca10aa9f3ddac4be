namespace Pgas.Experiments.Times;

/// <summary>Turns moments into the times that a model sees: numbers as they are, and dates in a unit from an origin.</summary>
internal sealed record Ruler
{
    private readonly bool isDated;
    private readonly Step unit;
    private readonly double origin;

    /// <summary>Only if its rows keep to months, and months make up the unit. They are then equally long.</summary>
    private readonly TimeScale? monthly;

    public Ruler(TimeScale scale, Period unit, double origin)
    {
        (isDated, this.unit) = (scale.IsDated, new(1, unit));
        monthly = scale.MonthsEach is null || this.unit.Months is null ? null : scale;
        this.origin = monthly is null ? origin : PositionOf(monthly, origin);
    }

    public double this[double moment] =>
        !isDated ? moment
        : monthly is null ? (moment - origin) / unit.MeanSeconds!.Value
        : (PositionOf(monthly, moment) - origin) * monthly.MonthsEach!.Value / unit.Months!.Value;

    /// <summary>Linear between the whole positions on either side.</summary>
    private static double PositionOf(TimeScale scale, double moment)
    {
        var (known, length) = (scale.Positions[0], new Step(scale.MonthsEach!.Value, Period.Month).MeanSeconds!.Value);
        var position = known + Math.Round((moment - scale.MomentAt(known)) / length);
        while (scale.MomentAt(position) > moment)
            position--;
        while (scale.MomentAt(position + 1) <= moment)
            position++;
        var (before, after) = (scale.MomentAt(position), scale.MomentAt(position + 1));
        return position + (moment - before) / (after - before);
    }
}
