using OxyPlot.Axes;

namespace Pgas.Reports;

/// <summary>
/// A vertical axis on which wide bands cannot flatten the data. A band's few widest rows run off the chart, and if most of it is far
/// larger than the data, the scale is logarithmic on either side of a linear stretch around zero.
/// </summary>
internal sealed class ValueAxis
{
    private const double MostLinear = 20;
    private const int MostMarks = 7;

    private readonly double least = double.NaN,
        most = double.NaN;

    /// <summary>The power of ten at which the scale turns logarithmic.</summary>
    private readonly int? knee;

    /// <param name="values">What must be seen whole.</param>
    /// <param name="bands">Rows with a <c>q2.5</c> and a <c>q97.5</c>.</param>
    public ValueAxis(IEnumerable<double> values, params IReadOnlyList<Row>[] bands)
    {
        List<double> shown = [.. values.Where(double.IsFinite)],
            extremes = [];
        var size = shown.Count == 0 ? 0 : shown.Max(Math.Abs);
        // Values on both sides of zero would be pulled into two stripes by a short linear stretch.
        var decades = shown.Exists(value => value < 0) && shown.Exists(value => value > 0) ? 0 : 1;
        foreach (var band in bands)
        {
            if (Sorted(band, "q2.5") is not [var lowest, ..] lows || Sorted(band, "q97.5") is not [.., var highest] highs)
                continue;
            shown.AddRange([lows[lows.Length / 8], highs[^(1 + highs.Length / 8)]]);
            extremes.AddRange([lowest, highest]);
        }
        if (extremes.Count == 0)
            return;
        if (size > 0 && shown.Max(Math.Abs) > MostLinear * size)
            knee = (int)Math.Floor(Math.Log10(size)) - decades;
        var (low, high) = (this[shown.Min()], this[shown.Max()]);
        var span = high - low;
        if (!double.IsNormal(span))
            return;
        least = Math.Clamp(this[extremes.Min()], low - span / 3, low) - span / 40;
        most = Math.Clamp(this[extremes.Max()], high, high + span / 3) + span / 40;
    }

    public double this[double value] => knee is { } power ? Math.Asinh(value / Math.Pow(10, power)) : value;

    public Axis Create(string title) =>
        knee is { } power
            ? new MarkedAxis($"{title} (log scale)".TrimStart(), (low, high) => Marks(power, low, high)) { Minimum = least, Maximum = most }
            : Chart.Linear(title, least, most);

    private static double[] Sorted(IReadOnlyList<Row> rows, string column)
    {
        double[] values = [.. rows.Select(row => row.Number(column)).Where(double.IsFinite)];
        Array.Sort(values);
        return values;
    }

    private List<Mark> Marks(int power, double low, double high)
    {
        var stride = (int)Math.Min(300, Math.Ceiling((high - low) / Math.Log(10) / MostMarks));
        List<double> values = [0];
        for (var exponent = power + stride; exponent <= 308; exponent += stride)
            values.AddRange([Math.Pow(10, exponent), -Math.Pow(10, exponent)]);
        return [.. values.Where(at => this[at] >= low && this[at] <= high).Select(at => new Mark(this[at], Chart.Tick(at)))];
    }
}
