using System.Globalization;
using ExcelDataReader;

namespace Pgas.Experiments.Data;

/// <summary>Turns the sheet at which a workbook's reader stands into records.</summary>
/// <param name="countsFrom1904">Whether the workbook's dates do.</param>
/// <param name="asFormat1">Reads it as runs of that format did, mistakes and all.</param>
internal sealed class SheetReader(IExcelDataReader reader, bool countsFrom1904, bool asFormat1)
{
    private const int DaysFrom1900To1904 = 1462;

    /// <param name="keepsBlanks">Otherwise one blank row stands for a run of them, which may be a million long.</param>
    public List<Record> Read(bool keepsBlanks)
    {
        var records = new List<Record>();
        for (var row = 1; reader.Read(); row++)
        {
            var width = reader.FieldCount;
            while (width > 0 && reader.GetValue(width - 1) is null)
                width--;
            var cells = Enumerable.Range(0, width).Select(FieldAt).ToList();
            records.Add(new Record(row, [.. cells.Take(cells.FindLastIndex(cell => !cell.IsEmpty) + 1)]));
        }
        if (asFormat1)
            return records;
        FillMergedRows(records, reader.MergeCells ?? []);
        return keepsBlanks ? records : [.. records.Where((record, row) => row == 0 || record.Width > 0 || records[row - 1].Width > 0)];
    }

    /// <summary>A merged cell's value belongs to all its rows. Across columns it stays in the first, as a title does.</summary>
    private static void FillMergedRows(List<Record> records, CellRange[] merged)
    {
        var ranges = merged.Where(range => range.ToRow > range.FromRow && range.FromRow < records.Count).ToList();
        var tops = ranges.Select(range => (range.FromRow, range.FromColumn)).ToHashSet();
        var wasBlank = records.ConvertAll(record => record.Width == 0);
        bool IsOnlyTall(int row) => records[row].Fields.Index().All(cell => cell.Item.IsEmpty || tops.Contains((row, cell.Index)));
        var tallRows = ranges.Select(range => range.FromRow).Where(IsOnlyTall).ToHashSet();
        foreach (var range in ranges)
        {
            var value = records[range.FromRow][range.FromColumn];
            for (var row = range.FromRow + 1; row <= range.ToRow && row < records.Count && !value.IsEmpty; row++)
            {
                // Where every cell of a row is merged with the blank ones below, it is still one row.
                if (wasBlank[row] && tallRows.Contains(range.FromRow))
                    continue;
                var record = records[row];
                var columns = Enumerable.Range(0, Math.Max(record.Width, range.FromColumn + 1));
                records[row] = record.With(columns.Select(at => at == range.FromColumn ? value with { IsRepeat = true } : record[at]));
            }
        }
    }

    /// <summary>A percent sign in quotes or after a backslash is only text, and does not scale the number.</summary>
    private static bool ShowsPercent(string? format) =>
        format is not null
        && format.Contains('%', StringComparison.Ordinal)
        && format.Replace("\\%", "", StringComparison.Ordinal).Split('"').Where((_, i) => i % 2 == 0).Any(part => part.Contains('%'));

    private Field FieldAt(int column) =>
        reader.GetValue(column) switch
        {
            double number => Numeric(number, column),
            int number => Numeric(number, column),
            DateTime date => Field.Of(date),
            TimeSpan span when !asFormat1 && span.Ticks >= 0 => Field.Duration(span),
            var other => new Field(Convert.ToString(other, CultureInfo.InvariantCulture)?.Trim() ?? ""),
        };

    private Field Numeric(double number, int column)
    {
        var format = reader.GetNumberFormatString(column);

        // A workbook leaves the built-in dates of East Asia and Thailand undefined, and the library then takes them for numbers.
        var isDate = format is null or "General"
            && reader.GetNumberFormatIndex(column) is (>= 27 and <= 36) or (>= 50 and <= 58) or (>= 71 and <= 81);
        if (isDate && !asFormat1 && number is >= 0 and < 2_000_000)
            return Field.Of(DateTime.FromOADate(number + (countsFrom1904 ? DaysFrom1900To1904 : 0)));
        return Field.Of(number) with { IsPercent = ShowsPercent(format) };
    }
}
