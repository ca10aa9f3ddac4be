using System.Text.RegularExpressions;
using Pgas.Experiments.Files;
using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;
using Pgas.Language;

namespace Pgas.Experiments.Data;

/// <summary>Splits delimited or aligned text into a table. The delimiter is the one that best reveals the wanted header.</summary>
internal static partial class TextTable
{
    private const string Aligned = " ",
        WideAligned = "  ",
        Single = "";
    private static readonly string[] Delimiters = [Single, ",", ";", "\t", "|", WideAligned, Aligned];

    /// <param name="asFormat1">Reads it as runs of that format did, mistakes and all.</param>
    public static Table Read(InputFile file, HeaderSign sign, ReadOptions options, List<string> notices, bool asFormat1 = false)
    {
        var text = new SourceText(file.Name, TextDecoder.Decode(file, options.Encoding, out var guessed)).Text;
        if (guessed)
            notices.Add($"{file.Name} is not UTF-8, and was read as Windows-1252. If its labels look wrong, set `data.encoding`");
        var declared = Declaration().Match(text);
        if (declared.Success)
            text = text[(declared.Length - 1)..];

        var candidates = (declared.Success ? [declared.Groups[1].Value] : Delimiters).Select(delimiter =>
            options.Names is { } names ? TryNamed(text, delimiter, names) : Try(text, delimiter, sign)
        );
        var (chosen, header, _) = candidates.OfType<Candidate>().MaxBy(candidate => candidate.Merit)
            ?? throw new InputException($"{file.Name}: the file is empty");
        if (!asFormat1 && options.Layout != Layout.Wide && EarlierHeader(Split(text, chosen), header, sign) is { } earlier)
        {
            notices.Add(
                $"{file.Name}:{earlier.Line}: the table that starts here was left out, for the wider one in line {header.Line}. "
                    + "If they are one series, give both the same columns"
            );
        }
        if (chosen == WideAligned && !asFormat1 && JoinsColumns(text, header))
        {
            chosen = Aligned;
            header = SplitOnSpaces(header);
        }
        if (header.Width > 1 && header[0].Text == "#" && chosen is Aligned or WideAligned)
            header = header.With(header.Fields.Skip(1));
        // Headers may hold single spaces while the numbers below them are only one space apart.
        var records = Below(header, text, chosen)
            .Select(record => chosen == WideAligned && record.Width < header.Width ? SplitOnSpaces(record) : record);
        var most = Math.Min(text.Count('\n'), Limits.Rows) + 1;
        var table = new Table(file.Name, chosen == WideAligned ? Aligned : chosen, header, new(most));
        table.Records.AddRange(records.Take(Limits.Rows + 1));
        var open = table.Records.Find(record => record[0].Span.Contains('\n') && record[0].Span.Count('"') % 2 == 1);
        return open is null ? table : throw table.Error(open, "a quotation mark is opened here and never closed");
    }

    private static Candidate? Try(string text, string delimiter, HeaderSign sign)
    {
        // A comment that merely mentions a column is no header; numpy's "# year flow", just above the numbers, is one.
        bool IsAboveNumbers(Record record) =>
            Split(text, Single).FirstOrDefault(next => next.Line > record.Line)?[0].Text is [>= '0' and <= '9' or '-', ..];
        var first = Split(text, delimiter).Take(Headers.SearchedRecords).ToList();
        var best = Headers.Best(first.Where(record => !IsComment(record) || IsAboveNumbers(record)), sign);
        if (best?.Merit.Found < sign.Whole && Headers.Best(CommentedHeaders(first), sign) is { } commented)
            best = commented.Merit.CompareTo(best.Value.Merit) >= 0 ? commented : best;
        if (best is not var (header, (found, cells)))
            return null;
        var rows = Below(header, text, delimiter).Where(record => !record.IsEmpty).Take(20).ToList();

        // With nothing found, only an error will follow, and it should speak of the real columns.
        var splitsRowsToo =
            cells > 1
            && (
                found > 0
                    ? rows.Exists(row => row.Width > 1)
                    : 2 * rows.Count(row => row.Width == header.Width) > rows.Count
            );
        return new(delimiter, header, (found, splitsRowsToo, Firmness(delimiter), cells));
    }

    /// <summary>A line above the header that has the same names, with numbers below it.</summary>
    private static Record? EarlierHeader(IEnumerable<Record> records, Record header, HeaderSign sign)
    {
        var above = records.TakeWhile(record => record.Line < header.Line).Where(record => !record.IsEmpty && !IsComment(record)).ToList();
        bool Heads(Record line, Record row) =>
            line.Width > 1 && row.Width == line.Width && sign.Found(line) == sign.Whole && row.Fields.Any(Values.IsNumber);
        return above.Where((line, place) => place + 1 < above.Count && Heads(line, above[place + 1])).FirstOrDefault();
    }

