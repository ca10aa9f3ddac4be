using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>What <c>unit</c> adds to reading a series: the units share their time columns, and speak with one voice.</summary>
internal static class PanelReader
{
    /// <summary>In the order in which they first appear, without those that <c>from</c> and <c>to</c> leave no rows.</summary>
    public static List<SeriesReader> Arrange(DataFile file, List<Record> records, ReadOptions options, Needs needs, List<string> notices)
    {
        var column = file.Table.Require(options.Unit!, "It is named by `data.unit`");
        var groups = records.GroupBy(record => Labels.Printable(record[column].Text)).ToList();
        RequireLabels(file.Table, column, groups, notices);
        if (groups.Count > Limits.Units)
            throw new InputException($"{file.Table.Name}: `data.unit` gives {groups.Count:N0} units, above the limit of {Limits.Units:N0}");
        var units = groups.ConvertAll(group => new SeriesReader(file, [.. group], options, needs, group.Key));

        var longest = units.MaxBy(unit => unit.TimedRows)!;
        var time = longest.Named(longest.LikeliestTime);
        IReadOnlyList<string> Dates(SeriesReader unit, int column) =>
            needs.UsesTime && time!.Columns.Length == 1 ? DateScale.Untied(unit.Texts(column)) : unit.Texts(column);
        var settled = time is { Scale: DateScale, Columns: [var dates, ..] } && options.DateOrder is null
            ? options with
            {
                DateOrder = DateScale.OrderOfAll(units.ConvertAll(unit => Dates(unit, dates)))
                    ?? throw new InputException($"{longest.Name}: {Clocks.DoubtfulOrder(time.Labels[0])}"),
            }
            : options;
        var rows = 0L;
        foreach (var unit in units)
        {
            unit.Named(() => unit.Arrange(time is null ? null : unit.TimeLike(time, settled), needs.UsesTime));
            if ((rows += unit.Timeline.Rows.Count) > Limits.Rows)
                throw new InputException($"{unit.Name}: the units together have more than the limit of {Limits.Rows:N0} rows");
        }

        var empty = units.FindAll(unit => unit.Timeline.Emptiness is not null);
        if (empty.Count == units.Count)
            longest.Named(() => throw longest.Timeline.Emptiness!);
        if (empty.Count > 0)
            notices.Add($"{Naming(options, empty)}: {empty[0].Timeline.Emptiness!.Message}. Such a unit is left out");
        units.RemoveAll(unit => unit.Timeline.Emptiness is not null);
        Gaps.Warn(units, options, notices);
        return units;
    }

    /// <summary>One notice of each kind, however many units it is true of.</summary>
    public static IEnumerable<string> Notices(IReadOnlyList<SeriesReader> units, ReadOptions options) =>
        units
            .SelectMany(unit => unit.Notices, (unit, text) => (unit, text))
            .GroupBy(notice => Labels.KindOf(notice.text))
            .Select(kind => (Units: kind.Select(notice => notice.unit).Distinct().ToList(), Notices: kind))
            .SelectMany(kind =>
                kind.Notices.Where(notice => notice.unit == kind.Units[0])
                    .Select(notice => $"{Naming(options, kind.Units)}: {notice.text}")
            );

    /// <summary>A mark for a missing value is no unit. But NA is also Namibia, Na is sodium and Nan is a province.</summary>
    private static void RequireLabels(Table table, int column, List<IGrouping<string, Record>> groups, List<string> notices)
    {
        if (groups.Count > 1 && groups.Find(group => Margins.NamesTotal(new Field(group.Key))) is { } total)
        {
            notices.Add(
                $"{table.Place(total.First())}: `{total.Key}` in {table.Title(column)} is fitted as a unit like the others. "
                    + "If it only sums them up, take its rows out of the file"
            );
        }
        foreach (var group in groups.Where(group => Values.IsMissing(new Field(group.Key))))
        {
            if (group.Key is not ("NA" or "Na" or "na" or "Nan"))
            {
                var found = group.Key.Length == 0 ? "nothing" : $"only `{group.Key}`";
                throw table.Error(group.First(), $"this row has {found} in {table.Title(column)}, so it belongs to no unit");
            }
            notices.Add(
                $"{table.Place(group.First())}: `{group.Key}` in {table.Title(column)} was taken for a unit's label. "
                    + "If it marks rows whose unit is unknown, take them out of the file"
            );
        }
    }

    private static string Naming(ReadOptions options, List<SeriesReader> units) =>
        $"{options.Unit}={units[0].Unit}{(units.Count > 1 ? $", and {units.Count - 1} more" : "")}";
}
