namespace Pgas.Experiments.Times;

/// <summary>Months with no year, or hours with no day, that come round again.</summary>
internal sealed class CyclicScale : TimeScale
{
    private readonly TimeScale times;
    private readonly Func<double, string> label;

    private CyclicScale(double[] positions, TimeScale times, Func<double, string> label)
        : base(positions) => (this.times, this.label) = (times, label);

    public override bool IsDated => times.IsDated;
    public override double? MonthsEach => times.MonthsEach;

    /// <returns>Null unless they go round in even steps.</returns>
    public static CyclicScale? Of(TimeScale times)
    {
        if (times is not { Cycle: { } cycle, Unread: 0 } || times.Positions.Max() - times.Positions.Min() >= cycle)
            return null;
        var (positions, least) = (times.Positions.ToArray(), times.Positions.Min());
        for (var row = 1; row < positions.Length; row++)
            positions[row] = positions[row - 1] + Math.IEEERemainder(times.Positions[row] - times.Positions[row - 1], cycle);
        string Label(double position) => times.Label(position - cycle * Math.Floor((position - least) / cycle));
        return new CyclicScale(positions, times, Label) is { Disorder: 0, Irregularity: 0 } scale ? scale : null;
    }

    public override string Label(double position) => label(position);

    public override double MomentAt(double position) => times.MomentAt(position);

    public override double? MomentOf(string time) => times.MomentOf(time);
}
