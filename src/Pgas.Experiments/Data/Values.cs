using System.Text.RegularExpressions;
using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Data;

/// <summary>A column of the model's, as publishers dress it: with codes for what is missing, and signs around the numbers.</summary>
internal static partial class Values
{
    public static bool IsNumber(Field cell) =>
        IsBareNumber(cell) || (Undressed(cell) is var (bare, _) && IsBareNumber(bare)) || Unflagged(cell) is not null;

    public static bool IsMissing(Field cell) =>
        cell.IsMissing || (cell.Span is [not ((>= '0' and <= '9') or '-'), ..] && MissingMark().IsMatch(cell.Span));

    /// <summary>Gives all missing values one spelling. A code that is a number matches however the file writes it.</summary>
    public static void MarkMissing(Table table, IReadOnlyList<int> columns, ReadOptions options)
    {
        var codes = options.Missing.ToHashSet(StringComparer.OrdinalIgnoreCase);
        var numbers = codes.Select(code => NumberReader.Parse(new(code), DecimalMark.Point)).OfType<double>().ToHashSet();
        foreach (var column in columns)
        {
            var mark = numbers.Count == 0 ? default : options.Decimal ?? NumberReader.Evidence(table, column) ?? DecimalMark.Point;
            bool IsCode(Field cell) =>
                codes.Contains(cell.Text)
                || (numbers.Count > 0 && NumberReader.Parse(Undressed(cell)?.Bare ?? cell, mark) is { } value && numbers.Contains(value));
            foreach (var record in table.Records)
            {
                if (record[column] is { Span: not ("" or "NA") } cell && (IsMissing(cell) || (codes.Count > 0 && IsCode(cell))))
                    record[column] = Field.Missing;
            }
        }
    }

    /// <summary>A missing cell gives NaN.</summary>
    public static double[] Read(Table table, int column, DecimalMark? mark, List<string> notices)
    {
        var values = NumberReader.Column(WithoutSigns(WithoutFlags(table, column, notices), column, notices), column, mark, notices);
        SayWhatWasShown(table, column, notices);
        WarnOfCodes(table, column, values, notices);
        return values;
    }

    private static bool IsBareNumber(Field cell) =>
        (NumberReader.Parse(cell, DecimalMark.Point) ?? NumberReader.Parse(cell, DecimalMark.Comma)) is not null;

    /// <summary>Without a percent or currency sign, and with a minus for an accountant's brackets; null if it has none of these.</summary>
    private static (Field Bare, string Sign)? Undressed(Field cell)
    {
        var unsigned = cell.Span is ['-', .. var rest] ? rest : cell.Span;
        if (unsigned is [] or [>= '0' and <= '9'] or [>= '0' and <= '9', .., >= '0' and <= '9'])
            return null;
        if (Dressed().Match(cell.Text) is not { Success: true } parts)
            return null;
        var (signs, minuses) = (parts.Groups["sign"].Captures, parts.Groups["minus"].Captures.Count + parts.Groups["open"].Captures.Count);
        var isWellFormed = signs.Count <= 1 && minuses <= 1 && parts.Groups["open"].Captures.Count == parts.Groups["close"].Captures.Count;
        return isWellFormed && (signs.Count > 0 || parts.Groups["open"].Success)
            ? (new($"{(minuses > 0 ? "-" : "")}{parts.Groups["number"]}"), parts.Groups["sign"].Value)
            : null;
    }

    /// <summary>Without the letters or the star by which an office marks a figure as provisional, say; null if it has none.</summary>
    private static Field? Unflagged(Field cell)
    {
        if (cell.Span is not [(>= '0' and <= '9') or '-', .., < '0' or > '9'] || Flagged().Match(cell.Text) is not { Success: true } parts)
            return null;
        var bare = new Field(parts.Groups["number"].Value);
        return IsBareNumber(bare) ? bare : null;
    }

    private static Table WithoutFlags(Table table, int column, List<string> notices)
    {
        var flagged = table.Records.FindAll(record => Unflagged(record[column]) is not null);
        if (flagged is not [var first, ..])
            return table;
        notices.Add(
            $"{table.Place(first)}: in {table.Title(column)}, `{first[column]}` was read as {Unflagged(first[column])}, without its flag"
                + (flagged.Count > 1 ? $", and {flagged.Count - 1} more" : "")
        );
        Record Bare(Record record) => record.With(record.Fields.Select((cell, at) => at == column ? Unflagged(cell) ?? cell : cell));
        return table with { Records = table.Records.ConvertAll(Bare) };
    }