    /// <summary>Whether wide spaces leave several numbers in a cell, where single ones give each number a name.</summary>
    private static bool JoinsColumns(string text, Record header)
    {
        static bool IsSeveral(Field cell) =>
            !cell.IsQuoted && cell.Text.Split(' ') is [_, _, ..] words && words.All(word => Values.IsNumber(new Field(word)));
        var width = SplitOnSpaces(header).Width - (header[0].Text.Split(' ')[0] == "#" ? 1 : 0);
        return width > header.Width
            && Below(header, text, WideAligned).Take(20).Any(row => row.Fields.Any(IsSeveral) && SplitOnSpaces(row).Width == width);
    }

    /// <summary>A header of several lines, such as names and then units, may be all comments. Each is as wide as the first row.</summary>
    private static IEnumerable<Record> CommentedHeaders(List<Record> records)
    {
        var top = records.FindIndex(record => !record.IsEmpty && !IsComment(record));
        if (top < 0 || records[top].Width < 2 || !records[top].Fields.Any(Values.IsNumber))
            return [];
        return records.Take(top).Where(record => record.Width - (record[0].Text == "#" ? 1 : 0) == records[top].Width);
    }

    /// <summary>With no header to go by, the delimiter is the one that shows most values, in rows as wide as the names.</summary>
    private static Candidate? TryNamed(string text, string delimiter, IReadOnlyList<string> names)
    {
        var header = Record.Naming(names);
        var rows = Below(header, text, delimiter).Where(record => !record.IsEmpty).Take(Headers.SearchedRecords).ToList();
        var numeric = rows.FindAll(row => row.Fields.Any(Values.IsNumber));
        static bool IsValue(Field cell) =>
            !cell.Text.AsSpan().ContainsAny(";|\t") && (Values.IsNumber(cell) || StampReader.Parse(cell.Text) is not null);
        var fitting = numeric.Count(row => row.Width >= names.Count && row.IsEmptyFrom(names.Count));
        var usual = numeric.Select(row => row.Fields.Count(IsValue)).Order().ElementAtOrDefault(numeric.Count / 2);
        return rows.Count == 0
            ? null
            : new(delimiter, header, (2 * fitting > numeric.Count ? usual : 0, usual > 1, Firmness(delimiter), usual));
    }

    /// <summary>Prose splits into many words, so a real delimiter wins over spaces whenever it shows the header as well.</summary>
    private static int Firmness(string delimiter) =>
        delimiter switch
        {
            Aligned => 0,
            WideAligned => 1,
            _ => 2,
        };

    private static IEnumerable<Record> Below(Record header, string text, string delimiter) =>
        Split(text, delimiter).Where(record => record.Line > header.Line && !IsComment(record));

    private static bool IsComment(Record record) =>
        record[0] is { Span: ['#', ..] and var text, IsQuoted: false, IsMissing: false } && !SpreadsheetError().IsMatch(text);

    private static IEnumerable<Record> Split(string text, string delimiter) =>
        delimiter switch
        {
            Single => Lines(text, line => line.Length == 0 ? [] : [Unquoted(line)]),
            Aligned => Lines(text, line => [.. Word().Matches(line).Select(word => Unquoted(word.Value))]),
            WideAligned => Lines(text, line => line.Length == 0 ? [] : [.. WideSpace().Split(line).Select(Unquoted)]),
            _ => DelimitedText.Split(text, delimiter[0]),
        };

    private static Record SplitOnSpaces(Record record) =>
        record.With(
            record.Fields.SelectMany(cell => cell.IsQuoted ? [cell] : Word().Matches(cell.Text).Select(word => Unquoted(word.Value)))
        );

    private static IEnumerable<Record> Lines(string text, Func<string, Field[]> split)
    {
        using var reader = new StringReader(text);
        for (var number = 1; reader.ReadLine() is { } line; number++)
            yield return new(number, split(line.Trim()));
    }

    private static Field Unquoted(string text) =>
        text is ['"', .. var inner, '"'] && !inner.Contains('"', StringComparison.Ordinal) ? new(inner.Trim(), isQuoted: true) : new(text);

    [GeneratedRegex("^\"?sep=([^\\n])\"?[,;\\t ]*\\n", RegexOptions.IgnoreCase)]
    private static partial Regex Declaration();

    [GeneratedRegex("\"[^\"]*\"|[^ \\t]+")]
    private static partial Regex Word();

    [GeneratedRegex(@"[ \t]{2,}|\t")]
    private static partial Regex WideSpace();

    [GeneratedRegex(@"^(#[A-Z/0]+[!?]|#NV|#{3,}$)")]
    private static partial Regex SpreadsheetError();

    private sealed record Candidate(string Delimiter, Record Header, (int Found, bool SplitsRowsToo, int Firmness, int Cells) Merit);
}
