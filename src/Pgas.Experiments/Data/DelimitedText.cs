using System.Globalization;
using CsvHelper;
using CsvHelper.Configuration;

namespace Pgas.Experiments.Data;

/// <summary>Splits text at a delimiter, by the rules of CSV. Its lines end in a line feed alone.</summary>
internal static class DelimitedText
{
    /// <summary>Plain lines are split where they lie. The parser takes over from the first that is not.</summary>
    public static IEnumerable<Record> Split(string text, char delimiter)
    {
        var (lines, line, start) = (new PlainLines(text, delimiter, 0), 1, 0);
        for (int end; delimiter != '"' && (end = text.IndexOf('\n', start)) >= 0; (line, start) = (line + 1, end + 1))
        {
            lines = lines.WithRoomFor(end - start);
            if (lines.Add(line, start, end) is not { } record)
                break;
            yield return record;
        }
        using var rest = new StringReader(text);
        for (var passed = new char[4096]; start > 0;)
            start -= rest.Read(passed, 0, Math.Min(start, passed.Length));
        foreach (var record in Parse(rest, delimiter, line))
            yield return record;
    }

    public static IEnumerable<Record> Parse(TextReader text, char delimiter, int firstLine)
    {
        using var parser = new CsvParser(
            text,
            new CsvConfiguration(CultureInfo.InvariantCulture)
            {
                Delimiter = $"{delimiter}",
                IgnoreBlankLines = false,
                BadDataFound = null,
                TrimOptions = TrimOptions.Trim,
                WhiteSpaceChars = [' '],
            }
        );
        for (var line = firstLine; parser.Read(); line = firstLine + parser.RawRow)
        {
            var raw = parser.RawRecord.TrimStart(' ');
            Field[] fields = [.. parser.Record!.Select((cell, i) => new Field(cell.Trim(), isQuoted: i == 0 && raw.StartsWith('"')))];
            if (raw.Count('"') % 2 == 1 && raw.AsSpan().TrimEnd().Contains('\n'))
                fields = [new(raw)];
            yield return new(line, string.IsNullOrWhiteSpace(raw) && fields.Length == 1 ? [] : fields);
        }
    }
}