    /// <summary>Where a workbook's numbers are not just what its user sees.</summary>
    private static void SayWhatWasShown(Table table, int column, List<string> notices)
    {
        if (table.Delimiter is not null)
            return;
        if (table.Records.Find(record => record[column].IsPercent) is { } percent)
        {
            var shown = $"{100 * percent[column].Number:G12}";
            notices.Add(
                $"{table.Place(percent)}: in {table.Title(column)}, {shown}% was read as {percent[column]}, like the rest. "
                    + $"Saved as CSV, it would be read as {shown}"
            );
        }
        if (table.Records.Find(record => record[column].IsRepeat) is { } merged)
            notices.Add($"{table.Place(merged)}: in {table.Title(column)}, a merged cell gives `{merged[column]}` to each of its rows");
    }

    private static Table WithoutSigns(Table table, int column, List<string> notices)
    {
        var (records, examples) = (table.Records, new Dictionary<string, Record>());
        for (var row = 0; row < records.Count; row++)
        {
            var record = records[row];
            if (Undressed(record[column]) is not var (bare, sign) || !IsBareNumber(bare))
                continue;
            records = records == table.Records ? [.. records] : records;
            records[row] = record.With(record.Fields);
            records[row][column] = bare;
            var isNew = sign.Length > 0 && examples.TryAdd(sign, record);
            if (isNew | (record[column].Text.Contains('(', StringComparison.Ordinal) && examples.TryAdd("(", record)))
            {
                notices.Add(
                    $"{table.Place(record)}: in {table.Title(column)}, `{record[column]}` was read as {bare}, like the rest"
                        + (sign == "%" ? ". A percentage in a workbook is read as a hundredth of that" : "")
                );
            }
        }
        examples.Remove("(");

        // Beside 10%, a bare 0.1 could be either.
        bool LacksPercent(Record record) => IsBareNumber(record[column]) && record[column].Text.Trim('0', '.', ',') != "";
        var unlike = examples.Values.Skip(1).FirstOrDefault() ?? (examples.ContainsKey("%") ? table.Records.Find(LacksPercent) : null);
        return unlike is null
            ? table with { Records = records }
            : throw table.Error(
                unlike,
                $"`{unlike[column]}` in {table.Title(column)} is not in the same unit as `{examples.Values.First()[column]}`"
            );
    }

    /// <summary>A row of nines, or a storage format's extreme, that lies far from all the other values.</summary>
    private static void WarnOfCodes(Table table, int column, double[] values, List<string> notices)
    {
        // Writing a number out is slow, and few values could be a code.
        static bool MayBeCode(double size) =>
            double.IsInteger(size) ? size > 7000 || (int)size % 10 == 9 : (long)(size + 0.11) % 10 < (long)size % 10;
        static bool IsCodeLike(double value) => MayBeCode(Math.Abs(value)) && Code().IsMatch($"{value:R}");
        var suspects = values.Where(IsCodeLike).ToHashSet();
        if (suspects.Count == 0)
            return;
        var others = values.Where(value => double.IsFinite(value) && !suspects.Contains(value)).DefaultIfEmpty();
        var (least, most) = (others.Min(), others.Max());
        bool IsFar(double value) => value < 0 ? least >= 0 || least - value > (most - least) / 2 : value - most > most - least;
        if (suspects.Where(IsFar).Order().ToList() is not [var first, ..] codes)
            return;
        var count = values.Count(codes.Contains);
        notices.Add(
            $"{table.Place(table.Records[Array.IndexOf(values, first)])}: {string.Join(" or ", codes)} stands in {count} "
                + $"{(count == 1 ? "row" : "rows")} of {table.Title(column)}, far from the other values, and will be fitted as data. "
                + $"If it is a code for a missing value, set `data.missing: [{string.Join(", ", codes)}]`"
        );
    }

    [GeneratedRegex(@"^(\.{1,3}|…|:( ?[a-z]{1,3})?|null|\*{3,})$", RegexOptions.IgnoreCase)]
    private static partial Regex MissingMark();

    /// <summary>Not `k`, `m` or `bn`, which would change the number.</summary>
    [GeneratedRegex(
        @"^(?<number>.*[0-9])(\s+(?!bn)[bcdefnprsuz]{1,3}|\s*([*†]{1,3}|\([EPRepr]\)|\[[EPRepr]\]))$",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Flagged();

    [GeneratedRegex(
        @"^((?<open>\()|(?<minus>[-−])|(?<sign>[A-Z]{0,2}\p{Sc})|[\s+]){0,5}(?<number>[0-9.,][0-9.,'’\s]{0,40}?)"
            + @"((?<sign>%|\p{Sc})|(?<close>\))|\s){0,4}$",
        RegexOptions.ExplicitCapture
    )]
    private static partial Regex Dressed();

    [GeneratedRegex(@"^(-9\.9+|-?99\.9+|-99|-?9{3,}(\.9+)?|-[78]{4,}|-6999|-?3276[78]|65535|-?214748364[78]|-?[0-9.]+E\+[23][0-9])$")]
    private static partial Regex Code();
}
