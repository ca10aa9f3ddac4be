using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>A file in which the header comes again: over another table, or only over the next page of the same one.</summary>
internal sealed class SeveralTables(Table table, IReadOnlyList<int> used, ReadOptions options)
{
    private readonly int timeColumn = table.Besides(used).OrderBy(column => !TimeNames.MentionsTime(table.Header[column])).FirstOrDefault();

    /// <returns>The first table, or the first of the <c>frequency</c> asked for.</returns>
    public Table Choose(List<string> notices)
    {
        if (table.Header.Line == 0 || used.Count == 0 || table.Records.Find(IsHeader) is not { } repeat)
            return table;
        var parts = Parts();
        if (parts.Count < 2)
        {
            notices.Add($"{table.Place(repeat)}: the header comes again here, and the rows below it were read as more of the same table");
            return table with { Records = parts.FirstOrDefault() ?? [] };
        }
        var chosen = parts.Find(part => options.Frequency is not null && GrainOf(part) == options.Frequency) ?? parts[0];
        var other = parts.Select(GrainOf).FirstOrDefault(grain => grain is not null && grain != GrainOf(chosen));
        notices.Add(
            $"{table.Place(chosen[0])}: the file has {parts.Count} tables, and only the one that starts here was read. For another, "
                + (other is { } period && options.Frequency is null ? $"set `data.frequency: {MapReader.Spelling(period)}`, or " : "")
                + "save it as a file of its own"
        );
        return table with { Records = chosen };
    }

    /// <summary>Asked of every row, so a number is passed over at once.</summary>
    private bool IsHeader(Record record) =>
        record[used[0]] is { IsMissing: false, Span: [not ((>= '0' and <= '9') or '-' or '.'), ..] }
        && used.All(column => Headers.Key(record[column].Text) == Headers.Key(table.Header[column].Text));

    private bool IsData(Record record) => Margins.IsTimeLike(record[timeColumn]) || used.Any(column => Values.IsNumber(record[column]));

    /// <summary>A title begins another table, unless the times run on, or a column is there to tell the series apart.</summary>
    private List<List<Record>> Parts()
    {
        List<List<Record>> pages = [[]];
        foreach (var record in table.Records)
        {
            if (IsHeader(record))
                pages.Add([]);
            else
                pages[^1].Add(record);
        }
        List<List<Record>> parts = [];
        var hasTitle = false;
        foreach (var page in pages.Where(page => page.Exists(IsData)))
        {
            var end = page == pages[^1] ? page.Count : page.FindLastIndex(IsData) + 1;
            if (parts.Count == 0 || (hasTitle && !options.Selectors.Any() && !RunsOn(parts[^1], page)))
                parts.Add([]);
            parts[^1].AddRange(page.Take(end));
            hasTitle = page.Skip(end).Any(record => !record.IsEmpty);
        }
        return parts;
    }

    private bool RunsOn(List<Record> before, List<Record> page)
    {
        double TimeOf(Record record) =>
            StampReader.Parse(record[timeColumn].Text) is { } stamp
                ? Stamp.MomentOf(stamp.Local)
                : NumberReader.Parse(record[timeColumn], DecimalMark.Point) ?? double.NaN;
        double[] times = [TimeOf(before.Find(IsData)!), TimeOf(before.FindLast(IsData)!), TimeOf(page.Find(IsData)!)];
        return GrainOf(before) == GrainOf(page) && TimeScale.DisorderOf(times) == 0;
    }

    private Period? GrainOf(List<Record> rows) => StampReader.Parse(rows.Find(IsData)![timeColumn].Text)?.Grain;
}
