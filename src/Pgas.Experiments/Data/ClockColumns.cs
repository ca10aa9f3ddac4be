using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>Columns that give the time of day, beside others that give the date.</summary>
/// <param name="Write">A row's time, as 14:30.</param>
internal sealed record ClockColumns(int[] Columns, Func<Record, string> Write)
{
    public static IEnumerable<ClockColumns> Among(Table table, int[] columns)
    {
        int Greatest(int column) =>
            table.Sample(column).Max(cell =>
                cell.Text.All(char.IsAsciiDigit) && int.TryParse(cell.Text, out var number) ? number : int.MaxValue
            );
        IEnumerable<int> After(int column, Func<Field, bool> isNamed) =>
            columns.Where(other => other > column && isNamed(table.Header[other]) && Greatest(other) <= 60).Take(1);
        foreach (var column in columns)
        {
            var (header, sample) = (table.Header[column], table.Sample(column));
            var isHour = TimeNames.UnitOf(header) == Period.Hour;
            string Clock(Field cell) =>
                cell.Text is [_, _, '.', _, _, '.', _, _] && TimeNames.IsTime(header) ? cell.Text.Replace('.', ':') : cell.Text;
            if (2 * sample.Count(cell => StampReader.Parse(Clock(cell)) is { HasYear: false, Grain: null }) > sample.Count)
                yield return new([column], record => Clock(record[column]));
            else if (isHour && Greatest(column) <= 24)
            {
                int[] parts =
                [
                    column,
                    .. After(column, TimeNames.IsMinute).SelectMany(minute => After(minute, TimeNames.IsSecond).Prepend(minute)),
                ];
                yield return new(
                    parts,
                    record => string.Join(':', parts.Select(part => record[part].Text.PadLeft(2, '0'))) + (parts.Length == 1 ? ":00" : "")
                );
            }
            // Loggers write half past two as 230.
            else if (
                (isHour || Headers.Match(header.Text, "time"))
                && Greatest(column) is >= 100 and <= 2400
                && sample.TrueForAll(cell => cell.Text is not [.., > '5', _])
            )
                yield return new([column], record => record[column].Text.PadLeft(4, '0').Insert(2, ":"));
        }
    }
}
