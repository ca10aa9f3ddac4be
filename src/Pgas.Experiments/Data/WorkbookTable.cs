using System.Globalization;
using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;
using ExcelDataReader;
using Pgas.Experiments.Files;
using Pgas.Language;

namespace Pgas.Experiments.Data;

/// <summary>Reads a table from an Excel workbook: from the named sheet, or from the one sheet that has the wanted header.</summary>
internal static partial class WorkbookTable
{
    public static bool IsWorkbook(InputFile file) => file.Bytes is [(byte)'P', (byte)'K', 3, 4, ..] or [0xD0, 0xCF, 0x11, 0xE0, ..];

    public static Table Read(InputFile file, IReadOnlyList<string> wanted, ReadOptions options)
    {
        var sheets = Sheets(file);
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
            .Select(sheet => (Sheet: sheet, Best: Headers.Best(sheet.Records, wanted)))
            .Where(candidate => candidate.Best is not null)
            .GroupBy(candidate => (candidate.Best!.Value.Merit.Found, candidate.Sheet.IsVisible))
            .MaxBy(group => group.Key)
            ?.ToList()
            ?? throw new InputException($"{file.Name}: the sheet is empty");
        var (chosen, (header, merit)) = (ranked[0].Sheet, ranked[0].Best!.Value);
        if (ranked.Count > 1 && merit.Found == wanted.Count)
        {
            var names = string.Join(" and ", ranked.Select(candidate => $"`{candidate.Sheet.Name}`"));
            throw new InputException($"{file.Name}: the sheets {names} all have the model's columns. Choose one with `data.sheet`");
        }
        return new($"{file.Name}, sheet `{chosen.Name}`", null, header, [.. chosen.Records.Where(record => record.Line > header.Line)]);
    }

    private static List<Sheet> Sheets(InputFile file)
    {
        TextDecoder.RegisterCodePages();
        try
        {
            if (file.Bytes[0] != 'P')
                throw new InvalidDataException("it is in the old .xls format, or encrypted");
            using var reader = ExcelReaderFactory.CreateOpenXmlReader(WithErrorsAsText(file));
            var sheets = new List<Sheet>();
            do
            {
                sheets.Add(new(reader.Name, reader.VisibleState == "visible", []));
                for (var row = 1; reader.Read(); row++)
                {
                    var cells = Enumerable.Range(0, reader.FieldCount).Select(column => FieldAt(reader, column)).ToList();
                    sheets[^1].Records.Add(new(row, [.. cells.Take(cells.FindLastIndex(cell => !cell.IsEmpty) + 1)]));
                }
            } while (reader.NextResult());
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

    /// <summary>The reader shows #DIV/0!, and a formula saved without its value, as empty cells. They would pass for missing values.</summary>
    private static MemoryStream WithErrorsAsText(InputFile file)
    {
        using var archive = new ZipArchive(new MemoryStream(file.Bytes));
        if (archive.Entries.Sum(entry => (double)entry.Length) > Limits.UnpackedWorkbookBytes)
        {
            throw new InputException(
                $"{file.Name}: unpacked, the workbook is larger than the limit of {Limits.Size(Limits.UnpackedWorkbookBytes)}"
            );
        }
        var rewritten = new MemoryStream();
        using (var copy = new ZipArchive(rewritten, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (
                var entry in archive.Entries.Where(entry =>
                    entry.Name.EndsWith(".xml", StringComparison.OrdinalIgnoreCase)
                    || entry.Name.EndsWith(".rels", StringComparison.Ordinal)
                )
            )
            {
                using Stream source = entry.Open(),
                    target = copy.CreateEntry(entry.FullName, CompressionLevel.Fastest).Open();
                if (!entry.FullName.Contains("worksheets/", StringComparison.OrdinalIgnoreCase))
                {
                    source.CopyTo(target);
                    continue;
                }
                var xml = ErrorCell().Replace(new StreamReader(source).ReadToEnd(), "$1 t=\"str\"");
                target.Write(
                    Encoding.UTF8.GetBytes(
                        UncomputedCell().Replace(xml, "<c r=\"$1\" t=\"str\"><v>a formula saved without its value</v></c>")
                    )
                );
            }
        }
        rewritten.Position = 0;
        return rewritten;
    }

    private static Field FieldAt(IExcelDataReader reader, int column) =>
        reader.GetValue(column) switch
        {
            double number => new(number.ToString(CultureInfo.InvariantCulture), number),
            int number => new($"{number}", number),
            DateTime date => new(
                date.ToString(date.TimeOfDay == default ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFF", CultureInfo.InvariantCulture)
            ),
            var other => new(Convert.ToString(other, CultureInfo.InvariantCulture)?.Trim() ?? ""),
        };

    [GeneratedRegex("(<(?:[a-z]+:)?c(?: [^<>]*)?) t=\"e\"")]
    private static partial Regex ErrorCell();

    [GeneratedRegex("<c r=\"([A-Z0-9]+)\"(?![^<>]*t=\"str\")[^<>]*><f(?:[^<>]*/>|[^<>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>")]
    private static partial Regex UncomputedCell();

    private sealed record Sheet(string Name, bool IsVisible, List<Record> Records);
}
