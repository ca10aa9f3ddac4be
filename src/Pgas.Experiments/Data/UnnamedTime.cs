using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>Where a model uses time that neither dates nor a header show: finds the column, asks for it, or says there is none.</summary>
/// <param name="others">The columns that neither the model nor a key has a use for.</param>
internal sealed class UnnamedTime(Table table, TimeCandidates candidates, int[] others)
{
    /// <param name="found">What would order the rows of any other model.</param>
    public TimeColumn? Settle(TimeColumn? found, List<string> notices)
    {
        var time = found is { Standing: Standing.Index, IsCounting: true } ? null : found;
        int[] titled = [.. others.Where(column => !TimeNames.IsIndex(table.Header[column]))];
        var named = titled.Where(IsNamedAsTime).ToList();
        if (time is null && named.Count == 0 && titled is [var first, ..] && candidates.Single(first) is { IsSound: true } leading)
            time = table.Records.Count > 1 ? leading : null;
        var rivals = titled.Except(time?.Columns ?? []).Where(CouldBeTime).OrderBy(column => !named.Contains(column)).ToList();
        var advice = rivals is [var rival, ..] ? $"`data.time: {YamlText.Of(table.NameOf(rival))}`" : null;
        if (time is not null)
        {
            notices.Add(
                $"{table.Name}: the model's time was taken from {table.Titles(time.Columns)}"
                    + (time.IsCounting ? ", which only counts the rows" : ", which is not named as a time")
                    + (advice is null ? "" : $". If it is in another column, name that, as in {advice}")
            );
            return time;
        }
        const string ToCount = "To count the rows instead, set `data.time: none`";
        if (advice is not null)
            throw table.Error(table.Header, $"the model uses time, but no column is plainly the time. Name it, as in {advice}. {ToCount}");
        if (named.Concat(titled.Take(1).Where(HasSlips)).ToList() is [var unfit, ..])
        {
            var (row, fault) = FirstFault(unfit);
            var cell = table.Records[row][unfit];
            throw table.Error(
                table.Records[row],
                $"the model uses time, but {(cell.IsEmpty ? "an empty cell" : $"`{cell}`")} in {table.Title(unfit)} {fault}. {ToCount}"
            );
        }
        notices.Add(
            $"{table.Name}: the model uses time, but no column gives it, so a row's time is its number. "
                + "If that is meant, set `data.time: none`"
        );
        return found;
    }

    private (int Row, string Fault) FirstFault(int column)
    {
        var positions = candidates.Single(column)?.Scale.Positions ?? [double.NaN];
        if (Array.FindIndex(positions, double.IsNaN) is >= 0 and var unread)
            return (unread, "cannot be read as a time");
        var steps = TimeScale.StepsOf(positions).ToList();
        var direction = steps.Sum(Math.Sign) >= 0 ? 1 : -1;
        var back = steps.FindIndex(step => step * direction < 0);
        return back >= 0 ? (back + 1, "is out of order") : (steps.IndexOf(0) + 1, "is repeated");
    }

    /// <summary>Whether it would be the time but for a few cells that cannot be read.</summary>
    private bool HasSlips(int column) =>
        candidates.Single(column)?.Scale is { Unread: > 0 } scale
        && scale.Positions.Where(double.IsFinite).ToArray() is { Length: > 1 } known
        && TimeScale.DisorderOf(known) == 0;

    /// <summary>Not a date that never changes, nor a measurement such as a reaction time.</summary>
    private bool IsNamedAsTime(int column) =>
        TimeNames.MentionsTime(table.Header[column])
        && table.Sample(column).Where(cell => !cell.IsMissing).DistinctBy(cell => cell.Text).Skip(1).Any()
        && (TimeNames.IsTime(table.Header[column]) || candidates.Single(column) is null or { Scale.IsMonotone: true });

    /// <summary>It never turns back, and mostly moves on, which a subject's number does not.</summary>
    private bool CouldBeTime(int column) =>
        table.Records.Count > 1 && candidates.Single(column) is { Scale.IsMonotone: true } time && 2 * time.Distinct > table.Records.Count;
}
