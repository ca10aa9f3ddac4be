using Pgas.Experiments.Times;
using Pgas.Language;

namespace Pgas.Experiments.Data;

/// <summary>Several series in one table, which show as times that repeat or start again, and the columns that separate them.</summary>
internal sealed record StackedSeries(string Place, string Cause)
{
    private const int MostColumns = 3;

    public InputException Refusal() => new($"{Place}: {Cause}");

    /// <param name="split">The column that has already divided the table, if any.</param>
    public static StackedSeries? Find(Table table, TimeColumn time, IEnumerable<int> unused, string? split)
    {
        var (records, positions) = (table.Records, time.Scale.Positions);
        int[] rows = [.. Enumerable.Range(0, records.Count).Where(row => !double.IsNaN(positions[row]))];
        List<int[]> Groups(IEnumerable<int> columns) =>
            [.. rows.GroupBy(row => string.Join('\n', columns.Select(column => records[row][column].Text))).Select(group => group.ToArray())];
        int Faults(List<int[]> groups) => groups.Sum(group => TimeScale.DisorderOf([.. group.Select(row => positions[row])]));

        // Any column with enough values would part a few stray rows from the rest. Series either share times or come in blocks.
        var sharesTimes = rows.DistinctBy(row => positions[row]).Count() <= 0.75 * rows.Length;
        bool AreSeries(List<int[]> groups) =>
            2 * groups.Count <= rows.Length && (sharesTimes || groups.TrueForAll(group => group[^1] - group[0] < group.Length));
        var labelling = unused
            .Except(time.Columns)
            .Where(column => !TimeNames.IsPartOfTime(table.Header[column]) && table.Sample(column).TrueForAll(IsLabel))
            .OrderBy(column => table.Sample(column).TrueForAll(cell => cell.IsMissing || Values.IsNumber(cell)))
            .ToList();
        var (chosen, series) = (new List<int>(), Groups([]));
        var (faults, allowed) = (Faults(series), Faults(series) / 20);
        while (faults > allowed)
        {
            var better = labelling
                .Select(column => (column, Groups: Groups(chosen.Append(column))))
                .Where(trial => AreSeries(trial.Groups))
                .Select(trial => (trial.column, trial.Groups, Faults: Faults(trial.Groups)))
                .Where(trial => trial.Faults < faults)
                .ToList();
            if (better.Count == 0 || chosen.Count == MostColumns)
                return null;
            (var best, series, faults) = better.MinBy(trial => Math.Max(allowed, trial.Faults));
            chosen.Add(best);
        }
        if (chosen.Count == 0)
            return null;

        var second = series[1][0];
        var names = chosen.ConvertAll(column => table.Header[column].IsEmpty ? "NAME" : Yaml(table.Header[column]));
        string Where(int skipped) =>
            $"`data.where: {{{string.Join(", ", chosen.Zip(names, (column, name) => $"{name}: {Yaml(records[rows[0]][column])}").Skip(skipped))}}}`";
        var each = split is not null ? ""
            : chosen.Count == 1 ? $", or each by itself with `data.split: {names[0]}`"
            : $", or several with `data.split: {names[0]}` and {Where(1)}";
        return new(
            table.Place(records[second]),
            $"the times in {table.Titles(time.Columns)} repeat or start again, because there are {series.Count} series here, which "
                + $"{table.Titles(chosen)} {(chosen.Count == 1 ? "separates" : "separate")}. Fit one with {Where(0)}{each}. "
                + "One model for them all, `data.unit`, is not available yet"
                + (names.Contains("NAME") ? ". Give the columns names with `data.names`" : "")
        );
    }

    /// <summary>A word or a whole number. Fractions are measurements, and dates are times.</summary>
    private static bool IsLabel(Field cell) =>
        NumberReader.Parse(cell, DecimalMark.Point) is { } number
            ? double.IsInteger(number)
            : !Values.IsNumber(cell) && StampReader.Parse(cell.Text) is null or { HasYear: false, Grain: not null };

    private static string Yaml(Field cell) =>
        cell.Text is [_, ..] and not "null" && cell.Text.All(c => char.IsLetterOrDigit(c) || c is ' ' or '_' or '/' or '.')
            ? cell.Text
            : $"'{Labels.Printable(cell.Text).Replace("'", "''", StringComparison.Ordinal)}'";
}
