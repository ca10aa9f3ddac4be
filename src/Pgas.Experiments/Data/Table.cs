using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;
using Pgas.Language;
using Pgas.Statistics;

namespace Pgas.Experiments.Data;

/// <summary>A file split into a header and the records below it.</summary>
/// <param name="Name">The file, and the sheet if it is a workbook.</param>
/// <param name="Delimiter">Null for a workbook or Parquet, a space for aligned text, and empty for a single column.</param>
internal sealed record Table(string Name, string? Delimiter, Record Header, List<Record> Records)
{
    private const int MostDescribed = 20;

    public string PlacePrefix => Delimiter is null ? $"{Name}, row " : $"{Name}:";

    public bool IsParquet { get; init; }

    /// <summary>Where each column stands in the file, if they have been moved.</summary>
    public int[]? FileColumns { get; init; }

    public string Title(int column) => Header[column].IsEmpty ? NameOf(column) : $"`{Header[column]}`";

    /// <summary>What a key calls it: its header, or its place if it has none.</summary>
    public string NameOf(int column) => Header[column].IsEmpty ? $"column {(FileColumns?[column] ?? column) + 1}" : Header[column].Text;

    public string Titles(IEnumerable<int> columns) => string.Join(" and ", columns.Select(Title));

    /// <summary>The columns other than these.</summary>
    public int[] Besides(IEnumerable<int> columns) => [.. Enumerable.Range(0, Header.Width).Except(columns)];

    /// <summary>Some of a column's cells, spread evenly: enough to tell what kind of column it is.</summary>
    public List<Field> Sample(int column)
    {
        var rows = Spacing.EndToEnd(Records.Count, 200).Select(row => Records[row]);
        return [.. rows.Where(record => !record.IsEmpty).Select(record => record[column])];
    }

    public IReadOnlyList<string> Texts(int column) => Projection.Of(Records.Count, row => Records[row][column].Text);

    /// <summary>As <see cref="Texts"/>, but a code that was saved as a number, such as 202003.0 or 202,003, is plain again.</summary>
    public IReadOnlyList<string> Codes(int column) => Projection.Of(Records.Count, row => Code(Records[row][column]));

    public string Place(Record record) => record.Line == 0 ? Name : $"{PlacePrefix}{record.Line}";

    /// <param name="used">The columns of the model's names.</param>
    public string Describe(IReadOnlyDictionary<string, int> used)
    {
        var layout = Delimiter switch
        {
            null => "a workbook",
            "" => "one column",
            " " => "separated by spaces",
            "\t" => "separated by tabs",
            _ => $"separated by `{Delimiter}`",
        };
        var header = Header.Line == 0 ? "no header" : $"header in {(Delimiter is null ? "row" : "line")} {Header.Line}";
        var sources = used.Take(MostDescribed).Select(column => $"{column.Key} from {Title(column.Value)}");
        var others = used.Count > MostDescribed ? $", and {used.Count - MostDescribed} more" : "";
        return $"{Name}: {(IsParquet ? "Parquet" : $"{layout}, {header}")}; {string.Join(", ", sources)}{others}";
    }

    public InputException Error(Record record, string cause) => new($"{Place(record)}: {cause}");

    /// <summary>The column with this header: spelt exactly so, or else but for case, spaces and punctuation.</summary>
    public int? Find(string header)
    {
        var (bare, spellings) = (Elements.WithoutBrackets(header), Headers.Spellings(header));
        List<(int Index, Field Item)> Those(Func<string, bool> fits) => [.. Header.Fields.Index().Where(cell => fits(cell.Item.Text))];
        var found =
            Those(text => text == header) is { Count: > 0 } exact ? exact
            : Those(text => text == bare) is { Count: > 0 } unbracketed ? unbracketed
            : Those(text => spellings.Contains(Headers.Key(text)));
        if (found.Count == 0)
            found = [.. Header.Fields.Index().Where(cell => cell.Item.IsEmpty && NameOf(cell.Index) == header)];
        if (found.Count <= 1)
            return found.Count == 1 ? found[0].Index : null;
        var alike = found.Skip(1).Select(cell => cell.Index).ToHashSet();
        var names = Enumerable.Range(0, Header.Width).Select(column => alike.Contains(column) ? $"other{column + 1}" : NameOf(column));
        throw Error(
            Header,
            $"columns {found[0].Index + 1} and {found[1].Index + 1} are both called `{header}`. "
                + $"Give them different names, in the file or as in `data.names: {YamlText.List(names)}`"
        );
    }

    /// <param name="remedy">Ends the message if there is no such column.</param>
    public int Require(string header, string remedy)
    {
        if (Find(header) is { } column)
            return column;
        var headers = Header.Fields.Where(cell => !cell.IsEmpty).Select(cell => cell.ToString()).ToList();
        var listed = string.Join(", ", headers.Take(20).Select(cell => $"`{cell}`"));
        var wanted = Elements.IsNumbered(header)
            ? $"`{header}` or `{Elements.WithoutBrackets(header)}`"
            : $"`{header}`";
        var hint = YamlText.BackslashHint(header) ?? Suggestions.For(header, headers);
        throw Error(Header, $"there is no column {Labels.Printable(wanted)}; the header has {listed}.{hint} {remedy}");
    }

    private static string Code(Field cell)
    {
        if (PeriodCode.MayBe(cell.Text))
            return cell.Text;
        string[] plain =
        [
            $"{NumberReader.Parse(cell, DecimalMark.Point)}",
            $"{NumberReader.Parse(cell, DecimalMark.Comma)}".Replace('.', ','),
        ];
        return Array.Find(plain, PeriodCode.MayBe) ?? cell.Text;
    }
}
