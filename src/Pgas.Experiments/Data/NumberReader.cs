using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Data;

/// <summary>Reads numbers with a decimal point or comma and with thousands separators, guessing only where the file leaves no doubt.</summary>
internal static partial class NumberReader
{
    public static double? Parse(Field field, DecimalMark mark)
    {
        if (field.Number is { } stored)
            return stored;
        if (Plain(field.Span, mark == DecimalMark.Point ? '.' : ',') is { } simple)
            return simple;
        if (field.Span.ContainsAny(':', '/') || field.Span is [_, _, _, >= '0' and <= '9', '-', ..])
            return null;
        if (bool.TryParse(field.Text, out var flag))
            return flag ? 1 : 0;
        var text = field.Text.Replace('−', '-');
        if (text.Length > 400 || !(mark == DecimalMark.Point ? WithPoint() : WithComma()).IsMatch(text))
            return null;
        var (kept, grouping) = mark == DecimalMark.Point ? ('.', ',') : (',', '.');
        var plain = string.Concat(text.Where(c => c != grouping && !char.IsWhiteSpace(c) && c is not ('\'' or '’'))).Replace(kept, '.');
        var number = double.Parse(plain, CultureInfo.InvariantCulture);
        return double.IsFinite(number) ? number : null;
    }

    /// <summary>A missing cell gives NaN.</summary>
    public static double[] Column(Table table, int column, DecimalMark? declared, List<string> notices)
    {
        var mark = declared ?? MarkOf(table, column, notices);
        var values = new double[table.Records.Count];
        for (var row = 0; row < values.Length; row++)
        {
            var cell = table.Records[row][column];
            values[row] = cell.IsMissing ? double.NaN : Parse(cell, mark) ?? throw NoNumber(row, cell);
        }
        return values;

        InputException NoNumber(int row, Field cell) =>
            table.Error(table.Records[row], $"row {row + 1} of {table.Title(column)} is `{cell}`, which is not a number{Remedy(cell)}");

        string Remedy(Field cell)
        {
            if (Parse(cell, Other(mark)) is null)
                return $"{cell}" == cell.Text ? $". If it stands for a missing value, set `data.missing: [{YamlText.Of(cell.Text)}]`" : "";
            var isAlike = table.Records.TrueForAll(record => record[column].IsMissing || Parse(record[column], Other(mark)) is not null);
            return $" with a decimal {MapReader.Spelling(mark)}"
                + (isAlike ? $": set {Advice(Other(mark))}" : ", which other rows have. Write them all alike");
        }
    }

    /// <summary>The mark that the column itself shows, if it does.</summary>
    public static DecimalMark? Evidence(Table table, int column)
    {
        var lead = 0;
        foreach (var record in table.Records)
        {
            var field = record[column];
            if (field.Number is not null || !field.Span.ContainsAny('.', ','))
                continue;
            lead += (Parse(field, DecimalMark.Point) is null ? 0 : 1) - (Parse(field, DecimalMark.Comma) is null ? 0 : 1);
            if (Math.Abs(lead) > 100)
                break;
        }
        return lead == 0 ? null
            : lead > 0 ? DecimalMark.Point
            : DecimalMark.Comma;
    }

    /// <summary>Digits with at most a minus and a decimal mark among them, as nearly all numbers are; otherwise null.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double? Plain(ReadOnlySpan<char> text, char mark)
    {
        var digits = text is ['-', .. var rest] ? rest : text;
        var (whole, scale, hasMark) = (0L, 1L, false);
        for (var i = 0; i < digits.Length; i++)
        {
            if (char.IsAsciiDigit(digits[i]))
                (whole, scale) = (10 * whole + (digits[i] - '0'), hasMark ? 10 * scale : 1);
            else if (digits[i] == mark && !hasMark && i > 0 && i < digits.Length - 1)
                hasMark = true;
            else
                return null;
        }
        // Up to fifteen digits both are exact, so their quotient is the nearest double.
        return digits.Length is > 0 and <= 15 ? (digits.Length < text.Length ? -1.0 : 1.0) * whole / scale
            : digits.Length is > 15 and <= 40 && mark == '.' ? double.Parse(text, CultureInfo.InvariantCulture)
            : null;
    }

    private static DecimalMark MarkOf(Table table, int column, List<string> notices)
    {
        if (Evidence(table, column) is { } shown)
            return shown;
        var doubtful = table
            .Records.Where(record =>
                Parse(record[column], DecimalMark.Point) is { } one && Parse(record[column], DecimalMark.Comma) is { } other && one != other
            )
            .ToList();
        if (doubtful.Count == 0)
            return DecimalMark.Point;
        var example = doubtful[0][column];
        var asDecimal = example.Text.Contains(',', StringComparison.Ordinal) ? DecimalMark.Comma : DecimalMark.Point;
        if (table.Delimiter == "," && asDecimal == DecimalMark.Point)
            return asDecimal;
        if (
            Enumerable
                .Range(0, table.Header.Width)
                .Select(other => Evidence(table, other))
                .OfType<DecimalMark>()
                .Distinct()
                .ToList()
            is [var elsewhere]
        )
            return elsewhere;

        // As decimals, 963 and 1,120 would have been written 963,000 or 1,12. No format gives both as they stand.
        var bare = table.Records.Any(record => record[column].Text is { Length: 3 } text && text.All(char.IsAsciiDigit));
        if (bare && doubtful.Any(record => record[column].Text.EndsWith('0')))
        {
            notices.Add(
                $"{table.Name}: in {table.Title(column)}, `{example}` was read as {Parse(example, Other(asDecimal))}. "
                    + $"If that is wrong, set {Advice(asDecimal)}"
            );
            return Other(asDecimal);
        }
        if (!bare && (table.Delimiter == ";") == (asDecimal == DecimalMark.Comma))
            return asDecimal;
        throw table.Error(
            doubtful[0],
            $"`{example}` in {table.Title(column)} could be {Parse(example, asDecimal)} or {Parse(example, Other(asDecimal))}. "
                + $"For the first, set {Advice(asDecimal)}; for the second, {Advice(Other(asDecimal))}"
        );
    }

    private static string Advice(DecimalMark mark) => $"`data.decimal: {MapReader.Spelling(mark)}`";

    private static DecimalMark Other(DecimalMark mark) => mark == DecimalMark.Point ? DecimalMark.Comma : DecimalMark.Point;

    [GeneratedRegex(
        @"^[+-]?(([0-9]+|[1-9][0-9]{0,2}([,'’\s][0-9]{3})+|[1-9][0-9]?(,[0-9]{2})+,[0-9]{3})(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?$",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex WithPoint();

    [GeneratedRegex(
        @"^[+-]?(([0-9]+|[1-9][0-9]{0,2}([.'’\s][0-9]{3})+)(,[0-9]+)?|,[0-9]+)([eE][+-]?[0-9]+)?$",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex WithComma();
}
