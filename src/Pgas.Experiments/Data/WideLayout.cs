using System.Text.RegularExpressions;
using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>A table whose times run across its header, and how to make it one with a row for each time.</summary>
internal sealed partial class WideLayout
{
    public const string Value = "value";
    private readonly List<(int Column, Field Time)> times;

    /// <summary>Whether the header only numbers the columns, so that the empty cells after a short series are no rows of it.</summary>
    private readonly bool isPadded;

    private WideLayout(List<(int Column, Field Time)> times, bool isPadded = false)
    {
        this.times = times;
        this.isPadded = isPadded;
    }

    public IReadOnlyList<int> Columns => [.. times.Select(time => time.Column)];
    public IReadOnlyList<string> Times => [.. times.Select(time => time.Time.Text)];
    public string Span => $"`{times[0].Time}` to `{times[^1].Time}`";

    /// <summary>Whether these are dates or years above values, and not just what a first row of data could hold.</summary>
    public bool IsPlainAbove(Record below) =>
        DateScale.Read([.. times.Select(time => time.Time.Text)], null) is { Unread: 0 } scale
        && (scale.Disorder == 0 || times.Exists(time => !Values.IsNumber(time.Time)))
        && Columns
            .Select(column => below[column])
            .All(cell => StampReader.Parse(cell.Text) is null || (times.Count > 3 && Values.IsNumber(cell)));

    public static HeaderSign Sign(IReadOnlyList<string> selectors)
    {
        var naming = HeaderSign.Naming(selectors);
        return new(record => naming.Found(record) + (Of(record) is null ? 0 : 1), naming.Whole + 1) { CountsEmptyCells = true };
    }

    /// <summary>The times are the largest set of headers of one kind: bare, or after the same letters, as in X2001 or d_1.</summary>
    public static WideLayout? Of(Record header)
    {
        static bool IsTime(string text) =>
            StampReader.Parse(text) is not null || NumberReader.Parse(new(text), DecimalMark.Point) is not null;
        var times = header
            .Fields.Select((cell, column) =>
                IsTime(cell.Text) ? (Prefix: "", column, Time: new Field(StampReader.Unmarked(cell.Text), cell.Number, cell.IsQuoted))
                : Prefixed().Match(cell.Text) is { Success: true } parts && IsTime(parts.Groups[2].Value)
                    ? (Prefix: parts.Groups[1].Value, column, Time: new Field(parts.Groups[2].Value))
                : (Prefix: null, column, Time: cell)
            )
            .Where(cell => cell.Prefix is not null)
            .GroupBy(cell => cell.Prefix, cell => (cell.column, cell.Time))
            .MaxBy(kind => kind.Count());
        return times?.DistinctBy(time => time.Time.Text).Count() > 1 ? new([.. times]) : null;
    }

    /// <summary>Headers such as V1, V2 and V3 may stand over labels too: a first column of words, or those that a key names.</summary>
    public WideLayout WithoutLabels(Table table, ReadOptions options)
    {
        var selectors = options.Selectors.Select(table.Find).ToList();
        bool IsWord(Field cell) => !Values.IsNumber(cell) && !Values.IsMissing(cell) && !options.Missing.Contains(cell.Text);
        bool HasLabels(int column) => selectors.Contains(column) || (column == 0 && table.Sample(column).TrueForAll(IsWord));
        var rest = times.Where(time => !HasLabels(time.Column)).ToList();
        return rest.Count == times.Count || rest.Count == 0 ? this : new WideLayout(rest, isPadded: true);
    }

    /// <summary>The other columns are kept. Months across the header join a column of years, as any column of months does.</summary>
    public Table Lengthen(Table table)
    {
        if ((double)table.Records.Count * times.Count > Limits.Rows)
            throw table.Error(
                table.Header,
                $"the data has more than the limit of {Limits.Rows:N0} rows. Keep fewer series with `data.where`"
            );
        var kept = table.Besides(Columns);
        var time = times.TrueForAll(time => StampReader.Parse(time.Time.Text) is { HasYear: false, Grain: not null })
            ? $"{StampReader.Parse(times[0].Time.Text)!.Value.Grain}".ToLowerInvariant()
            : "time";
        Field Renamed(Field header) =>
            Headers.Match(header.Text, time) || Headers.Match(header.Text, Value) ? new($"row's {header.Text}") : header;
        return table with
        {
            Header = table.Header.With([new(time), .. kept.Select(column => Renamed(table.Header[column])), new(Value)]),
            FileColumns = [times[0].Column, .. kept, times[0].Column],
            Records =
            [
                .. table.Records.SelectMany(
                    record => times.Take(LengthOf(record)),
                    (record, at) => new Record(record.Line, [at.Time, .. kept.Select(column => record[column]), record[at.Column]])
                ),
            ],
        };
    }

    private int LengthOf(Record record) =>
        isPadded ? Math.Max(1, times.FindLastIndex(time => !record[time.Column].IsMissing) + 1) : times.Count;

    [GeneratedRegex(@"^(\p{L}[\p{L}_ .]*)([0-9].*)$")]
    private static partial Regex Prefixed();
}
