using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;
using Pgas.Language;

namespace Pgas.Experiments.Data;

/// <summary><c>where</c> and <c>frequency</c>.</summary>
internal static class RowFilters
{
    /// <summary>A value matches as it is written; failing any such row, in another case or as the same number.</summary>
    public static Table Where(Table table, ReadOptions options)
    {
        var kept = table.Records;
        foreach (var (header, values) in options.Where)
        {
            var column = table.Require(header, "It is named by `data.where`");
            var present = table.Records.Select(record => record[column].Text).Distinct().ToList();
            var chosen = values
                .SelectMany(value => Matching(value, present) is { Count: > 0 } found ? found : throw Absent(value))
                .ToHashSet();
            kept = kept.FindAll(record => chosen.Contains(record[column].Text));

            InputException Absent(string value) =>
                new(
                    $"{table.Name}: no row has `{value}` in {table.Title(column)}, for `data.where`."
                        + Suggestions.OrList(value, present.Select(text => new Field(text).ToString()))
                );
        }
        return kept.Count > 0
            ? table with { Records = kept }
            : throw new InputException($"{table.Name}: no row has all the values that `data.where` asks for");
    }

    /// <summary>A label that heads its rows, as merged cells saved as text do, would leave all but the first without one.</summary>
    public static void WarnOfSparseLabels(Table table, ReadOptions options, List<string> notices)
    {
        foreach (var column in options.Selectors.Select(table.Find).OfType<int>().Distinct())
        {
            var records = table.Records;
            var blank = records.FindIndex(record => record[column].IsEmpty);
            if (blank < 1 || Enumerable.Range(1, records.Count - 1).Any(row => IsRepeated(records[row][column], records[row - 1][column])))
                continue;
            if (2 * records.Count(record => record[column].IsEmpty) < records.Count)
                continue;
            notices.Add(
                $"{table.Place(records[blank])}: {table.Title(column)} is empty in most rows, which do not count as "
                    + $"`{records[blank - 1][column]}` or any other label above them. If they should, fill the labels down in the file"
            );
        }

        static bool IsRepeated(Field cell, Field above) => !cell.IsEmpty && cell.Span.SequenceEqual(above.Span);
    }

    /// <summary>Keeps the rows of the frequency asked for, and refuses a mixture if none is.</summary>
    /// <param name="candidates">The columns that may hold the time.</param>
    public static Table Frequency(Table table, IEnumerable<int> candidates, Period? wanted)
    {
        Func<Field, Period?> GrainsIn(int column)
        {
            var isFiscal = StampReader.AreFiscalYears(table.Sample(column).ConvertAll(cell => cell.Text));
            return cell =>
                (isFiscal ? StampReader.FiscalYear(cell.Text) : StampReader.Parse(cell.Text)) is { HasYear: true } stamp
                    ? stamp.Grain ?? Period.Hour
                    : null;
        }

        // Numbers of four or six digits could pass for years and months.
        bool IsMeantAsTime(int column) =>
            TimeNames.IsTime(table.Header[column])
            || (wanted is not null && (column == candidates.First() || TimeNames.IsIndex(table.Header[column])));
        var dated = candidates
            .Select(column => (column, Cells: table.Sample(column)))
            .Where(sample => IsMeantAsTime(sample.column) || !sample.Cells.TrueForAll(Values.IsNumber))
            .Select(sample => (sample.column, Grains: sample.Cells.Select(GrainsIn(sample.column)).ToList()))
            .Where(sample => sample.Grains.Count(grain => grain is not null) >= 0.8 * sample.Grains.Count)
            .Select(sample => (sample.column, Kinds: sample.Grains.OfType<Period>().Distinct().Order().ToList()))
            .ToList();
        if (wanted is null && dated is not [{ Kinds: [_, .., >= Period.Month] }, ..])
            return table;
        if (dated.Count == 0)
            throw new InputException(
                $"{table.Name}: `data.frequency` needs times such as 2020, 2020 Q1 and 2020 Jan, and no column has them"
            );

        var time = wanted is null
            ? dated[0].column
            : dated.MaxBy(column => (column.Kinds.Count, column.Kinds.Contains(wanted.Value))).column;
        var grains = table.Records.Select(record => record[time]).Select(GrainsIn(time)).ToList();
        if (wanted is not null && grains.Contains(wanted))
            return table with { Records = [.. table.Records.Where((_, row) => grains[row] is null || grains[row] == wanted)] };
        var kinds = grains.OfType<Period>().CountBy(grain => grain).OrderByDescending(kind => kind.Key).ToList();
        var found = string.Join(
            ", ",
            kinds.Select(kind => $"{new Step(kind.Value, kind.Key)} (`{table.Records[grains.IndexOf(kind.Key)][time]}`)")
        );
        throw table.Error(
            table.Records[Math.Max(0, grains.FindIndex(grain => grain != grains[0]))],
            $"{table.Title(time)} {(wanted is null ? "mixes" : $"has no {Word(wanted.Value)}s, only")} {found}. "
                + (
                    kinds.Count > 1
                        ? $"Keep one kind, as with `data.frequency: {Word(kinds.MaxBy(kind => kind.Value).Key)}`"
                        : "Leave out `data.frequency`, which only chooses among labels of several kinds"
                )
        );
    }

    private static string Word(Period period) => period.ToString().ToLowerInvariant();

    private static List<string> Matching(string value, List<string> present)
    {
        var number = NumberReader.Parse(new(value), DecimalMark.Point);
        return present.Contains(value)
            ? [value]
            : present.FindAll(text =>
                Labels.Printable(text).Equals(value, StringComparison.OrdinalIgnoreCase)
                || (number is not null && NumberReader.Parse(new(text), DecimalMark.Point) == number)
            );
    }
}
