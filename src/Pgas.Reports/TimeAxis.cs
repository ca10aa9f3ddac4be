using System.Globalization;
using OxyPlot.Axes;

namespace Pgas.Reports;

/// <summary>The data's own time axis: its labels if they are plain numbers, and otherwise rows marked with the labels.</summary>
internal sealed class TimeAxis
{
    private const int LeastYear = 1000;

    private readonly string title;
    private readonly Dictionary<int, string> labels;
    private readonly bool isNumeric;

    public TimeAxis(CellInfo cell, IEnumerable<Row> rows)
    {
        (title, labels) = (
            cell.Details["time_name"],
            rows.DistinctBy(row => row["t"]).ToDictionary(row => (int)row.Number("t"), row => row["time"])
        );
        // A number such as 202412 can be a date, which leaps at the end of the year, so the steps of large numbers must be even.
        double[] values =
        [
            .. labels
                .OrderBy(label => label.Key)
                .Select(label =>
                    double.TryParse(label.Value, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) ? value : double.NaN
                ),
        ];
        var usual = (values[^1] - values[0]) / Math.Max(1, values.Length - 1);
        isNumeric =
            values.All(double.IsFinite)
            && values
                .Zip(values.Skip(1), (before, at) => (At: at, Step: at - before))
                .All(row => Math.Abs(row.Step - usual) < usual / 2 || (row.Step > 0 && row.At < LeastYear));
    }

    public double this[Row row] => row.Number(isNumeric ? "time" : "t");

    /// <param name="isNarrow">Whether there is room for only two labels.</param>
    public Axis Create(bool isNarrow = false)
    {
        var axis = Chart.Linear(title);
        if (isNumeric)
            return axis;
        axis.LabelFormatter = t => double.IsInteger(t) ? Chart.Printable(string.Concat(labels.GetValueOrDefault((int)t, "").Take(24))) : "";
        (axis.MinimumMajorStep, axis.IntervalLength) = (1, 30 + 8 * Math.Min(24, labels.Values.Max(label => label.Length)));
        if (isNarrow)
            axis.MajorStep = Math.Ceiling(0.45 * labels.Count);
        return axis;
    }
}
