namespace Pgas.Reports;

/// <summary>How far one cell's figure lies from another's.</summary>
/// <param name="Error">Its standard error; NaN if that is not known.</param>
/// <param name="Terms">How many rows the error was estimated from.</param>
internal sealed record Difference(double Value, double Error, int Terms = int.MaxValue)
{
    private const int LeastTerms = 4;

    public bool HasError => double.IsFinite(Value) && double.IsFinite(Error);

    /// <summary>Within two standard errors, widened as Student's t is where there are few terms.</summary>
    public bool IsWithinError => Math.Abs(Value) <= (2 + 3.5 / (Terms - 1.0)) * Error;

    /// <summary>
    /// The mean difference over the rows of <c>details/score_rows.csv</c> that both cells forecast. Forecasts from neighbouring
    /// origins overlap, so the error includes their covariances within each unit (Diebold and Mariano), but is never the less for them.
    /// </summary>
    public static Difference Paired(IEnumerable<Row> own, IEnumerable<Row> other, string column, int horizon)
    {
        var others = other.ToLookup(row => row["t"] + ',' + row.Unit);
        var terms = own.SelectMany(row =>
                others[row["t"] + ',' + row.Unit].Select(match => new Term(row.Unit, row.Number("t"), row.Number(column) - match.Number(column)))
            )
            .ToList();
        if (terms.Count == 0)
            return new(double.NaN, double.NaN);
        var (mean, squares, products) = (terms.Average(term => term.Value), 0.0, 0.0);
        foreach (var unit in terms.GroupBy(term => term.Unit, (_, same) => same.OrderBy(term => term.T).ToList()))
        {
            for (var i = 0; i < unit.Count; i++)
            {
                squares += (unit[i].Value - mean) * (unit[i].Value - mean);
                for (var j = i + 1; j < unit.Count && unit[j].T - unit[i].T < horizon; j++)
                    products += 2 * (unit[i].Value - mean) * (unit[j].Value - mean);
            }
        }
        var (n, separate) = (terms.Count, Math.Max(terms.Count / horizon, terms.DistinctBy(term => term.Unit).Count()));
        var error = Math.Sqrt((squares + Math.Max(0, products)) / n / n * separate / (separate - 1.0));
        return new(mean, separate < LeastTerms ? double.NaN : error, separate);
    }

    public override string ToString() =>
        Numbers.Rounded(Value, Error) + (HasError && Error > 0 ? $" ± {Numbers.Rounded(Error, Error)}" : "");

    private sealed record Term(string Unit, double T, double Value);
}
