using Pgas.Language;

namespace Pgas.Experiments.Data;

/// <summary>A cell as the file has it. A workbook's numbers arrive as numbers.</summary>
internal readonly record struct Field(string Text, double? Number = null, bool IsQuoted = false)
{
    private static readonly HashSet<string> MissingMarks = new(["", "NA", "NaN", "#N/A", "N/A", "<NA>"], StringComparer.OrdinalIgnoreCase);

    public bool IsEmpty => Text.Length == 0;
    public bool IsMissing => MissingMarks.Contains(Text);

    /// <summary>Cut short, for a message.</summary>
    public override string ToString() => Text.Length > 60 ? Text[..60] + "…" : Text;
}

/// <param name="Line">The line of the file, or the row of the sheet.</param>
internal sealed record Record(int Line, Field[] Fields)
{
    public bool IsEmpty => Fields.All(cell => cell.IsEmpty);

    public Field this[int column] => column < Fields.Length ? Fields[column] : new("");
}

/// <summary>A file split into a header and the records below it.</summary>
/// <param name="Name">The file, and the sheet if it is a workbook.</param>
/// <param name="Delimiter">Null for a workbook, a space for aligned text, and empty for a single column.</param>
internal sealed record Table(string Name, string? Delimiter, Record Header, List<Record> Records)
{
    public string Title(int column) => Header[column].IsEmpty ? $"column {column + 1}" : $"`{Header[column]}`";

    public string Place(Record record) => Delimiter is null ? $"{Name}, row {record.Line}" : $"{Name}:{record.Line}";

    public InputException Error(Record record, string cause) => new($"{Place(record)}: {cause}");

    /// <summary>The column with this header: spelt exactly so, or else but for case, spaces and punctuation.</summary>
    public int? Find(string header)
    {
        var exact = Header.Fields.Index().Where(cell => cell.Item.Text == header).ToList();
        var found = exact.Count > 0 ? exact : [.. Header.Fields.Index().Where(cell => Headers.Match(cell.Item.Text, header))];
        return found.Count > 1
                ? throw Error(
                    Header,
                    $"columns {found[0].Index + 1} and {found[1].Index + 1} are both called `{header}`: rename one, or give the exact header in `data.columns`"
                )
            : found.Count == 1 ? found[0].Index
            : null;
    }
}

/// <summary>Finds the header among a file's first records, by the names that the model needs.</summary>
internal static class Headers
{
    public const int SearchedRecords = 200;

    public static bool Match(string found, string wanted) =>
        found == wanted || (Plain(wanted) is { Length: > 0 } plain && Plain(found) == plain);

    public static string Plain(string header) =>
        string.Concat(
                header.Normalize().Where(c => !char.IsWhiteSpace(c) && c is not ('_' or '-' or '.' or '\'' or '"' or '#' or '\u200B'))
            )
            .ToUpperInvariant();

    /// <summary>
    /// The likeliest header, and how good it is: it has the most of the wanted names, then the most cells, so that a title which
    /// happens to be a column's name loses to the header below it.
    /// </summary>
    public static (Record Header, (int Found, int Cells) Merit)? Best(IEnumerable<Record> records, IReadOnlyList<string> wanted) =>
        records
            .Take(SearchedRecords)
            .Where(record => !record.IsEmpty)
            .Select(record =>
                ((Record Header, (int Found, int Cells) Merit)?)
                    (
                        record,
                        (
                            wanted.Count(name => record.Fields.Any(cell => Match(cell.Text, name))),
                            record.Fields.Count(cell => !cell.IsEmpty)
                        )
                    )
            )
            .MaxBy(candidate => candidate!.Value.Merit);
}
