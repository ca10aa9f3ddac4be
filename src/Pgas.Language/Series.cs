namespace Pgas.Language;

/// <summary>An input on its own times, which never fall. Where several are equal, it jumps to the last value.</summary>
internal sealed record Curve(double[] Times, double[] Values)
{
    /// <summary>Linear between its times, and held outside them.</summary>
    public double At(double time)
    {
        var after = FirstAfter(time);
        var before = Math.Max(0, after - 1);
        if (after == 0 || after == Times.Length || Times[before] == time)
            return Values[before];
        return Values[before] + (Values[after] - Values[before]) * ((time - Times[before]) / (Times[after] - Times[before]));
    }

    /// <summary>Just after a time.</summary>
    public double SlopeAt(double time) =>
        FirstAfter(time) is var after && after > 0 && after < Times.Length
            ? (Values[after] - Values[after - 1]) / (Times[after] - Times[after - 1])
            : 0;

    /// <summary>The first of its own times after one; infinite if there is none.</summary>
    public double TimeAfter(double time) => FirstAfter(time) is var after && after < Times.Length ? Times[after] : double.PositiveInfinity;

    private int FirstAfter(double time)
    {
        var found = Array.BinarySearch(Times, time);
        var after = found >= 0 ? found : ~found;
        while (after < Times.Length && Times[after] == time)
            after++;
        return after;
    }
}

/// <summary>The data of a model file: one series, or one unit of a panel.</summary>
/// <param name="Columns">The fitted rows of each observation and input, by its name in the model, such as <c>y[2]</c>.</param>
internal sealed record Series(IReadOnlyDictionary<string, double[]> Columns)
{
    public int Rows => Columns.Values.First().Length;

    /// <summary>Its label in a panel.</summary>
    public string? Unit { get; init; }

    /// <summary>The rows before those, which only <c>lag</c> reads. They count in <c>t</c>.</summary>
    public IReadOnlyDictionary<string, double[]> Earlier { get; init; } = new Dictionary<string, double[]>();

    public int EarlierRows => Earlier.Values.FirstOrDefault()?.Length ?? 0;

    /// <summary>
    /// One more than the rows: when the first row's <c>elapsed</c> begins, then each row's time. Null stands for <c>t</c>.
    /// </summary>
    public double[]? Times { get; init; }

    /// <summary>The inputs that have times of their own, for <c>interpolate</c>. They have a column too.</summary>
    public IReadOnlyDictionary<string, Curve> Curves { get; init; } = new Dictionary<string, Curve>();

    public Series First(int rows) =>
        this with { Columns = Columns.ToDictionary(column => column.Key, column => column.Value[..rows]), Times = Times?[..(rows + 1)] };
}
