using Pgas.Language.Symbolic;

namespace Pgas.Language.Equations;

/// <summary>
/// Gaussian elimination as formulas, in which entries that are always zero never exist. It does not pivot: a small pivot spoils the
/// step's error estimate, and the shorter step that follows brings the matrix nearer to the identity.
/// </summary>
internal sealed class SparseLu
{
    private readonly SortedList<int, Expr>[] rows;
    private readonly Expr[] inversePivots;

    /// <param name="rows">Each has its entry on the diagonal. They are overwritten by the factors.</param>
    public SparseLu(SortedList<int, Expr>[] rows)
    {
        this.rows = rows;
        inversePivots = new Expr[rows.Length];
        foreach (var (i, row) in rows.Index())
        {
            // Fill-in lies to the right of the entry that causes it, so this loop meets it later.
            for (var place = 0; row.Keys[place] < i; place++)
            {
                var pivot = row.Keys[place];
                var multiplier = row.Values[place] * inversePivots[pivot];
                row[pivot] = multiplier;
                foreach (var (column, value) in rows[pivot].Where(entry => entry.Key > pivot))
                    row[column] = Calculus.MultiplyAdd(-multiplier, value, row.GetValueOrDefault(column, 0));
            }
            inversePivots[i] = 1 / row[i];
        }
    }

    public Expr[] Solve(Expr[] right)
    {
        Expr[] x = [.. right];
        Expr Reduced(int i, Func<int, bool> uses) =>
            rows[i].Where(entry => uses(entry.Key)).Aggregate(x[i], (sum, entry) => Calculus.MultiplyAdd(-entry.Value, x[entry.Key], sum));
        for (var i = 0; i < x.Length; i++)
            x[i] = Reduced(i, column => column < i);
        for (var i = x.Length - 1; i >= 0; i--)
            x[i] = Reduced(i, column => column > i) * inversePivots[i];
        return x;
    }
}
