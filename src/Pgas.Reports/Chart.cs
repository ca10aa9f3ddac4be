using System.Globalization;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Pgas.Reports;

/// <summary>A plot in the report's one style.</summary>
internal sealed class Chart
{
    public const int Small = 272,
        Third = 365,
        Half = 555,
        Full = 1120;
    private const int MostPoints = 1200;

    /// <summary>Okabe and Ito's palette, which readers with any colour vision can tell apart.</summary>
    private static readonly OxyColor[] Palette =
    [
        .. ((string[])["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000"]).Select(OxyColor.Parse),
    ];

    private readonly PlotModel plot;
    private readonly int width,
        height;

    /// <param name="name">What its SVG file is named after.</param>
    public Chart(string name, string title, Axis x, Axis y, int width, int height = 280)
    {
        (Name, this.width, this.height) = (name, width, height);
        (x.Position, y.Position, y.MajorGridlineStyle, y.MajorGridlineColor) = (
            AxisPosition.Bottom,
            AxisPosition.Left,
            LineStyle.Solid,
            OxyColor.Parse("#ECECEC")
        );
        (x.IntervalLength, y.IntervalLength, y.AxisTitleDistance) = (Math.Max(x.IntervalLength, width > Third ? 70 : 55), 32, 8);
        plot = new()
        {
            Title = Printable(title, width / 8),
            TitleFontSize = 13,
            TitlePadding = 3,
            ClipTitle = false,
            PlotMargins = new(double.NaN, 6, double.NaN, double.NaN),
            Culture = CultureInfo.InvariantCulture,
            PlotAreaBorderColor = OxyColor.Parse("#888888"),
            Padding = new(8, 8, 18, 8),
            Axes = { x, y },
            Legends =
            {
                new Legend
                {
                    LegendPlacement = LegendPlacement.Outside,
                    LegendPosition = LegendPosition.BottomCenter,
                    LegendOrientation = LegendOrientation.Horizontal,
                    LegendMargin = 2,
                    LegendPadding = 2,
                    LegendItemSpacing = 10,
                    LegendSymbolLength = 16,
                },
            },
        };
    }

    public static OxyColor Grey { get; } = OxyColor.Parse("#777777");

    public string Name { get; }
    public bool IsEmpty => plot.Series.Count == 0;

    public static OxyColor Colour(int index) => Palette[index % Palette.Length];

    /// <summary>Past the palette's end, lines differ by their dashes.</summary>
    public static LineStyle Style(int index) => index < Palette.Length ? LineStyle.Solid : LineStyle.Dash;

    public static LinearAxis Linear(string title, double least = double.NaN, double most = double.NaN) =>
        new()
        {
            Title = Printable(title),
            Minimum = least,
            Maximum = most,
            MinorTickSize = 0,
            LabelFormatter = Tick,
        };

    public static LogarithmicAxis Log(string title) =>
        new WideLogAxis
        {
            Title = Printable(title),
            MinorTickSize = 0,
            LabelFormatter = Tick,
            MinimumPadding = 0.03,
            MaximumPadding = 0.03,
        };

    public static HistogramSeries Bars(string? label) =>
        new()
        {
            FillColor = OxyColor.FromAColor(150, Colour(0)),
            StrokeThickness = 0,
            Title = label,
        };

    /// <summary>Short, and without the characters that XML forbids.</summary>
    public static string Printable(string text, int most = 80) =>
        string.Concat(
                (text.Length > most ? text[..(most - 1)] + '…' : text).Select(c =>
                    char.IsControl(c) && c != '\n' || char.IsSurrogate(c) || c >= '\uFFFE' ? '\uFFFD' : c
                )
            )
            .Replace("_{", "_ {", StringComparison.Ordinal)
            .Replace("^{", "^ {", StringComparison.Ordinal);

    /// <summary>A long line keeps each stretch's lowest and highest point, so that no spike is lost.</summary>
    public Chart Line(
        IEnumerable<(double X, double Y)> points,
        OxyColor colour,
        string? label = null,
        double thickness = 1.5,
        LineStyle style = LineStyle.Solid
    )
    {
        var series = new LineSeries
        {
            Color = colour,
            Title = Label(label),
            StrokeThickness = thickness,
            LineStyle = style,
        };
        var all = new List<DataPoint>();
        foreach (var (x, y) in points)
        {
            if (double.IsFinite(x) && double.IsFinite(y))
                all.Add(new(x, y));
        }
        for (var (start, length) = (0, 1 + all.Count / MostPoints); start < all.Count; start += length)
        {
            var (lowest, highest) = (start, start);
            for (var i = start; i < Math.Min(start + length, all.Count); i++)
                (lowest, highest) = (all[i].Y < all[lowest].Y ? i : lowest, all[i].Y > all[highest].Y ? i : highest);
            series.Points.Add(all[Math.Min(lowest, highest)]);
            if (lowest != highest)
                series.Points.Add(all[Math.Max(lowest, highest)]);
        }
        if (series.Points.Count == 1)
            (series.MarkerType, series.MarkerFill) = (MarkerType.Circle, colour);
        return series.Points.Count == 0 ? this : With(series);
    }

