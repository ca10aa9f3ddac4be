using System.Net;
using System.Text;

namespace Pgas.Reports;

/// <summary>Builds the page, and saves each figure beside it. All text outside the figures is escaped here.</summary>
internal sealed class Page
{
    /// <summary>Past this size, further figures are saved but not embedded.</summary>
    private const int MostBytes = 8_000_000;
    private const int MostRowsInView = 24;

    private readonly StringBuilder html = new();
    private readonly string figures;
    private readonly HashSet<string> names = new(StringComparer.OrdinalIgnoreCase);

    public Page(string title, string figuresFolder)
    {
        figures = Directory.CreateDirectory(figuresFolder).FullName;
        using var style = new StreamReader(typeof(Page).Assembly.GetManifestResourceStream("report.css")!);
        html.Append("<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">")
            .Append("<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">")
            .Append("<meta http-equiv=\"Content-Security-Policy\" ")
            .Append("content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\"><link rel=\"icon\" href=\"data:,\">");
        Element("title", title);
        html.Append("<style>\n").Append(style.ReadToEnd()).Append("</style></head><body>\n");
        Element("h1", title);
    }

    public void Heading(string text) => Element("h2", text);

    public static string Capitalised(string text) => text.Length == 0 ? text : char.ToUpperInvariant(text[0]) + text[1..];

    /// <summary>A part of the page, which appears only if something is added to it.</summary>
    public void Section(string heading, Action add) => UnlessEmpty(() => Heading(heading), add, "");

    /// <inheritdoc cref="Section"/>
    public void Subsection(string heading, Action add) => UnlessEmpty(() => Element("h3", heading), add, "");

    /// <inheritdoc cref="Section"/>
    public void Fold(string summary, bool isOpen, Action add)
    {
        void Open()
        {
            html.Append(isOpen ? "<details open>" : "<details>");
            Element("summary", summary);
        }
        UnlessEmpty(Open, add, "</details>\n");
    }

    public void Note(string text)
    {
        if (text.Length > 0)
            Element("p class=\"note\"", text.TrimStart());
    }

    /// <summary>A sentence that gives an answer.</summary>
    public void Lead(string text) => Prose("p class=\"lead\"", text);

    /// <summary>A box that stands out as a verdict does, but cannot be taken for one.</summary>
    public void Aside(string text, IEnumerable<string> items)
    {
        html.Append("<aside>");
        Element("p", text);
        List(items);
        html.Append("</aside>\n");
    }

    /// <param name="tone">good, doubtful or bad.</param>
    public void Verdict(string tone, string text) => Element($"p class=\"verdict {tone}\"", text);

    public void Listing(string name, string text)
    {
        Element("h3", name);
        Element("pre", text);
    }

    public void List(IEnumerable<string> items)
    {
        if (items.ToList() is { Count: > 0 } all)
            Wrap("ul", all, item => Prose("li", item));
    }

    public void Facts(IEnumerable<(string Name, string Value)> facts) => Wrap("dl", facts, fact =>
        {
            Element("dt", fact.Name);
            Element("dd", fact.Value);
        });

    /// <summary>A column that is empty in every row is left out.</summary>
    public void Table(IReadOnlyList<string> header, IReadOnlyList<string[]> rows, bool endsInProse = false)
    {
        if (rows.Count == 0)
            return;
        int[] shown = [.. Enumerable.Range(0, header.Count).Where(column => rows.Any(row => row[column].Length > 0))];
        if (rows.Count > MostRowsInView)
            Note($"The table scrolls: it has {rows.Count} rows.");
        html.Append("<div class=\"table").Append(endsInProse ? " prose" : "").Append(rows.Count > MostRowsInView ? " long" : "");
        html.Append("\"><table>");
        Wrap("tr", shown, column => Element("th", header[column]));
        Action<string, string> WriterOf(int column) => endsInProse && column == header.Count - 1 ? Prose : Element;
        foreach (var row in rows)
            Wrap("tr", shown, column => WriterOf(column)("td", row[column]));
        html.Append("</table></div>\n");
    }

    /// <summary>A group of figures, which appears only if it has any. One that cannot be drawn gives way to a line that says so.</summary>
    public void Figures(string? heading, string note, IEnumerable<Chart> charts, IEnumerable<string>? caveats = null)
    {
        var (drawn, troubles) = (new List<(string Name, string Svg)>(), caveats?.ToList() ?? []);
        Try(heading ?? "A figure", () =>
        {
            foreach (var chart in charts.Where(chart => !chart.IsEmpty))
            {
                var name = FileName(chart);
                Try(chart.Name, () => drawn.Add((name, chart.ToSvg(name))));
            }
        });
        if (drawn.Count + troubles.Count == 0)
            return;
        if (heading is not null)
            Element("h3", heading);
        Note(drawn.Count > 0 ? note : "");
        troubles.ForEach(Caveat);
        Wrap("div class=\"figures\"", drawn, figure =>
        {
            File.WriteAllText(Path.Combine(figures, figure.Name + ".svg"), figure.Svg);
            html.Append("<figure>").Append(html.Length + figure.Svg.Length < MostBytes ? figure.Svg : "");
            Element("figcaption", $"figures/{figure.Name}.svg");
            html.Append("</figure>\n");
        });

        void Try(string what, Action draw)
        {
            try
            {
                draw();
            }
            catch (Exception error) when (error is not (IOException or OutOfMemoryException))
            {
                troubles.Add($"`{what}` could not be drawn: {error.Message}");
            }
        }
    }

    public void Caveat(string text) => List([$"Warning: {text}"]);

    public void Save(string path) => File.WriteAllText(path, html + "</body></html>\n");

    private void UnlessEmpty(Action open, Action add, string close)
    {
        var before = html.Length;
        open();
        var opened = html.Length;
        add();
        if (html.Length == opened)
            html.Length = before;
        else
            html.Append(close);
    }

    /// <summary>A chart's name can hold a unit's label, which is any text at all.</summary>
    private string FileName(Chart chart)
    {
        var plain = string.Concat(chart.Name.Where(c => c != ']').Take(70).Select(c => char.IsLetterOrDigit(c) || c == '_' ? c : '-'));
        var name = plain;
        for (var copy = 2; !names.Add(name); copy++)
            name = $"{plain}-{copy}";
        return name;
    }

    /// <summary>What stands between backticks is set as code.</summary>
    private void Prose(string tag, string text) =>
        Wrap(tag, text.Split('`').Index(), part => Element(part.Index % 2 == 0 ? "span" : "code", part.Item));

    private void Element(string tag, string text) => Wrap(tag, [text], content => html.Append(WebUtility.HtmlEncode(content)));

    private void Wrap<T>(string tag, IEnumerable<T> items, Action<T> write)
    {
        html.Append('<').Append(tag).Append('>');
        foreach (var item in items)
            write(item);
        html.Append("</").Append(tag.Split(' ')[0]).Append('>');
    }
}
