using System.Text.RegularExpressions;
using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>Leaves out the rows that are not data: text under the header, notes at the foot, and totals.</summary>
internal sealed partial class Margins
{
    private readonly Table table;
    private readonly IReadOnlyList<int> used;
    private readonly int[] others;

    /// <summary>The column by which a row of data is known, because it holds a time or at least a number.</summary>
    private readonly int? anchor;
    private readonly int[] timeColumns,
        monthColumns;

    public Margins(Table table, IReadOnlyList<int> used)
    {
        (this.table, this.used, others) = (table, used, table.Besides(used));
        int[] countable = [.. others.Where(column => Share(column, IsTimeLike) >= (TimeNames.IsTime(table.Header[column]) ? 0.2 : 0.5))];
        timeColumns =
        [
            .. countable.Where(column =>
                TimeNames.IsTime(table.Header[column])
                || others.Length == 1
                || Share(column, cell => StampReader.Parse(cell.Text) is { Grain: not Period.Year }) >= 0.5
            ),
        ];
        monthColumns = [.. others.Where(column => TimeNames.IsTime(table.Header[column]) || column == others[0]).Where(HoldsMonths)];
        anchor = timeColumns.Concat(countable.Where(column => column == others[0])).Select(column => (int?)column).FirstOrDefault();
    }

    public void DropText(List<string> notices)
    {
        var records = table.Records;
        var above = TextAtEdge(records, record => IsText(record) || IsUndatedHeading(record));
        if (above < records.Count && NumbersColumns(records[above]))
            above++;
        if (above == records.Count)
            return;
        if (anchor is { } column && !TimeNames.MentionsTime(table.Header[column]) && column < table.Header.Width)
        {
            // A header of several rows may name the time in a lower one.
            if (records.Take(above).FirstOrDefault(record => TimeNames.IsTime(record[column])) is { } naming)
                table.Header[column] = naming[column];
        }
        Drop(0, above, "text above the data", notices);
        var below = TextAtEdge(Enumerable.Range(1, records.Count).Select(back => records[^back]), IsText);
        Drop(records.Count - below, below, "a note", notices);
    }

    public void DropTotals(List<string> notices)
    {
        var last = table.Records.FindLast(record => !record.IsEmpty);
        var totals = table.Records
            .Where(record => IsTotal(record) || (ReferenceEquals(record, last) && IsClosingTotal(record)))
            .ToHashSet();
        if (totals.Count == 0 || totals.Count == table.Records.Count)
            return;
        Say([.. totals], "a total or an average", notices);
        table.Records.RemoveAll(totals.Contains);
    }

    public static bool IsTimeLike(Field cell) =>
        LeadingYear().IsMatch(cell.Text) || Values.IsNumber(cell) || StampReader.Parse(cell.Text) is not null;

    /// <summary>Not a value that is only out of range, such as &lt;5 or inf, nor a spreadsheet's error.</summary>
    private static bool IsWord(Field cell) => !Values.IsMissing(cell) && !Values.IsNumber(cell) && !SpoiltValue().IsMatch(cell.Text);

    public static bool NamesTotal(Field cell) => cell.Span is [> '9', ..] && TotalWord().IsMatch(cell.Span);

    private double Share(int column, Func<Field, bool> fits) =>
        table.Sample(column) is { Count: > 0 } cells ? cells.Average(cell => fits(cell) ? 1 : 0) : 0;

    private bool HoldsMonths(int column)
    {
        static bool IsMonth(Field cell) =>
            NumberedMonth().IsMatch(cell.Text) || StampReader.Parse(cell.Text) is { HasYear: false, Grain: Period.Month };
        static bool IsOtherNumber(Field cell) => Values.IsNumber(cell) && !IsMonth(cell) && !LongerThanMonth().IsMatch(cell.Text);
        return !TimeNames.MentionsWeek(table.Header[column]) && Share(column, IsMonth) > 0.6 && Share(column, IsOtherNumber) == 0;
    }

    /// <summary>How many rows to leave out from one end: up to the innermost row of text that comes before any data.</summary>
    private int TextAtEdge(IEnumerable<Record> inwards, Predicate<Record> isText)
    {
        var edge = inwards
            .TakeWhile(record => anchor is { } column ? !IsTimeLike(record[column]) || IsProse(record) : !HasValue(record))
            .ToList();
        return edge.FindLastIndex(isText) + 1;
    }

    /// <summary>
    /// Above dated rows, one with no date describes the columns, even in codes or numbers. A date with a slip in it has digits and values.
    /// </summary>
    private bool IsUndatedHeading(Record record) =>
        timeColumns is [var time, ..]
        && !Values.IsMissing(record[time])
        && !(HasValue(record) && (record[time].Text.Any(char.IsDigit) || !IsWord(record[time])))
        && Share(time, cell => StampReader.Parse(cell.Text) is { HasYear: true }) > 0.5;

