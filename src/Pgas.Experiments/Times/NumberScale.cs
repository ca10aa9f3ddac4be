using System.Globalization;

namespace Pgas.Experiments.Times;

/// <summary>Times that are plain numbers.</summary>
/// <param name="unit">What they count, if their header says.</param>
internal sealed class NumberScale(double[] positions, Period? unit = null, char decimalMark = '.') : TimeScale(positions)
{
    public Period? Unit => unit;

    public override double? Cycle =>
        unit switch
        {
            Period.Hour => 24,
            Period.Month => 12,
            Period.Quarter => 4,
            _ => null,
        };

    public override string Label(double position) =>
        (Math.Abs(position) is >= 1e9 and < 1e20 ? $"{position:0.###}" : $"{position:G12}").Replace('.', decimalMark);

    public override Func<double, int>? Against(string time)
    {
        var bound = MomentOf(time) ?? (unit == Period.Year ? StampReader.Parse(time)?.Local.Year : null) ?? double.NaN;
        // A whole year holds its fractions, as it holds its months.
        if (unit == Period.Year && double.IsInteger(bound))
            return position => Math.Floor(position).CompareTo(bound);
        int Side(double position) => Math.Abs(position - bound) <= 1e-14 * Math.Abs(bound) ? 0 : position.CompareTo(bound);
        return double.IsFinite(bound) ? Side : null;
    }

    public override double MomentAt(double position) => position;

    public override double? MomentOf(string time) =>
        double.TryParse(time.Replace(decimalMark, '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number)
            ? number
            : null;

    public override (TimeScale Scale, double Length)? InSteps(Step step) => step.In(unit) is { } length ? (this, length) : null;
}
