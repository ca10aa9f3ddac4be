using System.Globalization;
using OxyPlot.Axes;

namespace Pgas.Reports;

internal enum TimeKind
{
    Numbers,
    Dates,
    Labels,
}

/// <summary>The data's own time axis: plain numbers or dates as they are, and otherwise rows marked with their labels.</summary>
internal sealed class TimeAxis
{
    private const int LeastYear = 1000;

    private readonly string title;
    private readonly Dictionary<int, string> labels = [];
    private readonly double[] datedRows,
        days;
    private readonly bool isWhole;

    /// <param name="dates">The series' rows of <c>details/dates.csv</c>, between which others are interpolated.</param>
    public TimeAxis(CellInfo cell, IEnumerable<Row> rows, IEnumerable<Row> dates)
    {
        title = cell.Details["time_name"];
        foreach (var row in rows)
            labels.TryAdd((int)row.Number("t"), row["time"]);
        datedRows = [.. dates.Select(row => row.Number("t"))];
        days = [.. dates.Select(row => RoundDates.DaysOf(DateTime.ParseExact(row["date"], "O", CultureInfo.InvariantCulture)))];
        double[] values = [.. labels.Keys.Order().Select(t => Row.Parse(labels[t]))];
        isWhole = values.All(double.IsInteger);
        Kind =
            AreNumbers(values) ? TimeKind.Numbers
            : days.Length > 1 ? TimeKind.Dates
            : TimeKind.Labels;
    }

    public TimeKind Kind { get; }

    private double DaysPerRow => (days[^1] - days[0]) / (datedRows[^1] - datedRows[0]);

    public double this[Row row] =>
        Kind switch
        {
            TimeKind.Numbers => row.Number("time"),
            TimeKind.Dates => DateOf(row.Number("t")),
            _ => row.Number("t"),
        };

    /// <param name="width">Of the chart.</param>
    public Axis Create(int width)
    {
        var axis = Marked(width);
        axis.MinimumPadding = axis.MaximumPadding = 7.0 / (width - 70);
        return axis;
    }

    private LinearAxis Marked(int width)
    {
        if (Kind == TimeKind.Dates)
            return new MarkedAxis(title, (first, last) => RoundDates.Between(first, last, DaysPerRow, width - 70));
        var axis = Chart.Linear(title);
        if (isWhole || Kind == TimeKind.Labels)
            axis.MinimumMajorStep = 1;
        if (Kind == TimeKind.Numbers)
            return axis;
        axis.LabelFormatter = t => double.IsInteger(t) ? Chart.Printable(string.Concat(labels.GetValueOrDefault((int)t, "").Take(24))) : "";
        axis.IntervalLength = 30 + 8 * Math.Min(24, labels.Values.Max(label => label.Length));
        if (width < Chart.Third)
            axis.MajorStep = Math.Ceiling(0.45 * labels.Count);
        return axis;
    }

    /// <summary>A number such as 202412 can be a date, which leaps at the year's end, so large numbers must be evenly spaced.</summary>
    private static bool AreNumbers(double[] values)
    {
        for (var i = 1; i < values.Length; i++)
        {
            var (step, usual) = (values[i] - values[i - 1], (values[^1] - values[0]) / (values.Length - 1));
            if (!(Math.Abs(step - usual) < usual / 2 || (step > 0 && values[i] < LeastYear)))
                return false;
        }
        return values.All(double.IsFinite);
    }

    private double DateOf(double t)
    {
        var found = Array.BinarySearch(datedRows, t);
        if (found >= 0)
            return days[found];
        var next = Math.Max(1, ~found);
        return next == days.Length
            ? days[^1] + (t - datedRows[^1]) * DaysPerRow
            : double.Lerp(days[next - 1], days[next], (t - datedRows[next - 1]) / (datedRows[next] - datedRows[next - 1]));
    }
}
