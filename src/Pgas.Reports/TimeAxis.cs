using System.Globalization;
using OxyPlot.Axes;

namespace Pgas.Reports;

/// <summary>The data's own time axis: its numbers if its labels are evenly spaced numbers, and otherwise rows marked with the labels.</summary>
internal sealed class TimeAxis
{
    private readonly string title;
    private readonly Dictionary<int, string> labels;
    private readonly bool isNumeric;

    public TimeAxis(CellInfo cell, IEnumerable<Row> rows)
    {
        (title, labels) = (cell.Details["time_name"], rows.DistinctBy(row => row["t"]).ToDictionary(row => (int)row.Number("t"), row => row["time"]));
        // Eight digits are a date such as 20240131, which leaps at the end of each month.
        isNumeric = labels.Values.All(label => label.Length != 8 && double.TryParse(label, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && double.IsFinite(value));
    }

    public double this[Row row] => row.Number(isNumeric ? "time" : "t");

    public Axis Create()
    {
        var axis = Chart.Linear(title);
        if (isNumeric) return axis;
        axis.LabelFormatter = t => double.IsInteger(t) ? Chart.Printable(string.Concat(labels.GetValueOrDefault((int)t, "").Take(24))) : "";
        (axis.MinimumMajorStep, axis.IntervalLength) = (1, 30 + 8 * Math.Min(24, labels.Values.Max(label => label.Length)));
        return axis;
    }
}
