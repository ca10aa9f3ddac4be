using ExcelDataReader;
using Pgas.Experiments.Files;
using Pgas.Experiments.Settings;
using Pgas.Language;

namespace Pgas.Experiments.Data;

/// <summary>Reads a table from an Excel workbook: from the named sheet, or from the one sheet that has the wanted header.</summary>
internal static class WorkbookTable
{
    public static bool IsWorkbook(InputFile file) => file.Bytes is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    /// <summary>The older kind, in which the reader cannot tell a cell that holds an error from an empty one.</summary>
    public static bool IsBinary(InputFile file) => IsWorkbook(file) && file.Bytes[0] != 'P';

    /// <param name="asFormat1">Reads it as runs of that format did, mistakes and all.</param>
    public static Table Read(InputFile file, HeaderSign sign, ReadOptions options, bool asFormat1 = false)
    {
        var sheets = Sheets(file, options.BlankLines == BlankLines.Missing, asFormat1);
        if (options.Sheet is { } name)
        {
            var named = sheets.Where(sheet => sheet.Name.Trim().Equals(name, StringComparison.OrdinalIgnoreCase)).ToList();
            sheets =
                named.Count > 0 ? named
                : int.TryParse(name, out var number) && number >= 1 && number <= sheets.Count ? [sheets[number - 1]]
                : throw new InputException(
                    $"{file.Name}: there is no sheet `{name}` for `data.sheet`.{Suggestions.OrList(name, sheets.Select(sheet => sheet.Name))}"
                );
        }
        var ranked = sheets
            .Select(sheet => (Sheet: sheet, Best: Headers.Best(sheet.Records, sign)))
            .Where(candidate => candidate.Best is not null)
            .GroupBy(candidate => (candidate.Best!.Value.Merit.Found, candidate.Sheet.IsVisible))
            .MaxBy(group => group.Key)
            ?.ToList()
            ?? throw new InputException($"{file.Name}: the sheet is empty");
        if (ranked.FindAll(candidate => HasNumbers(candidate.Sheet, candidate.Best!.Value.Header, sign)) is [var only] && !asFormat1)
            ranked = [only];
        var (chosen, (header, merit)) = (ranked[0].Sheet, ranked[0].Best!.Value);
        if (ranked.Count > 1 && merit.Found == sign.Whole)
        {
            var names = string.Join(" and ", ranked.Select(candidate => $"`{candidate.Sheet.Name}`"));
            throw new InputException(
                $"{file.Name}: the sheets {names} all have the model's columns. "
                    + $"Choose one, as with `data.sheet: {YamlText.Of(chosen.Name.Trim())}`"
            );
        }
        if (options.Names is { } given)
            header = Record.Naming(given);
        var title = $"{file.Name}, sheet `{Labels.Printable(chosen.Name)}`";
        return new(title, null, header, [.. chosen.Records.Where(record => record.Line > header.Line)]);
    }

    /// <summary>A sheet of contents may name the columns too, but has no numbers under them.</summary>
    private static bool HasNumbers(Sheet sheet, Record header, HeaderSign sign)
    {
        var named = Enumerable.Range(0, header.Width).Where(column => sign.Found(header.With([header[column]])) > 0).ToList();
        return sheet.Records.Any(record => record.Line > header.Line && named.Exists(column => Values.IsNumber(record[column])));
    }

    private static List<Sheet> Sheets(InputFile file, bool keepsBlanks, bool asFormat1)
    {
        TextDecoder.RegisterCodePages();
        try
        {
            using var reader = IsBinary(file)
                ? ExcelReaderFactory.CreateBinaryReader(new MemoryStream(file.Bytes))
                : ExcelReaderFactory.CreateOpenXmlReader(WorkbookRepairs.Apply(file, asFormat1));
            var sheets = new List<Sheet>();
            var current = new SheetReader(reader, CountsFrom1904(file), asFormat1);
            do
                sheets.Add(new Sheet(reader.Name, reader.VisibleState == "visible", current.Read(keepsBlanks)));
            while (reader.NextResult());
            return sheets;
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            // The reader reports a damaged file with whatever exception it runs into.
            throw new InputException(
                $"{file.Name}: this cannot be read as an Excel workbook ({error.Message.TrimEnd('.')}). Save it as .xlsx or CSV, with no password"
            );
        }
    }

    /// <summary>The library does not tell. In the older kind, the record that says so comes before any cell.</summary>
    private static bool CountsFrom1904(InputFile file)
    {
        if (!IsBinary(file))
            return WorkbookRepairs.CountsFrom1904(file);
        var from1900 = file.Bytes.AsSpan().IndexOf<byte>([0x22, 0, 2, 0, 0, 0]);
        var from1904 = file.Bytes.AsSpan().IndexOf<byte>([0x22, 0, 2, 0, 1, 0]);
        return from1904 >= 0 && (from1900 < 0 || from1904 < from1900);
    }

    private sealed record Sheet(string Name, bool IsVisible, List<Record> Records);
}
