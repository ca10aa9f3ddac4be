using System.Globalization;
using CsvHelper;

namespace Pgas.Reports;

/// <summary>A row of a result table.</summary>
internal sealed class Row(IReadOnlyDictionary<string, int> columns, string[] cells)
{
    public IEnumerable<string> Columns => columns.Keys;
    public int Cell => (int)Number("cell");

    /// <summary>Empty outside a panel.</summary>
    public string Unit => columns.ContainsKey("unit") ? this["unit"] : "";

    /// <summary>Without the apostrophe that keeps a spreadsheet from running the text.</summary>
    public string this[string column] =>
        cells[columns[column]] is ['\'', '=' or '+' or '-' or '@', ..] text ? text[1..] : cells[columns[column]];

    /// <summary>NaN for an empty cell.</summary>
    public double Number(string column) =>
        double.TryParse(cells[columns[column]], NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : double.NaN;

    /// <summary>Streams a table; one that the run does not have is empty.</summary>
    /// <param name="wanted">The cells to keep, which spares parsing the rest of a large table.</param>
    /// <param name="only">The columns to keep, which does the same for a wide one.</param>
    public static IEnumerable<Row> Read(string path, IReadOnlySet<int>? wanted = null, IReadOnlySet<string>? only = null)
    {
        if (!File.Exists(path))
            yield break;
        using var parser = new CsvParser(new StreamReader(path), CultureInfo.InvariantCulture);
        parser.Read();
        var kept = parser.Record!.Index().DistinctBy(column => column.Item).Where(column => only?.Contains(column.Item) != false).ToList();
        var columns = kept.Index().ToDictionary(column => column.Item.Item, column => column.Index);
        while (parser.Read())
        {
            if (wanted is null || wanted.Contains(int.Parse(parser[0], CultureInfo.InvariantCulture)))
                yield return new(columns, [.. kept.Select(column => parser[column.Index])]);
        }
    }
}
