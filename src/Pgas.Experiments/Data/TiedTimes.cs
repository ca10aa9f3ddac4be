using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Data;

/// <summary>
/// Tells rows of one series at one time, such as a dose and a sample, from stacked series. Only the rows that have an observation can
/// show those, since a column that parts doses from samples parts no series.
/// </summary>
/// <param name="observations">For each observation, the columns that it is made of.</param>
internal sealed class TiedTimes(Table table, IReadOnlyList<int[]> observations, int[] unused, ReadOptions options)
{
    public StackedSeries? SeriesIn(TimeColumn time) =>
        Observed(time)
            .Where(rows => !time.Scale.IsMonotone || Ties(rows.Positions).Count > 1 || IsOneTime(rows.Positions))
            .Select(rows => StackedSeries.Find(rows.Table, time.Columns, rows.Positions, unused, options))
            .FirstOrDefault(series => series is not null);

    /// <summary>Not where another column of time tells the rows apart, unless the user has chosen this one.</summary>
    public bool AreAllowedIn(TimeColumn time)
    {
        bool TellsApart(int column) =>
            Ties(time.Scale.Positions).Exists(row => !table.Records[row][column].Span.SequenceEqual(table.Records[row - 1][column].Span));
        return options.Time is not null
            || !unused.Except(time.Columns).Any(column => TimeNames.IsPartOfTime(table.Header[column]) && TellsApart(column));
    }

    /// <summary>Two observations at one time may be a row that was copied by mistake.</summary>
    public void Notice(TimeColumn time, List<string> notices)
    {
        foreach (var (rows, positions) in Observed(time))
        {
            if (Ties(positions) is not [var first, ..] ties)
                continue;
            var record = rows.Records[first];
            notices.Add(
                $"{table.Place(record)}: `{time.Labels[table.Records.IndexOf(record)]}` in {table.Titles(time.Columns)} has more than one "
                    + $"observation{(ties.Count > 1 ? $", and {ties.Count - 1} more" : "")}. "
                    + "They are fitted as one series, with `elapsed` 0"
            );
            return;
        }
    }

    private static bool IsOneTime(double[] positions) => positions.Length > 1 && Ties(positions).Count == positions.Length - 1;

    /// <summary>The rows whose time is that of the row before.</summary>
    private static List<int> Ties(double[] positions) =>
        [.. Enumerable.Range(0, positions.Length).Skip(1).Where(row => positions[row] == positions[row - 1])];

    private IEnumerable<(Table Table, double[] Positions)> Observed(TimeColumn time)
    {
        foreach (var columns in observations)
        {
            var rows = Enumerable.Range(0, table.Records.Count).Where(row => !columns.Any(at => table.Records[row][at].IsMissing)).ToList();
            double[] positions = [.. rows.Select(row => time.Scale.Positions[row])];
            if (rows.Count > 1)
                yield return (table with { Records = rows.ConvertAll(row => table.Records[row]) }, positions);
        }
    }
}
