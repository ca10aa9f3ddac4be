namespace Pgas.Reports;

/// <summary>How far one cell's figure lies from another's.</summary>
/// <param name="Error">Its standard error; NaN if that is not known.</param>
internal sealed record Difference(double Value, double Error)
{
    public bool HasError => double.IsFinite(Value) && double.IsFinite(Error);

    /// <summary>The console's rule too.</summary>
    public bool IsWithinError => Math.Abs(Value) <= 2 * Error + 1e-9;

    /// <summary>
    /// The mean difference between two cells' rows of <c>details/score_rows.csv</c>. Forecasts from neighbouring origins overlap, so
    /// the error includes their covariances within each unit (Diebold and Mariano), but is never the less for them.
    /// </summary>
    public static Difference Paired(IEnumerable<Row> own, IEnumerable<Row> other, string column, int horizon)
    {
        // Cells that hold out the same numbers may count their rows from different starts.
        static List<Row> InOrder(IEnumerable<Row> rows) =>
            [.. rows.OrderBy(row => row.Unit, StringComparer.Ordinal).ThenBy(row => row.Number("t"))];
        var (rows, others) = (InOrder(own), InOrder(other));
        if (rows.Count == 0 || rows.Count != others.Count)
            return new(double.NaN, double.NaN);
        double[] terms = [.. rows.Zip(others, (row, match) => row.Number(column) - match.Number(column))];
        var (n, mean, squares, products) = (terms.Length, terms.Average(), 0.0, 0.0);
        for (var i = 0; i < n; i++)
        {
            squares += (terms[i] - mean) * (terms[i] - mean);
            for (var j = i + 1; j < n && rows[j].Unit == rows[i].Unit && rows[j].Number("t") - rows[i].Number("t") < horizon; j++)
                products += 2 * (terms[i] - mean) * (terms[j] - mean);
        }
        var apart = Math.Max(n / horizon, rows.DistinctBy(row => row.Unit).Count());
        return new(mean, apart < 2 ? double.NaN : Math.Sqrt((squares + Math.Max(0, products)) * apart / (apart - 1)) / n);
    }

    public override string ToString() =>
        Error > 1e-9 && HasError ? $"{Numbers.Rounded(Value, Error)} ± {Numbers.Rounded(Error, Error)}" : Numbers.Number(Value, "0.000");
}
