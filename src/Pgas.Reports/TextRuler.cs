using OxyPlot;

namespace Pgas.Reports;

/// <summary>
/// Tells the layout how large a text will be. The reader's font is not known, so it allows for the widest of the usual ones.
/// </summary>
internal sealed class TextRuler() : PdfRenderContext(1, 1, OxyColors.White)
{
    public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight)
    {
        var lines = (text ?? "").Split('\n');
        return new(
            lines.Max(line =>
                line.Sum(c =>
                    " .,:;il".Contains(c, StringComparison.Ordinal) ? 0.35
                    : c > '\u2E7F' ? 1
                    : 0.64
                )
            ) * fontSize,
            lines.Length * 1.15 * fontSize
        );
    }
}
