using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>How plainly a column is the time, from least to most.</summary>
internal enum Standing
{
    /// <summary>Row names, or a data frame's index.</summary>
    Index,
    Numbers,

    /// <summary>By its header, or as months or times of day.</summary>
    Named,

    /// <summary>Dates or years, which never come round again.</summary>
    Dated,
}

/// <summary>The column, or columns together, that could order the rows. Its labels stay as written.</summary>
internal sealed record TimeColumn(int[] Columns, IReadOnlyList<string> Labels, TimeScale Scale, Standing Standing)
{
    private const double Few = 1 - 0.8;

    /// <summary>Whether only its values say that it holds years.</summary>
    public bool IsGuessed { get; init; }

    /// <summary>Whether it is a year and a week under a longer header than <c>week</c>, which yield to a plainer time.</summary>
    public bool IsReserve { get; init; }

    /// <summary>What its labels left in doubt, and how that was settled.</summary>
    public string? Notice { get; init; }

    public bool IsSound => Scale.Disorder == 0 && Scale.Unread == 0;

    /// <summary>Whether it looks like a time with mistakes in it.</summary>
    public bool IsNearlySound => Scale.Disorder <= Few * Labels.Count;

    public bool IsRegular => Scale.Step != 0 && IsNearlySound && Scale.Irregularity <= Few * Labels.Count;

    /// <summary>Whether it goes by ones, as the number of a row does.</summary>
    public bool IsCounting => Scale is NumberScale && TimeScale.StepsOf(Scale.Positions).All(step => Math.Abs(step) == 1);

    /// <summary>How many different times it has.</summary>
    public int Distinct => Scale.Positions.Distinct().Count();

    /// <summary>For a table with no time.</summary>
    public static TimeColumn Numbering(int rows) =>
        new([], Dataset.Numbered(rows), new NumberScale([.. Enumerable.Range(1, rows).Select(t => (double)t)]), Standing.Index);

    /// <summary>As months or hours that come round again, if it is sound so.</summary>
    public TimeColumn? ComingRound() => !IsSound && CyclicScale.Of(Scale) is { } scale ? this with { Scale = scale } : null;

    /// <summary>Refuses unreadable, repeated and disordered times.</summary>
    /// <param name="mayTie">Whether rows may share a time.</param>
    public void Check(Table table, bool mayTie)
    {
        var (title, records, positions) = (table.Titles(Columns), table.Records, Scale.Positions);
        string Label(int row) => Labels[row].Length == 0 ? "an empty cell" : $"`{new Field(Labels[row])}`";
        if (Scale is DateScale { IsAmbiguous: true })
        {
            throw table.Error(
                records[0],
                $"dates such as {Label(0)} run forwards or backwards, depending on how they are read: {Clocks.OrderAdvice(Labels[0])}"
            );
        }
        const string Remedy = "If this column is not the time, name the one that is with `data.time`";
        if (Array.FindIndex(positions, double.IsNaN) is >= 0 and var unread)
            throw table.Error(records[unread], $"{Label(unread)} in {title} is not a time like the others. {Remedy}");

        // Without its dates, a file that is out of order would be fitted so.
        var remedy = Standing == Standing.Dated || (IsNearlySound && TimeNames.UnitOf(table.Header[Columns[0]]) is null)
            ? $"No column separates the rows into series. {Remedy}"
            : $"{Remedy}; or, if the rows are one series and oldest first, set `data.time: none`";
        var direction = mayTie ? TimeScale.StepsOf(positions).Sum(Math.Sign) : Scale.Step;
        if (direction == 0 && mayTie)
            direction = 1;
        for (var row = 1; row < positions.Length; row++)
        {
            var step = positions[row] - positions[row - 1];
            if (step == 0 && !mayTie)
                throw table.Error(records[row], $"the time {Label(row)} in {title} is repeated. {remedy}");
            if (step * direction < 0)
                throw table.Error(records[row], $"the time {Label(row)} in {title} is out of order, after {Label(row - 1)}. {remedy}");
        }
    }
}