    /// <summary>Printed tables have (1), (2) and so on under the header.</summary>
    private static bool NumbersColumns(Record record) =>
        record.Width > 1 && record.Fields.Index().All(cell => cell.Item.Text == $"({cell.Index + 1})");

    private bool HasValue(Record record) => used.Any(column => Values.IsNumber(record[column])) && !IsProse(record);

    /// <summary>Split at its spaces, a sentence may put a number in any column.</summary>
    private bool IsProse(Record record) =>
        table.Delimiter == " "
        && record.Width != table.Header.Width
        && record.Fields.Count(IsWord) > Math.Max(2, record.Width / 2);

    private bool IsText(Record record)
    {
        if (IsProse(record))
            return true;
        if (HasValue(record))
            return false;
        if (anchor is { } time)
            return timeColumns.Length > 0
                ? record.Fields.Any(IsWord) || IsMark(record[time])
                : used.Append(time).Any(column => IsWord(record[column]));

        // With no times to go by, a word among the values may be a code for a missing one, and a row with only a label may be data.
        if (others.Length > 0 && record.Fields is [var only] && table.Header.Width > 1)
            return only.Text.Contains(' ', StringComparison.Ordinal) && IsWord(only);
        var isFirst = record.Line <= table.Records.Find(HasValue)?.Line;
        return used.Any(column =>
            IsWord(record[column])
            && (isFirst || record[column].Text.Contains(' ', StringComparison.Ordinal))
            && !table.Records.Exists(other => other.Line != record.Line && other[column].Text == record[column].Text)
        );
    }

    private static bool IsMark(Field cell) => !cell.IsMissing && Values.IsMissing(cell);

    /// <summary>A word such as Total or Annual stands in place of the time, or beside an empty one.</summary>
    private bool IsTotal(Record record)
    {
        foreach (var column in timeColumns)
        {
            if (record[column].IsEmpty ? MentionsTotal(record) : NamesTotal(record[column]))
                return true;
        }
        foreach (var column in monthColumns)
        {
            if (LongerThanMonth().IsMatch(record[column].Span))
                return true;
        }
        return false;
    }

    private bool MentionsTotal(Record record) => others.Any(column => NamesTotal(record[column]));

    /// <summary>The last row has no time, and is either labelled as a total or is the sum of the others.</summary>
    private bool IsClosingTotal(Record last)
    {
        var above = table.Records.Where(record => record.Line < last.Line);
        if (timeColumns.Length == 0)
            return others.Any(column => NamesTotal(last[column]) && !above.Any(record => NamesTotal(record[column])));
        static double Number(Field cell) => NumberReader.Parse(cell, DecimalMark.Point) ?? NumberReader.Parse(cell, DecimalMark.Comma) ?? 0;
        return !timeColumns.Any(column => IsTimeLike(last[column]))
            && used.All(column => Math.Abs(above.Sum(record => Number(record[column])) / Number(last[column]) - 1) < 1e-6);
    }

    private void Drop(int start, int count, string kind, List<string> notices)
    {
        if (count == 0)
            return;
        Say([.. table.Records.Skip(start).Take(count).Where(record => !record.IsEmpty)], kind, notices);
        table.Records.RemoveRange(start, count);
    }

    private void Say(List<Record> rows, string kind, List<string> notices)
    {
        var example = rows[0].Fields.Where(cell => !cell.IsEmpty).MaxBy(IsWord);
        var subject = $"this line (`{example}`) {(rows.Count > 1 ? $"and {rows.Count - 1} more were" : "was")}";
        notices.Add($"{table.Place(rows[0])}: {subject} taken for {kind}, and left out");
    }

    [GeneratedRegex("^(M|(19|20)[0-9]{2}M?)(0[1-9]|1[0-2])$")]
    private static partial Regex NumberedMonth();

    /// <summary>Among months: a quarter, or the thirteenth month under which some offices give the whole year.</summary>
    [GeneratedRegex("^(Q[1-4]|(M|(19|20)[0-9]{2}M?)13)$")]
    private static partial Regex LongerThanMonth();

    [GeneratedRegex(@"^[0-9]{4}([-/]|.{0,8}$)")]
    private static partial Regex LeadingYear();

    [GeneratedRegex(@"^([<>≤≥#]|[-+]?(inf|infinity|∞)$|[-+]?[0-9][^\s/]*$)", RegexOptions.IgnoreCase)]
    private static partial Regex SpoiltValue();

    [GeneratedRegex(
        @"^((grand |sub-?)?totals?|sum|summe|(ins)?gesamt|annual|ann|year|yearly|ytd|average|avg|mean|overall|all)"
            + @"( (total|average|mean|years?|months|[0-9]{4}))?[.:*]?$",
        RegexOptions.IgnoreCase
    )]
    private static partial Regex TotalWord();
}
