using System.Globalization;
using System.Text.RegularExpressions;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Pgas.Reports;

/// <summary>A plot in the report's one style.</summary>
internal sealed partial class Chart
{
    public const int Small = 260,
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
        (x.IntervalLength, y.IntervalLength, y.AxisTitleDistance) = (Math.Max(x.IntervalLength, width > Third ? 70 : 55), 38, 8);
        plot = new()
        {
            Title = Printable(title),
            TitleFontSize = 13,
            ClipTitle = false,
            DefaultFont = "Helvetica, Arial, sans-serif",
            Culture = CultureInfo.InvariantCulture,
            Background = OxyColors.White,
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
        var kept = Stretches([.. points.Where(point => double.IsFinite(point.Y))])
            .SelectMany(part => new[] { part.MinBy(p => p.Y), part.MaxBy(p => p.Y) }.Distinct().OrderBy(p => p.X));
        var series = new LineSeries
        {
            Color = colour,
            Title = Label(label),
            StrokeThickness = thickness,
            LineStyle = style,
        };
        series.Points.AddRange(kept.Select(point => new DataPoint(point.X, point.Y)));
        if (series.Points.Count == 1)
            (series.MarkerType, series.MarkerFill) = (MarkerType.Circle, colour);
        return series.Points.Count == 0 ? this : With(series);
    }

    public Chart Band(IEnumerable<(double X, double Low, double High)> points, OxyColor colour, string label)
    {
        var series = new AreaSeries
        {
            Color = OxyColor.FromAColor(70, colour),
            Fill = OxyColor.FromAColor(70, colour),
            StrokeThickness = 0.5,
            Title = Label(label),
        };
        foreach (var part in Stretches([.. points.Where(point => double.IsFinite(point.High - point.Low))]))
        {
            series.Points.Add(new(part.Average(point => point.X), part.Min(point => point.Low)));
            series.Points2.Add(new(part.Average(point => point.X), part.Max(point => point.High)));
        }
        return series.Points.Count == 0 ? this : With(series);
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
        series.Points.AddRange(
            SweepLayout
                .Spread([.. points.Where(point => double.IsFinite(point.X + point.Y))], 2000)
                .Select(point => new ScatterPoint(point.X, point.Y))
        );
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
        series.Points.AddRange(
            strokes.SelectMany(stroke =>
                new DataPoint[] { new(stroke.From.X, stroke.From.Y), new(stroke.To.X, stroke.To.Y), DataPoint.Undefined }
            )
        );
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

    /// <summary>Coordinates are cut to a tenth of a pixel, which halves the size.</summary>
    /// <param name="id">Unique in the page, and safe in an attribute.</param>
    public string ToSvg(string id)
    {
        var svg = SvgExporter.ExportToString(plot, width, height, isDocument: false, new TextRuler());
        if (Unplaced().IsMatch(svg))
            throw new OverflowException("its values are too large or too small to place on an axis.");
        svg = Tag()
            .Replace(svg[svg.IndexOf("<svg", StringComparison.Ordinal)..], tag =>
                Coordinates()
                    .Replace(tag.Value, found => Digits().Replace(found.Value, "$1"))
                    .Replace("clipPath id=\"", $"clipPath id=\"{id}-", StringComparison.Ordinal)
                    .Replace("url(#", $"url(#{id}-", StringComparison.Ordinal)
            );
        return Indentation().Replace(svg, "><").Insert(4, $" viewBox=\"0 0 {width} {height}\" role=\"img\"");
    }

    private static string Tick(double value) =>
        Math.Abs(value) is >= 1e7 or (< 1e-4 and > 0)
            ? value.ToString("0.####e0", CultureInfo.InvariantCulture)
            : value.ToString("0.########", CultureInfo.InvariantCulture);

    /// <summary>A label appears once in the legend, however many lines share it.</summary>
    private string? Label(string? text) =>
        text is null || plot.Series.Any(series => series.Title == Printable(text)) ? null : Printable(text);

    private static IEnumerable<T[]> Stretches<T>(List<T> points) => points.Chunk(1 + points.Count / MostPoints);

    [GeneratedRegex("<[^>]*(Infinity|NaN|∞)")]
    private static partial Regex Unplaced();

    [GeneratedRegex("<[^>]+>")]
    private static partial Regex Tag();

    [GeneratedRegex(" (points|cx|cy|x|y|x1|x2|y1|y2|transform)=\"[^\"]*\"")]
    private static partial Regex Coordinates();

    [GeneratedRegex(@"(\.[0-9])[0-9]+")]
    private static partial Regex Digits();

    [GeneratedRegex(@">\s+<")]
    private static partial Regex Indentation();

    /// <summary>Marks 1, 2 and 5 in each decade of a narrow range, where powers of ten alone could leave the axis bare.</summary>
    private sealed class WideLogAxis : LogarithmicAxis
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
}
