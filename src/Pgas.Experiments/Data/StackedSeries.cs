using System.Text.RegularExpressions;
using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>Several series in one table, which show as times that repeat or start again, and the columns that separate them.</summary>
internal sealed partial record StackedSeries(string Place, string Cause)
{
    private const int MostColumns = 3;

    public InputException Refusal() => new($"{Place}: {Cause}");

    public static StackedSeries? Find(Table table, int[] timeColumns, double[] positions, IEnumerable<int> unused, ReadOptions options)
    {
        var kinds = unused
            .Except(timeColumns)
            .Where(column => !TimeNames.IsPartOfTime(table.Header[column]) && !table.Sample(column).TrueForAll(IsTime))
            .Select(column => (column, Kind: table.Sample(column).Max(KindOf)))
            .OrderBy(candidate => candidate.Kind)
            .ToList();
        (List<int>, List<int[]>)? Among(LabelKind worst) =>
            Separate(table, positions, [.. kinds.Where(candidate => candidate.Kind <= worst).Select(candidate => candidate.column)]);
        if ((Among(LabelKind.Whole) ?? Among(LabelKind.Fraction)) is not var (chosen, series))
            return null;

        var names = chosen.ConvertAll(column => YamlText.Of(table.NameOf(column)));
        var filters = chosen.Zip(names, (column, name) => $"{name}: {YamlText.Of(table.Records[series[0][0]][column].Text)}").ToList();
        string Where(int skipped) => $"`data.where: {{{string.Join(", ", filters.Skip(skipped))}}}`";
        var each =
            options.Split is not null ? ""
            : chosen.Count == 1 ? $", or each by itself with `data.split: {names[0]}`"
            : $", or several with `data.split: {names[0]}` and {Where(1)}";
        var together = options.Unit is null
            ? $". For one model of them all, set `data.unit: {names[0]}`{(chosen.Count == 1 ? "" : $" and {Where(1)}")}"
            : "";
        return new(
            table.Place(table.Records[series[1][0]]),
            $"the times in {table.Titles(timeColumns)} repeat or start again, because there are {series.Count} series here, which "
                + $"{table.Titles(chosen)} {(chosen.Count == 1 ? "separates" : "separate")}. Fit one with {Where(0)}{each}{together}"
        );
    }

    /// <summary>Adds the column that helps most until all but a few steps are in order.</summary>
    private static (List<int> Columns, List<int[]> Series)? Separate(Table table, double[] positions, List<int> columns)
    {
        int[] rows = [.. Enumerable.Range(0, positions.Length).Where(row => !double.IsNaN(positions[row]))];
        string Key(int row, IEnumerable<int> by) => string.Join('\n', by.Select(column => table.Records[row][column].Text));
        List<int[]> Groups(IEnumerable<int> by) => [.. rows.GroupBy(row => Key(row, by)).Select(group => group.ToArray())];
        int Faults(List<int[]> groups) => groups.Sum(group => TimeScale.DisorderOf([.. group.Select(row => positions[row])]));

        // Any column with enough values would part a few stray rows from the rest. Series either share times or come in blocks.
        var repeats = rows.CountBy(row => positions[row]).Select(time => time.Value).ToList();
        bool AreSeries(List<int[]> groups) =>
            (2 * groups.Count <= rows.Length && groups.TrueForAll(group => group[^1] - group[0] < group.Length))
            || (
                repeats.Count <= 0.75 * rows.Length
                && groups.Count <= 2 * repeats.Max()
                && (groups.Count < rows.Length || repeats.Count == 1)
            );

        var (chosen, series) = (new List<int>(), Groups([]));
        var (faults, allowed) = (Faults(series), Faults(series) / 20);
        while (faults > allowed)
        {
            var better = columns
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
        return chosen.Count == 0 ? null : (chosen, series);
    }

    private static bool IsTime(Field cell) =>
        !Values.IsNumber(cell) && (StampReader.Parse(cell.Text) is not null || Weekday().IsMatch(cell.Text));

    private static LabelKind KindOf(Field cell) =>
        !Values.IsNumber(cell) ? LabelKind.Word
        : cell.Text.All(char.IsAsciiDigit) ? LabelKind.Whole
        : LabelKind.Fraction;

    [GeneratedRegex("^(mon?|tu(es?)?|we(d(nes)?)?|th(u(rs)?)?|fri?|sa(t(ur)?)?|sun?)(day)?$", RegexOptions.IgnoreCase)]
    private static partial Regex Weekday();

    /// <summary>From the likeliest to name a series to the likeliest to be a measurement.</summary>
    private enum LabelKind
    {
        Word,
        Whole,
        Fraction,
    }
}
