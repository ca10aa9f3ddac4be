using System.Globalization;

namespace Pgas.Experiments.Data;

/// <summary>The column that orders the rows. Its labels stay as written; they are read only to check order and spacing.</summary>
/// <param name="Positions">Each row's place in time, or NaN where its label cannot be read.</param>
/// <param name="Label">Writes a position that lies beyond the data.</param>
internal sealed record TimeColumn(int Index, double[] Positions, Func<double, string> Label)
{
    private const double Mostly = 0.8;
    private const string Remedy = "If this column is not the time, name the one that is with `data.time`, or set that to `none`";
    private static readonly string[] Names =
    [
        "T",
        "TIME",
        "DATE",
        "DATETIME",
        "TIMESTAMP",
        "YEAR",
        "QUARTER",
        "MONTH",
        "WEEK",
        "DAY",
        "HOUR",
        "PERIOD",
    ];

    /// <summary>The usual step, which is negative if the file runs newest first.</summary>
    public double Step =>
        Steps.Where(double.IsFinite).Order().ToList() is { Count: > 0 } steps
            ? steps[steps[^1] <= 0 ? steps.Count / 2 : (steps.Count - 1) / 2]
            : 1;

    private bool HoldsDates { get; init; }

    private IEnumerable<double> Steps => Positions.Zip(Positions.Skip(1), (earlier, later) => later - earlier);

    private int Unread => Positions.Count(double.IsNaN);

    private int Disorder => Math.Min(Steps.Count(step => !(step > 0)), Steps.Count(step => !(step < 0)));

    private int Irregularity => StepsUnlike(Step);

    /// <summary>The column as a time, if it holds dates or ordered numbers, or would but for a few mistakes.</summary>
    public static TimeColumn? Read(Table table, int index, ReadOptions options, bool isDeclared)
    {
        Field[] cells = [.. table.Records.Where(record => !record.IsEmpty).Select(record => record[index])];
        var enough = Math.Max(1, Math.Min(Mostly * cells.Length, cells.Length - 1));
        var mark = options.Decimal ?? NumberReader.Evidence(table, index) ?? DecimalMark.Point;
        var numbers = new TimeColumn(index, [.. cells.Select(cell => NumberReader.Parse(cell, mark) ?? double.NaN)], position =>
            $"{position:G12}"
        );
        var isNumeric = cells.Length - numbers.Unread >= enough;
        if (
            !isNumeric
            || cells.All(cell =>
                cell.Text is ['1' or '2', _, _, _, '0' or '1', _, ..] and { Length: 6 or 8 } && cell.Text.All(char.IsAsciiDigit)
            )
        )
        {
            var dates = Dates(table, index, cells, options.DateOrder);
            if (cells.Length - dates.Unread >= (isNumeric ? cells.Length : enough))
                return dates;
        }
        if (!isNumeric)
            return null;
        var isRegular =
            numbers.Step != 0 && numbers.Irregularity <= (1 - Mostly) * cells.Length && numbers.Disorder <= (1 - Mostly) * cells.Length;
        return isDeclared || numbers.IsNamedAsTime(table) || isRegular || numbers.Disorder == 0 ? numbers : null;
    }

    public bool IsPlainlyTime(Table table) =>
        (HoldsDates && IsNamedAsTime(table)) || (Disorder == 0 && (HoldsDates || IsNamedAsTime(table)));

    /// <summary>Refuses unreadable, repeated and disordered times, and warns of gaps.</summary>
    public void Check(Table table, List<string> notices)
    {
        var (title, records, usual) = (table.Title(Index), table.Records, Step);
        if (Array.FindIndex(Positions, double.IsNaN) is >= 0 and var unread)
        {
            throw table.Error(
                records[unread],
                $"{(records[unread][Index].IsEmpty ? "an empty cell" : $"`{records[unread][Index]}`")} in {title} is not a time like the others. {Remedy}"
            );
        }
        var gaps = new List<int>();
        for (var row = 1; row < Positions.Length; row++)
        {
            var step = Positions[row] - Positions[row - 1];
            if (step == 0)
                throw table.Error(records[row], $"the time `{records[row][Index]}` in {title} is repeated. {Remedy}");
            if (step * usual < 0)
                throw table.Error(
                    records[row],
                    $"the time `{records[row][Index]}` in {title} is out of order, after `{records[row - 1][Index]}`. {Remedy}"
                );
            if (usual != 0 && step / usual is > 1.4 or < 0.6)
                gaps.Add(row);
        }
        if (gaps.Count == 0)
            return;
        notices.Add(
            $"{table.Place(records[gaps[0]])}: there is a gap or uneven step in {title}, from `{records[gaps[0] - 1][Index]}` to `{records[gaps[0]][Index]}`"
                + $"{(gaps.Count > 1 ? $", and {gaps.Count - 1} more" : "")}. Rows count as equal steps: to model a gap, add rows with empty observations"
        );
    }

    private int StepsUnlike(double usual) => Steps.Count(step => !(Math.Abs(step - usual) <= 0.25 * Math.Abs(usual)));

    private bool IsNamedAsTime(Table table) => Names.Contains(Headers.Plain(table.Header[Index].Text));

    /// <summary>Of the orders of day, month and year, the one that reads most labels, in order and most evenly.</summary>
    private static TimeColumn Dates(Table table, int index, Field[] cells, DateOrder? declared)
    {
        var orders =
            declared is { } order ? [order]
            : cells.All(cell => cell.Text.Length > 4 && cell.Text[..4].All(char.IsAsciiDigit)) ? [DateOrder.Ymd]
            : Enum.GetValues<DateOrder>();
        var readings = orders
            .Select(order => InOrder(index, cells, order))
            .OrderBy(reading => (reading.Unread, reading.Disorder, reading.Irregularity))
            .ToList();
        var best = readings[0];
        return
            best is { Unread: 0, Disorder: 0 } && readings.Any(other => other is { Unread: 0, Disorder: 0 } && other.Step * best.Step < 0)
            ? throw table.Error(
                table.Records[0],
                $"dates such as `{cells[0]}` run forwards or backwards, depending on how they are read: set `data.date_order` to dmy, mdy or ymd"
            )
            : best with
            {
                HoldsDates = true,
            };
    }

    /// <summary>Monthly dates are counted in months, and all others in seconds.</summary>
    private static TimeColumn InOrder(int index, Field[] cells, DateOrder order)
    {
        var (dates, year) = (new DateTime?[cells.Length], 2000);
        for (var i = 0; i < cells.Length; i++)
            year = (dates[i] = DateReader.Parse(cells[i].Text, order, year))?.Year ?? year;
        var known = dates.OfType<DateTime>().ToList();
        var monthEnds = known.All(date => date.AddDays(1).Day == 1);
        if (known.Count > 1 && known.All(date => date.TimeOfDay == default && (monthEnds || date.Day == known[0].Day)))
        {
            return new(index, [.. dates.Select(date => date is { } day ? 12.0 * day.Year + day.Month - 1 : double.NaN)], months =>
                $"{(int)months / 12:0000}-{(int)months % 12 + 1:00}"
            );
        }
        var format = known.All(date => date.TimeOfDay == default) ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss";
        return new(index, [.. dates.Select(date => (date - DateTime.UnixEpoch)?.TotalSeconds ?? double.NaN)], seconds =>
            Math.Abs(seconds) < 2e11 ? DateTime.UnixEpoch.AddSeconds(seconds).ToString(format, CultureInfo.InvariantCulture) : ""
        );
    }
}
