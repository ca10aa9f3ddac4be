using System.IO.Compression;
using System.Text;
using System.Text.RegularExpressions;
using Pgas.Experiments.Files;

namespace Pgas.Experiments.Data;

/// <summary>
/// Rewrites what the workbook reader would get wrong. It shows #DIV/0! as an empty cell, a formula that was never computed as
/// empty or 0, and dates counted from 1904 as four years early unless that is spelt "1".
/// </summary>
internal static partial class WorkbookRepairs
{
    /// <summary>The text that such a formula is given.</summary>
    public const string Uncomputed = "#UNCOMPUTED!";

    public static MemoryStream Apply(InputFile file, bool asFormat1)
    {
        using var archive = new ZipArchive(new MemoryStream(file.Bytes));
        if (archive.Entries.Sum(entry => (double)entry.Length) > Limits.UnpackedWorkbookBytes)
        {
            throw new InputException(
                $"{file.Name}: unpacked, the workbook is larger than the limit of {Limits.Size(Limits.UnpackedWorkbookBytes)}"
            );
        }
        var book = BookIn(archive);
        var awaitsComputing = book is not null && ComputeOnLoad().IsMatch(TextOf(book));
        var rewritten = new MemoryStream();
        using (var copy = new ZipArchive(rewritten, ZipArchiveMode.Create, leaveOpen: true))
        {
            foreach (var entry in archive.Entries.Where(entry => Path.GetExtension(entry.Name).ToUpperInvariant() is ".XML" or ".RELS"))
            {
                using var target = copy.CreateEntry(entry.FullName, CompressionLevel.Fastest).Open();
                if (entry.FullName.Contains("worksheets/", StringComparison.OrdinalIgnoreCase))
                    target.Write(Encoding.UTF8.GetBytes(Sheet(TextOf(entry), awaitsComputing, asFormat1)));
                else if (entry == book && !asFormat1)
                    target.Write(Encoding.UTF8.GetBytes(From1904().Replace(TextOf(entry), "date1904=\"1\"")));
                else
                {
                    using var source = entry.Open();
                    source.CopyTo(target);
                }
            }
        }
        rewritten.Position = 0;
        return rewritten;
    }

    public static bool CountsFrom1904(InputFile file)
    {
        using var archive = new ZipArchive(new MemoryStream(file.Bytes));
        return BookIn(archive) is { } book && From1904().IsMatch(TextOf(book));
    }

    private static ZipArchiveEntry? BookIn(ZipArchive archive) =>
        archive.Entries.FirstOrDefault(entry => entry.Name.Equals("workbook.xml", StringComparison.OrdinalIgnoreCase));

    private static string TextOf(ZipArchiveEntry entry)
    {
        using var reader = new StreamReader(entry.Open());
        return reader.ReadToEnd();
    }

    private static string Sheet(string xml, bool awaitsComputing, bool asFormat1)
    {
        string Marked(Match cell)
        {
            var (prefix, attributes, value) = (cell.Groups["prefix"].Value, cell.Groups["attributes"].Value, cell.Groups["value"]);
            // A formula may truly give empty text.
            var isComputed = value.Value.Trim() switch
            {
                "" => value.Success && !awaitsComputing && attributes.Contains("t=\"str\"", StringComparison.Ordinal),
                "0" => !awaitsComputing,
                _ => true,
            };
            return isComputed
                ? cell.Value
                : $"<{prefix}c{TypeOrStyle().Replace(attributes, "")} t=\"str\"><{prefix}v>{Uncomputed}</{prefix}v></{prefix}c>";
        }
        xml = ErrorCell().Replace(FarCells.BringNear(xml), "$1 t=\"str\"");
        return asFormat1 ? xml : FormulaCell().Replace(xml, Marked);
    }

    [GeneratedRegex("(<(?:[a-z]+:)?c(?: [^<>]*)?) t=\"e\"")]
    private static partial Regex ErrorCell();

    [GeneratedRegex(
        @"<(?<prefix>([a-z]+:)?)c(?<attributes>(\s[^<>]*)?)>\s*<\k<prefix>f\b([^<>]*/>|[^<>]*>[^<]*</\k<prefix>f>)\s*"
            + @"(<\k<prefix>v\s*/>(?<value>)|<\k<prefix>v>(?<value>[^<]*)</\k<prefix>v>)?\s*</\k<prefix>c>",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex FormulaCell();

    [GeneratedRegex("\\s[ts]=[\"'][^\"']*[\"']")]
    private static partial Regex TypeOrStyle();

    [GeneratedRegex("fullCalcOnLoad=[\"'](1|true)[\"']")]
    private static partial Regex ComputeOnLoad();

    [GeneratedRegex("date1904=[\"'](1|true)[\"']")]
    private static partial Regex From1904();
}
