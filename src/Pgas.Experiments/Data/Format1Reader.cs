using System.Globalization;
using Pgas.Experiments.Files;
using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>
/// Recovers the rows of a run of format 1, which stored only its file, by that release's rules for which rows count and which way
/// they run. The run began, so the file passed every check of that time, and none is repeated here. Do not improve it.
/// </summary>
internal static class Format1Reader
{
    private static readonly string[] PartsOfYear = ["MONTH", "WEEK", "QUARTER", "DAY"];
    private static readonly string[] TimeNames = [.. PartsOfYear, "T", "TIME", "DATE", "DATETIME", "TIMESTAMP", "YEAR", "HOUR", "PERIOD"];

    public static Dataset Read(InputFile file, IReadOnlyList<string> names, ReadOptions options)
    {
        var (notices, sign) = (new List<string>(), HeaderSign.Naming([.. names.Select(options.HeaderOf)]));
        var table = TableTidier.Align(
            WorkbookTable.IsWorkbook(file)
                ? WorkbookTable.Read(file, sign, options, asFormat1: true)
                : TextTable.Read(file, sign, options, notices, asFormat1: true)
        );
        var used = names.ToDictionary(name => name, name => table.Require(options.HeaderOf(name), ""));
        DropFootnotes(table, [.. used.Values]);
        TableTidier.Settle(table, [.. used.Values], options.BlankLines, notices);
        var (scale, labelled) = FindTime(table, table.Besides(used.Values), options);
        var columns = used.ToDictionary(column => column.Key, column => NumberReader.Column(table, column.Value, options.Decimal, notices));
        if (scale?.Step < 0)
        {
            notices.Add($"{table.Name} runs newest first, by {table.Titles(labelled)}, and has been turned round");
            table.Records.Reverse();
            foreach (var column in columns.Values)
                Array.Reverse(column);
        }
        string Label(Record record) => Labels.Printable(string.Join('-', labelled.Select(column => record[column].Text)));
        return new(columns, labelled.Length == 0 ? Dataset.Numbered(table.Records.Count) : [.. table.Records.Select(Label)])
        {
            TimeName = Dataset.TimeNameOf(table, labelled),
            LabelAfter = labelled.Length == 0
                ? null
                : ahead => scale?.Label(scale.Positions.Max() + ahead * (double.IsNaN(scale.Step) ? 1 : Math.Abs(scale.Step))) ?? "",
            Origin = new(table.PlacePrefix, [.. table.Records.Select(record => record.Line)]),
            Description = table.Describe(used),
            Notices = notices,
        };
    }

    private static void DropFootnotes(Table table, int[] used)
    {
        var records = table.Records;
        static bool StartsWithWord(Record record) =>
            record.Fields.FirstOrDefault(cell => !cell.IsEmpty) is { Text: [var first, ..] } cell
            && (char.IsLetter(first) || first is '*' or '(' or '©')
            && !cell.IsMissing
            && DateReader.Parse(cell.Text, DateOrder.Dmy, 2000) is null;
        if (!TableTidier.HasOthers(table, used) || records.Find(record => !record.IsEmpty) is not { } top || StartsWithWord(top))
            return;
        while (
            records.FindLastIndex(record => !record.IsEmpty) is var last
            && StartsWithWord(records[last])
            && used.All(column => records[last][column].IsEmpty)
        )
            records.RemoveRange(last, records.Count - last);
    }

