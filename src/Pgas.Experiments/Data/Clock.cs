namespace Pgas.Experiments.Data;

/// <summary>The times of a series as its model sees them.</summary>
/// <param name="Start">When the first row's <c>elapsed</c> begins.</param>
/// <param name="After">The time of the row that lies so many steps past the last.</param>
internal sealed record Clock(double Start, double[] Times, Func<int, double> After)
{
    /// <summary>Row -1 is the start.</summary>
    public double this[int row] =>
        row < 0 ? Start
        : row < Times.Length ? Times[row]
        : After(row - Times.Length + 1);

    public Clock Resized(int rows) => new(Start, [.. Enumerable.Range(0, rows).Select(row => this[row])], ahead => this[rows + ahead - 1]);
}
