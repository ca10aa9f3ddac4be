using System.Globalization;
using CsvHelper;

namespace Pgas.Reports;

/// <summary>A row of a result table.</summary>
internal sealed class Row(Dictionary<string, int> columns, string[] cells)
{
    public IEnumerable<string> Columns => columns.Keys;
    public int Width => cells.Length;
    public int Cell => (int)Number("cell");

    /// <summary>Empty outside a panel.</summary>
    public string Unit => Optional("unit");

    /// <summary>Without the apostrophe that keeps a spreadsheet from running the text.</summary>
    public string this[string column] =>
        cells[columns[column]] is ['\'', '=' or '+' or '-' or '@', ..] text ? text[1..] : cells[columns[column]];

    /// <summary>Empty if the table has no such column.</summary>
    public string Optional(string column) => columns.ContainsKey(column) ? this[column] : "";

    public int PlaceOf(string column) => columns[column];

    /// <summary>NaN for an empty cell.</summary>
    public double Number(string column) => Parse(cells[columns[column]]);

    /// <summary>NaN for what is no number.</summary>
    public static double Parse(ReadOnlySpan<char> text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : double.NaN;

    /// <summary>Streams a table; one that the run does not have is empty.</summary>
    /// <param name="wanted">The cells to keep, which spares parsing the rest of a large table.</param>
    public static IEnumerable<Row> Read(string path, IReadOnlySet<int>? wanted = null)
    {
        if (!File.Exists(path))
            yield break;
        using var parser = new CsvParser(new StreamReader(path), CultureInfo.InvariantCulture);
        parser.Read();
        var (header, columns) = (parser.Record!, new Dictionary<string, int>());
        for (var place = 0; place < header.Length; place++)
            columns.TryAdd(header[place], place);
        while (parser.Read())
        {
            if (wanted is null || wanted.Contains(int.Parse(parser[0], CultureInfo.InvariantCulture)))
                yield return new(columns, parser.Record!);
        }
    }
}
