using Pgas.Experiments.Files;
using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Data;

/// <summary>From a file as someone saved it to the columns that a model needs. The data keys apply in the order written here.</summary>
internal static class DataReader
{
    /// <summary>One series, or with <c>split</c> one for each group, in the order in which they first appear.</summary>
    public static IReadOnlyList<Dataset> Read(InputFile source, IReadOnlyList<string> names, ReadOptions options)
    {
        var file = new DataFile(source, names, options);
        if (options.Split is null)
            return [Series(file, file.Table, names, options)];
        var column = file.Table.Require(options.Split, "It is named by `data.split`");
        var groups = file.Table.Records.GroupBy(record => Labels.Printable(record[column].Text)).ToList();
        if (groups.Count > Limits.Cells)
            throw new InputException($"{source.Name}: `data.split` gives {groups.Count:N0} cells, above the limit of {Limits.Cells:N0}");
        return [.. groups.Select(Group)];

        Dataset Group(IGrouping<string, Record> rows)
        {
            try
            {
                return Series(file, file.Table with { Records = [.. rows] }, names, options) with { Group = rows.Key };
            }
            catch (InputException error)
            {
                var empty = names.Distinct().ToDictionary(name => name, _ => (double[])[]);
                return new(empty, []) { Group = rows.Key, Refusal = error.Message };
            }
        }
    }

    /// <summary>Sees only its own rows, so that a group is read just as it would be alone.</summary>
    private static Dataset Series(DataFile file, Table table, IReadOnlyList<string> names, ReadOptions options)
    {
        List<string> notices = [.. file.Notices];
        table = file.Wide?.Lengthen(table) ?? table;
        var used = names.Distinct().ToDictionary(name => name, name => file.ColumnOf(table, name));
        var mayBeTime = options.Time is null ? table.Besides(used.Values) : table.Find(options.Time) is { } declared ? [declared] : [];
        table = RowFilters.Frequency(table, mayBeTime, options.Frequency);

        var timed = table with { Records = table.Records.FindAll(record => !record.IsEmpty) };
        var time = timed.Records.Count == 0 ? null : new TimeChoice(timed, [.. used.Values], options).Choose(notices);
        var timeline = new Timeline(table, time ?? TimeColumn.Numbering(table.Records.Count), options, notices);
        var rows = timeline.Rows;

        // Values are read only where they are kept, and in the file's order, so that the first mistake in it is the one named.
        int[] kept = [.. rows.Where(row => !row.IsAdded).Select(row => row.Record).Order()];
        var read = table with { Records = [.. kept.Select(record => table.Records[record])] };
        double[] Column(string name)
        {
            var values = Values.Read(read, used[name], file.MarkOf(name), notices);
            return [.. rows.Select(row => row.IsAdded ? double.NaN : values[Array.BinarySearch(kept, row.Record)])];
        }
        return new(used.Keys.ToDictionary(name => name, Column), [.. rows.Select(row => Labels.Printable(row.Label))])
        {
            TimeName = Dataset.TimeNameOf(table, time?.Columns ?? []),
            LabelAfter = timeline.LabelAfter,
            Origin = new(table.PlacePrefix, [.. rows.Select(row => table.Records[row.Record].Line)]),
            Description = table.Describe(used),
            Notices = [.. notices.Select(Labels.Printable)],
        };
    }
}