    public Chart Band(IEnumerable<(double X, double Low, double High)> points, OxyColor colour, string? label)
    {
        var series = new AreaSeries
        {
            Color = OxyColor.FromAColor(70, colour),
            Fill = OxyColor.FromAColor(70, colour),
            StrokeThickness = 0.5,
            Title = Label(label),
        };
        var all = points.Where(point => double.IsFinite(point.X + (point.High - point.Low))).ToList();
        for (var (start, length) = (0, 1 + all.Count / MostPoints); start < all.Count; start += length)
        {
            var (end, (_, low, high)) = (Math.Min(start + length, all.Count), all[start]);
            for (var i = start; i < end; i++)
                (low, high) = (Math.Min(low, all[i].Low), Math.Max(high, all[i].High));
            series.Points.Add(new((all[start].X + all[end - 1].X) / 2, low));
            series.Points2.Add(new(series.Points[^1].X, high));
        }
        // A band of one row has no width of its own.
        return all is [var (x, least, most)] ? Strokes([((x, least), (x, most))], series.Fill, label, 7)
            : all.Count == 0 ? this
            : With(series);
    }

    public Chart Points(
        IEnumerable<(double X, double Y)> points,
        OxyColor colour,
        string? label = null,
        double size = 1.8,
        MarkerType marker = MarkerType.Circle
    )
    {
        var series = new ScatterSeries
        {
            MarkerType = marker,
            MarkerSize = size,
            MarkerFill = colour,
            MarkerStrokeThickness = 0,
            Title = Label(label),
        };
        var all = points.Where(point => double.IsFinite(point.X + point.Y)).Select(point => new ScatterPoint(point.X, point.Y));
        series.Points.AddRange(SweepLayout.Spread([.. all], 2000));
        return series.Points.Count == 0 ? this : With(series);
    }

    /// <summary>Separate strokes, drawn as one series.</summary>
    public Chart Strokes(
        IEnumerable<((double X, double Y) From, (double X, double Y) To)> strokes,
        OxyColor colour,
        string? label,
        double thickness
    )
    {
        var series = new LineSeries
        {
            Color = colour,
            Title = Label(label),
            StrokeThickness = thickness,
        };
        foreach (var (from, to) in strokes)
        {
            if (!double.IsFinite(to.X - from.X + (to.Y - from.Y)))
                continue;
            series.Points.Add(new(from.X, from.Y));
            series.Points.Add(new(to.X, to.Y));
            series.Points.Add(DataPoint.Undefined);
        }
        return series.Points.Count == 0 ? this : With(series);
    }

    /// <summary>A line across the whole plot, which does not widen its axes.</summary>
    public Chart Level(double y, OxyColor colour)
    {
        plot.Annotations.Add(
            new LineAnnotation
            {
                Type = LineAnnotationType.Horizontal,
                Y = y,
                Color = colour,
                LineStyle = LineStyle.Dash,
                StrokeThickness = 1,
            }
        );
        return this;
    }

    /// <summary>For one of many alike, which a note explains.</summary>
    public Chart WithoutLegend()
    {
        plot.IsLegendVisible = false;
        return this;
    }

    public Chart With(Series series)
    {
        plot.Series.Add(series);
        return this;
    }

    /// <param name="id">Unique in the page, and safe in an attribute.</param>
    public string ToSvg(string id) => SvgCanvas.Draw(plot, width, height, id);

    public static string Tick(double value) =>
        Math.Abs(value) is >= 1e7 or (< 1e-4 and > 0)
            ? value.ToString("0.####e0", CultureInfo.InvariantCulture)
            : value.ToString("0.########", CultureInfo.InvariantCulture);

    /// <summary>A label appears once in the legend, however many lines share it.</summary>
    private string? Label(string? text) =>
        text is null || plot.Series.Any(series => series.Title == Printable(text)) ? null : Printable(text);
}
