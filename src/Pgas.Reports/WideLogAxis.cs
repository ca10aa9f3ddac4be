using System.Globalization;
using OxyPlot.Axes;

namespace Pgas.Reports;

/// <summary>Marks 1, 2 and 5 in each decade of a narrow range, where powers of ten alone could leave the axis bare.</summary>
internal sealed class WideLogAxis : LogarithmicAxis
{
    public override void GetTickValues(
        out IList<double> majorLabelValues,
        out IList<double> majorTickValues,
        out IList<double> minorTickValues
    )
    {
        var (low, high) = (Math.Log10(ClipMinimum), Math.Log10(ClipMaximum));
        double[] steps =
            high - low > 3 ? [1]
            : high - low > 1 ? [1, 2, 5]
            : [1, 1.5, 2, 3, 4, 5, 7];
        var ticks = Enumerable
            .Range((int)Math.Floor(low), (int)Math.Min(600, high - low + 2))
            .SelectMany(decade => steps.Select(step => step * Math.Pow(10, decade)))
            .Where(tick => tick >= ClipMinimum && tick <= ClipMaximum)
            .ToList();
        majorLabelValues = majorTickValues =
            ticks.Count < 2
                ? [Round(ClipMinimum + (ClipMaximum - ClipMinimum) / 4), Round(ClipMaximum - (ClipMaximum - ClipMinimum) / 4)]
                : [.. SweepLayout.Spread(ticks, 10)];
        minorTickValues = [];
    }

    private static double Round(double value) =>
        double.Parse(value.ToString("G3", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
}
