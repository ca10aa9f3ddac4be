using System.Globalization;
using System.Net;
using System.Text;
using OxyPlot;

namespace Pgas.Reports;

/// <summary>Writes a plot as SVG, to a tenth of a pixel. OxyPlot's own exporter takes several times the time and the room.</summary>
internal sealed class SvgCanvas : RenderContextBase
{
    private const double LineHeight = 1.15,
        Ascent = 0.9,
        Furthest = 1e7;

    private readonly StringBuilder svg = new();
    private readonly List<OxyRect> clips = [];
    private readonly string id;
    private int depth;

    private SvgCanvas(string id) => this.id = id;

    public override int ClipCount => depth;

    /// <param name="id">Unique in the page, and safe in an attribute.</param>
    public static string Draw(PlotModel plot, int width, int height, string id)
    {
        var canvas = new SvgCanvas(id);
        ((IPlotModel)plot).Update(true);
        if (plot.GetLastPlotException() is null)
            ((IPlotModel)plot).Render(canvas, new(0, 0, width, height));
        if (plot.GetLastPlotException() is { } error)
            throw new InvalidOperationException(error.Message, error);
        return $"<svg viewBox=\"0 0 {width} {height}\" role=\"img\" width=\"{width}\" height=\"{height}\" "
            + "font-family=\"Helvetica, Arial, sans-serif\" xmlns=\"http://www.w3.org/2000/svg\">"
            + $"<rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>{canvas.svg}</svg>";
    }

    /// <summary>The reader's font is not known, so this allows for the widest of the usual ones.</summary>
    public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight)
    {
        var (widest, lines) = (0.0, (text ?? "").Split('\n'));
        foreach (var line in lines)
        {
            var width = 0.0;
            foreach (var c in line)
                width += " .,:;il".Contains(c, StringComparison.Ordinal) ? 0.35 : c > '\u2E7F' ? 1 : 0.64;
            widest = Math.Max(widest, width);
        }
        return new(widest * fontSize, lines.Length * LineHeight * fontSize);
    }

    public override void DrawText(
        ScreenPoint p,
        string text,
        OxyColor fill,
        string fontFamily,
        double fontSize,
        double fontWeight,
        double rotate,
        HorizontalAlignment halign,
        VerticalAlignment valign,
        OxySize? maxSize
    )
    {
        var lines = string.IsNullOrEmpty(text) ? [] : text.Split('\n');
        var top = -((int)valign + 1) / 2.0 * lines.Length * LineHeight;
        for (var i = 0; i < lines.Length; i++)
        {
            svg.Append("<text");
            Attribute("x", p.X);
            Attribute("y", p.Y + (top + i * LineHeight + Ascent) * fontSize);
            Attribute("font-size", fontSize);
            if (rotate != 0)
                svg.Append(CultureInfo.InvariantCulture, $" transform=\"rotate({rotate:0.#} {p.X:0.#} {p.Y:0.#})\"");
            if (halign != HorizontalAlignment.Left)
                svg.Append(halign == HorizontalAlignment.Center ? " text-anchor=\"middle\"" : " text-anchor=\"end\"");
            svg.Append(fontWeight > FontWeights.Normal ? " font-weight=\"bold\">" : ">");
            svg.Append(WebUtility.HtmlEncode(lines[i])).Append("</text>");
        }
    }

    public override void DrawLine(
        IList<ScreenPoint> points,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[] dashArray,
        LineJoin lineJoin
    ) => Shape("polyline", points, OxyColors.Undefined, stroke, thickness, dashArray);

    public override void DrawPolygon(
        IList<ScreenPoint> points,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[] dashArray,
        LineJoin lineJoin
    ) => Shape("polygon", points, fill, stroke, thickness, dashArray);

    /// <summary>The only ellipses are markers, which are round.</summary>
    public override void DrawEllipses(
        IList<OxyRect> rectangles,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode
    )
    {
        svg.Append("<g");
        Paint("fill", fill);
        svg.Append('>');
        for (var i = 0; i < rectangles.Count; i++)
        {
            svg.Append("<circle");
            Attribute("cx", rectangles[i].Center.X);
            Attribute("cy", rectangles[i].Center.Y);
            Attribute("r", rectangles[i].Width / 2);
            svg.Append("/>");
        }
        svg.Append("</g>");
    }

    public override void PushClip(OxyRect clippingRectangle)
    {
        if (!clips.Contains(clippingRectangle))
        {
            svg.Append(CultureInfo.InvariantCulture, $"<clipPath id=\"{id}.{clips.Count}\"><rect");
            Attribute("x", clippingRectangle.Left);
            Attribute("y", clippingRectangle.Top);
            Attribute("width", clippingRectangle.Width);
            Attribute("height", clippingRectangle.Height);
            svg.Append("/></clipPath>");
            clips.Add(clippingRectangle);
        }
        svg.Append(CultureInfo.InvariantCulture, $"<g clip-path=\"url(#{id}.{clips.IndexOf(clippingRectangle)})\">");
        depth++;
    }

    public override void PopClip()
    {
        svg.Append("</g>");
        depth--;
    }

    private void Shape(string tag, IList<ScreenPoint> points, OxyColor fill, OxyColor stroke, double thickness, double[]? dashes)
    {
        var isStroked = stroke.IsVisible() && thickness > 0;
        if (points.Count < 2 || !(isStroked || fill.IsVisible()))
            return;
        svg.Append('<').Append(tag).Append(" points=\"");
        for (var i = 0; i < points.Count; i++)
        {
            Number(points[i].X).Append(',');
            Number(points[i].Y).Append(i + 1 < points.Count ? ' ' : '"');
        }
        Paint("fill", fill);
        if (isStroked)
        {
            Paint("stroke", stroke);
            Attribute("stroke-width", thickness);
            svg.Append(points.Count > 4 ? " stroke-linejoin=\"bevel\"" : "");
            if (dashes is [var on, var off, ..])
                svg.Append(CultureInfo.InvariantCulture, $" stroke-dasharray=\"{on * thickness:0.#} {2 * off * thickness:0.#}\"");
        }
        svg.Append("/>");
    }

    private void Paint(string part, OxyColor colour)
    {
        svg.Append(' ').Append(part).Append(colour.IsVisible() ? $"=\"#{colour.ToUint() & 0xFFFFFF:x6}\"" : "=\"none\"");
        if (colour.A is > 0 and < 255)
            svg.Append(CultureInfo.InvariantCulture, $" {part}-opacity=\"{colour.A / 255.0:0.##}\"");
    }

    private void Attribute(string name, double value)
    {
        svg.Append(' ').Append(name).Append("=\"");
        Number(value).Append('"');
    }

    private StringBuilder Number(double value)
    {
        if (!double.IsFinite(value))
            throw new OverflowException("its values are too large or too small to place on an axis.");
        var tenths = (int)(10 * Math.Min(Math.Abs(value), Furthest) + 0.5);
        svg.Append(value < 0 ? "-" : "").Append(tenths / 10);
        return tenths % 10 == 0 ? svg : svg.Append('.').Append(tenths % 10);
    }
}
