using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Data;

/// <summary>A later header with other names, or with the same in another order. The rows below it are not the first header's.</summary>
internal sealed class OtherTables(Table table, IReadOnlyList<int> used, ReadOptions options)
{
    private readonly string[] names = [.. table.Header.Fields.Select(cell => Headers.Key(cell.Text))];

    /// <summary>Leaves out the tables that lack the model's columns, and refuses one that has them in other places.</summary>
    public Table LeaveOut(List<string> notices)
    {
        if (table.Header.Line == 0 || used.Count == 0 || !table.Records.Exists(IsHeader))
            return table;
        List<Record> kept = [];
        List<Record> text = [];
        List<Record> others = [];
        var isOther = false;
        var hasBegun = false;
        foreach (var record in table.Records)
        {
            if (!record.Fields.Any(Margins.IsTimeLike))
            {
                text.Add(record);
                continue;
            }
            if (hasBegun && HeaderAmong(text, record) is { } header)
            {
                isOther = !HasModelColumns(header);
                if (isOther)
                    others.Add(header);
                else
                    RequireSameOrder(header);
            }
            if (!isOther)
            {
                kept.AddRange(text);
                kept.Add(record);
            }
            text.Clear();
            hasBegun = hasBegun || used.Any(column => Values.IsNumber(record[column]));
        }
        if (others is not [var first, ..])
            return table;
        var lacking = used.First(column => !HasColumn(first, column));
        notices.Add(
            $"{table.Place(first)}: another table starts here, with no column {table.Title(lacking)}, and was left out"
                + (others.Count > 1 ? $", like {others.Count - 1} more" : "")
                + ". If it goes on with the same series, give it the same header"
        );
        return table with { Records = isOther ? kept : [.. kept, .. text] };
    }

    /// <summary>A title or a line of units may share a word with the header, so one that has the model's columns comes first.</summary>
    private Record? HeaderAmong(List<Record> text, Record below)
    {
        var headers = text.FindAll(IsHeader);
        if (headers.FindLast(HasModelColumns) is not { } own)
            return headers.Find(header => header.IsEmptyFrom(below.Width));

        // A note at the foot may begin with a column's name, but has no value below it.
        var values = used.Select(column => below[PlaceIn(own, column)]);
        return values.Any(cell => Values.IsMissing(cell) || Margins.IsTimeLike(cell)) ? own : null;
    }

    /// <summary>Words alone, one of which the header has. Asked of every row, so a number is passed over at once.</summary>
    private bool IsHeader(Record record)
    {
        if (record[used[0]].Span is [>= '0' and <= '9', ..] || record[0].Span is [>= '0' and <= '9', ..])
            return false;
        var words = record.Fields.Where(cell => !Values.IsMissing(cell) && !options.Missing.Contains(cell.Text)).ToList();
        if (!words.Exists(cell => names.Contains(Headers.Key(cell.Text))) || words.Exists(Margins.IsTimeLike))
            return false;
        var isEmptyTotal = words.TrueForAll(Margins.NamesTotal) && used.All(column => Values.IsMissing(record[column]));
        return HasModelColumns(record) || (words.Count > 1 && !isEmptyTotal);
    }

    private bool HasModelColumns(Record header) => used.All(column => HasColumn(header, column));

    private bool HasColumn(Record header, int column) => PlaceIn(header, column) >= 0;

    private int PlaceIn(Record header, int column) => header.Fields.Select(cell => Headers.Key(cell.Text)).ToList().IndexOf(names[column]);

    private void RequireSameOrder(Record header)
    {
        foreach (var column in table.Besides([]).Where(column => names[column].Length > 0))
        {
            if (Headers.Key(header[column].Text) == names[column] || !HasColumn(header, column))
                continue;
            throw table.Error(
                header,
                $"another table starts here, which has {table.Title(column)} in another column than the first has. "
                    + "Put the columns of both in one order, or save each table as a file of its own"
            );
        }
    }
}
