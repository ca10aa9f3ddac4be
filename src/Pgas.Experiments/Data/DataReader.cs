using Pgas.Experiments.Files;
using Pgas.Language;

namespace Pgas.Experiments.Data;

/// <summary>From a file as someone saved it to the columns that a model needs.</summary>
internal static class DataReader
{
    private static readonly string[] PartsOfYear = ["MONTH", "WEEK", "QUARTER", "DAY"];

    public static Dataset Read(InputFile file, IReadOnlyList<string> names, ReadOptions options)
    {
        var notices = new List<string>();
        string[] wanted = [.. names.Select(options.HeaderOf)];
        var table = WorkbookTable.IsWorkbook(file)
            ? WorkbookTable.Read(file, wanted, options)
            : TextTable.Read(file, wanted, options, notices);
        foreach (var name in names.Where(name => table.Find(options.HeaderOf(name)) is null))
        {
            throw NoSuchColumn(table, options.HeaderOf(name), $"To use another, set `data.columns: {{{name}: HEADER}}`");
        }
        table = TableTidier.Tidy(table, wanted, options, notices);

        var indices = names.ToDictionary(name => name, name => table.Find(options.HeaderOf(name))!.Value);
        var (time, labelColumns) = FindTime(table, [.. indices.Values], options);
        var columns = indices.ToDictionary(
            column => column.Key,
            column => NumberReader.Column(table, column.Value, options.Decimal, notices)
        );
        time?.Check(table, notices);
        if (time is { Step: < 0 })
        {
            notices.Add($"{table.Name} runs newest first, by {table.Title(time.Index)}, and has been turned round");
            table.Records.Reverse();
            foreach (var column in columns.Values)
                Array.Reverse(column);
        }

        var (lines, header) = (table.Records.Select(record => record.Line).ToArray(), table with { Records = [] });
        var (last, step) = (time?.Positions.Max() ?? 0, Math.Abs(time?.Step ?? 1));
        var labels =
            labelColumns.Length == 0
                ? Dataset.Numbered(lines.Length)
                : [.. table.Records.Select(record => string.Join('-', labelColumns.Select(column => record[column].Text)))];
        return new(columns, labels)
        {
            TimeName = labelColumns.Length == 0 || table.Header[labelColumns[0]].IsEmpty ? "t" : table.Header[labelColumns[0]].Text,
            LabelAfter = labelColumns.Length == 0 ? null : ahead => time?.Label(last + ahead * step) ?? "",
            Place = row => header.Place(new(lines[row], [])),
            Description =
                $"{table.Name}: {Layout(table.Delimiter)}, header in {(table.Delimiter is null ? "row" : "line")} {table.Header.Line}; "
                + string.Join(", ", indices.Select(column => $"{column.Key} from {table.Title(column.Value)}")),
            Notices = notices,
        };
    }

    private static (TimeColumn? Time, int[] LabelColumns) FindTime(Table table, int[] used, ReadOptions options)
    {
        if (options.Time is { } declared)
        {
            if (table.Find(declared) is { } index)
                return (TimeColumn.Read(table, index, options, isDeclared: true), [index]);
            return declared.ToUpperInvariant() is "NONE" or "FALSE"
                ? (null, [])
                : throw NoSuchColumn(table, declared, "It is named by `data.time`");
        }
        // Row names and a data frame's index have no header, and count only if nothing else gives the time.
        var unused = Enumerable
            .Range(0, table.Header.Fields.Length)
            .Except(used)
            .ToLookup(column => Headers.Plain(table.Header[column].Text) is "" or "UNNAMED:0");
        foreach (var index in unused[false].Concat(unused[true].Take(1)))
        {
            if (TimeColumn.Read(table, index, options, isDeclared: false) is not { } time)
                continue;
            // Past a first column of labels, only what is plainly a time counts: to miss it could leave the rows newest first.
            if (unused[false].Skip(1).Contains(index) && !time.IsPlainlyTime(table))
                continue;
            return WithPartOfYear(table, time, unused[false]) ?? (time, [index]);
        }
        return (null, []);
    }

    /// <summary>A year column with a month, week, quarter or day beside it is one time, not a repeated one.</summary>
    private static (TimeColumn, int[])? WithPartOfYear(Table table, TimeColumn years, IEnumerable<int> unused)
    {
        int[] parts = [.. unused.Where(column => PartsOfYear.Contains(Headers.Plain(table.Header[column].Text)))];
        if (Headers.Plain(table.Header[years.Index].Text) != "YEAR" || parts.Length == 0 || years.Positions.Length != table.Records.Count)
            return null;
        double Part(Field cell) =>
            NumberReader.Parse(cell, DecimalMark.Point) ?? DateReader.Parse($"{cell.Text} 2000", DateOrder.Dmy, 2000)?.Month ?? double.NaN;
        double[] keys =
        [
            .. table.Records.Select(
                (record, row) => parts.Aggregate(years.Positions[row], (key, column) => key * 1000 + Part(record[column]))
            ),
        ];
        if (keys.Any(double.IsNaN))
            return null;
        // Days of months, and a year's 53rd week, give steps of no one length.
        var perYear = keys.Max(key => key % 1000);
        var positions =
            parts.Length > 1 || perYear is 53 or 366 ? Ranks(keys) : [.. keys.Select(key => Math.Floor(key / 1000) * perYear + key % 1000)];
        return (new(parts[^1], positions, _ => ""), [years.Index, .. parts]);
    }

    /// <summary>Keeps the order but not the spacing.</summary>
    private static double[] Ranks(double[] keys)
    {
        double[] sorted = [.. keys.Distinct().Order()];
        return [.. keys.Select(key => (double)Array.BinarySearch(sorted, key))];
    }

    private static InputException NoSuchColumn(Table table, string header, string remedy)
    {
        var headers = table.Header.Fields.Where(cell => !cell.IsEmpty).Select(cell => cell.ToString()).ToList();
        if (headers.All(cell => NumberReader.Parse(new(cell), DecimalMark.Point) is not null))
        {
            return table.Error(table.Header, $"the file has no header. Add a first line that names the columns, `{header}` among them");
        }
        var listed = string.Join(", ", headers.Take(20).Select(cell => $"`{cell}`"));
        return table.Error(
            table.Header,
            $"there is no column `{header}`; the header has {listed}.{Suggestions.For(header, headers)} {remedy}"
        );
    }

    private static string Layout(string? delimiter) =>
        delimiter switch
        {
            null => "a workbook",
            "" => "one column",
            " " => "separated by spaces",
            "\t" => "separated by tabs",
            _ => $"separated by `{delimiter}`",
        };
}
