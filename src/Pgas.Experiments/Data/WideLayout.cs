using System.Text.RegularExpressions;
using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>A table whose times run across its header, and how to make it one with a row for each time.</summary>
internal sealed partial class WideLayout
{
    public const string Value = "value";
    private readonly List<(int Column, Field Time)> times;

    private WideLayout(List<(int Column, Field Time)> times) => this.times = times;

    public IReadOnlyList<int> Columns => [.. times.Select(time => time.Column)];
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
            Records =
            [
                .. table.Records.SelectMany(
                    _ => times,
                    (record, at) => new Record(record.Line, [at.Time, .. kept.Select(column => record[column]), record[at.Column]])
                ),
            ],
        };
    }

    [GeneratedRegex(@"^(\p{L}[\p{L}_ .]*)([0-9].*)$")]
    private static partial Regex Prefixed();
}
