using OxyPlot.Axes;

namespace Pgas.Reports;

internal sealed record Mark(double Place, string Label);

/// <summary>An axis whose ticks need not be evenly spaced.</summary>
internal sealed class MarkedAxis : LinearAxis
{
    private readonly Func<double, double, List<Mark>> marksBetween;
    private List<Mark> marks = [];

    public MarkedAxis(string title, Func<double, double, List<Mark>> marksBetween)
    {
        (Title, this.marksBetween) = (Chart.Printable(title), marksBetween);
        LabelFormatter = place => marks.Find(mark => mark.Place == place)?.Label ?? "";
    }

    public override void GetTickValues(
        out IList<double> majorLabelValues,
        out IList<double> majorTickValues,
        out IList<double> minorTickValues
    )
    {
        marks = marksBetween(ClipMinimum, ClipMaximum);
        majorLabelValues = majorTickValues = marks.ConvertAll(mark => mark.Place);
        minorTickValues = [];
    }
}