    private static (TimeScale? Scale, int[] Labelled) FindTime(Table table, int[] unused, ReadOptions options)
    {
        string Name(int column) => Headers.Plain(table.Header[column].Text);
        if (options.Time is not null)
            return table.Find(options.Time) is { } declared ? (Ordered(table, declared, options), [declared]) : (null, []);
        int[] titled = [.. unused.Where(column => Name(column) is not ("" or "UNNAMED:0"))];
        foreach (var column in titled.Concat(unused.Except(titled).Take(1)))
        {
            var (scale, isNamed) = (Ordered(table, column, options), TimeNames.Contains(Name(column)));
            var isSound = scale?.Disorder == 0;
            if (scale is null || (titled.Skip(1).Contains(column) && !(isSound && (isNamed || scale is Dates))))
                continue;
            int[] parts = [.. titled.Where(other => PartsOfYear.Contains(Name(other)))];
            if (Name(column) == "YEAR" && parts.Length > 0 && WithParts(table, scale, parts) is { } finer)
                return (finer, [column, .. parts]);
            if (isSound)
                return (scale, [column]);
        }
        return (null, []);
    }

    private static RankScale? WithParts(Table table, TimeScale years, int[] parts)
    {
        static double Part(Field cell) =>
            NumberReader.Parse(cell, DecimalMark.Point)
            ?? DateReader.Parse($"{cell.Text} 2000", DateOrder.Dmy, 2000)?.Local.Month
            ?? double.NaN;
        double[] keys =
        [
            .. table.Records.Zip(years.Positions, (record, year) => parts.Aggregate(year, (key, part) => key * 1000 + Part(record[part]))),
        ];
        return years.Positions.Length != table.Records.Count || keys.Any(double.IsNaN) ? null : new(keys);
    }

    /// <summary>Null unless every cell is a number or every cell is a date.</summary>
    private static TimeScale? Ordered(Table table, int column, ReadOptions options)
    {
        string[] cells = [.. table.Records.Where(record => !record.IsEmpty).Select(record => record[column].Text)];
        var mark = options.Decimal ?? NumberReader.Evidence(table, column) ?? DecimalMark.Point;
        var numbers = new NumberScale(
            [.. table.Records.Where(record => !record.IsEmpty).Select(record => NumberReader.Parse(record[column], mark) ?? double.NaN)]
        );
        if (numbers.Unread == 0 && !cells.All(cell => cell is ['1' or '2', _, _, _, '0' or '1', _, ..] and { Length: 6 or 8 }))
            return numbers;
        var dates = (options.DateOrder is { } order ? [order] : Enum.GetValues<DateOrder>())
            .Select(order => Dates.Read(cells, order))
            .MinBy(reading => (reading.Unread, reading.Disorder, reading.Irregularity))!;
        return dates.Unread == 0 ? dates
            : numbers.Unread == 0 ? numbers
            : null;
    }

    /// <summary>Monthly dates are counted in months, and all others in seconds.</summary>
    private sealed class Dates(double[] positions, Func<double, string> label) : TimeScale(positions)
    {
        public static Dates Read(string[] cells, DateOrder order)
        {
            var (dates, year) = (new DateTime?[cells.Length], 2000);
            for (var i = 0; i < cells.Length; i++)
                year = (dates[i] = DateReader.Parse(cells[i], order, year)?.Instant)?.Year ?? year;
            var known = dates.OfType<DateTime>().ToList();
            var (monthEnds, isDaily) = (
                known.TrueForAll(date => date.AddDays(1).Day == 1),
                known.TrueForAll(date => date.TimeOfDay == default)
            );
            if (known.Count > 1 && isDaily && (monthEnds || known.TrueForAll(date => date.Day == known[0].Day)))
                return new(
                    [.. dates.Select(date => 12.0 * date?.Year + date?.Month - 1 ?? double.NaN)],
                    months => $"{(int)months / 12:0000}-{(int)months % 12 + 1:00}"
                );
            var format = isDaily ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss";
            return new(
                [.. dates.Select(date => (date - DateTime.UnixEpoch)?.TotalSeconds ?? double.NaN)],
                seconds =>
                    Math.Abs(seconds) < 2e11 ? DateTime.UnixEpoch.AddSeconds(seconds).ToString(format, CultureInfo.InvariantCulture) : ""
            );
        }

        public override string Label(double position) => label(position);
    }
}
