using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Data;

/// <summary>Leaves a table with just its data rows, each aligned with the header.</summary>
internal static class TableTidier
{
    /// <summary>Leaves out a rule under the header, and gives row names a column.</summary>
    public static Table Align(Table table)
    {
        var records = table.Records;
        // Markdown and SQL clients rule off the header.
        if (
            records.Count > 0
            && records[0].Fields.Any(cell => cell.Text.Length >= 3)
            && records[0].Fields.All(cell => cell.Text.All("-=+:".Contains))
        )
            records.RemoveAt(0);
        return WithRowNames(table);
    }

    /// <summary>Deals with blank lines and with rows of the wrong width.</summary>
    public static void Settle(Table table, IReadOnlyList<int> used, BlankLines? blankLines, List<string> notices)
    {
        SettleBlankLines(table, HasOthers(table, used), blankLines);
        if (table.Records.Count > Limits.Rows)
            throw table.Error(table.Records[^1], $"the data has more than the limit of {Limits.Rows:N0} rows");
        if (table.Records.Count == 0)
            throw table.Error(table.Header, "there are no data rows below the header");
        CheckWidths(table, used, notices);
    }

    public static bool HasOthers(Table table, IReadOnlyList<int> used) => table.Besides(used).Any(column => !table.Header[column].IsEmpty);

    /// <summary>
    /// R's write.table leaves the row names' column out of the header. Between commas they must be quoted, because an unquoted
    /// decimal comma gives every row an extra cell too.
    /// </summary>
    private static Table WithRowNames(Table table)
    {
        var rows = table.Records.Where(record => !record.IsEmpty);
        var hasRowNames =
            table.Delimiter is { Length: > 0 }
            && rows.All(record => record.Width == table.Header.Width + 1)
            && rows.Any(record => !record[record.Width - 1].IsEmpty)
            && rows.Index().All(row => row.Item[0].IsQuoted || (table.Delimiter != "," && row.Item[0].Text == $"{row.Index + 1}"))
            && rows.DistinctBy(record => record[0].Text).Count() == rows.Count();
        return hasRowNames ? table with { Header = table.Header.With([new(""), .. table.Header.Fields]) } : table;
    }

    /// <summary>Beside a column of labels an empty row is plainly no data row. In a bare series it may be a missing value.</summary>
    private static void SettleBlankLines(Table table, bool hasOthers, BlankLines? declared)
    {
        var records = table.Records;
        while (records.Count > 0 && records[^1].Width == 0 && (declared != BlankLines.Missing || table.Delimiter is null))
            records.RemoveAt(records.Count - 1);
        if (declared == BlankLines.Missing)
            return;
        var isSeries = table.Delimiter is null || table.Header.Width == 1;
        if (!hasOthers && isSeries && declared is null && records.Find(record => record.Width == 0) is { } blank)
        {
            throw table.Error(
                blank,
                "this blank line is ambiguous: it could be a missing value, or just spacing. "
                    + "Write NA for a missing value, or set `data.blank_lines: missing` or `data.blank_lines: skip`"
            );
        }
        records.RemoveAll(record => hasOthers ? record.IsEmpty : record.Width == 0);
    }

    private static void CheckWidths(Table table, IReadOnlyList<int> used, List<string> notices)
    {
        var width = table.Header.Width;
        if (table.Delimiter is null)
            return;
        if (table.Records.Find(record => !record.IsEmptyFrom(width)) is { } wide)
        {
            var names = Enumerable.Range(0, wide.Width).Select(column => column < width ? table.NameOf(column) : $"column{column + 1}");
            var fits = table.Records.TrueForAll(record => record.IsEmptyFrom(wide.Width));
            throw table.Error(
                wide,
                $"this row has {wide.Width} cells and {(table.Header.Line == 0 ? "`data.names`" : "the header")} has {width}. "
                    + "Quote any value that holds the delimiter, such as a number with a comma or a date with a space"
                    + (fits ? $"; or, if there really are so many columns, name them, as in `data.names: {YamlText.List(names)}`" : "")
            );
        }
        var tooFew = table.Delimiter == " " ? width - 1 : used.DefaultIfEmpty().Max();
        if (table.Records.Find(record => record.Width > 0 && record.Width <= tooFew) is not { } narrow)
            return;
        if (table.Delimiter == " ")
            throw table.Error(
                narrow,
                $"this row has {narrow.Width} of {width} cells, and spaces do not show which is missing: write NA in its place"
            );
        notices.Add(
            $"{table.Place(narrow)}: this row has {narrow.Width} of {width} cells. The cells that a short row lacks count as missing"
        );
    }
}
