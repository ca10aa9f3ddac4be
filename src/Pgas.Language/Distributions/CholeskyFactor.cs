using Pgas.Language.Symbolic;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Distributions;

/// <summary>The lower triangular root of a matrix of expressions. Constant zeros cost nothing, so a sparse matrix stays sparse.</summary>
internal sealed class CholeskyFactor
{
    private readonly Expr[][] rows;

    /// <param name="keeps">A mask for each row and column. Those where it is clear have no effect on the later ones.</param>
    public CholeskyFactor(Value matrix, Func<int, Expr>? keeps = null)
    {
        rows = new Expr[matrix.Length][];
        for (var i = 0; i < rows.Length; i++)
        {
            var row = rows[i] = new Expr[i + 1];
            for (var j = 0; j <= i; j++)
            {
                Expr entry = matrix[i][j].Number!,
                    rest = entry;
                for (var k = 0; k < j; k++)
                    rest -= Times(row[k], rows[j][k]);
                if (j < i)
                {
                    row[j] = rest.Is(0) ? 0 : Select(keeps?.Invoke(j) ?? True, rest / rows[j][j], 0);
                    IsPositiveDefinite &= Mirrors(entry, matrix[j][i].Number!, matrix[i][i].Number!, matrix[j][j].Number!);
                    continue;
                }
                row[j] = Sqrt(rest);
                IsPositiveDefinite &= rest > Abs(entry) * 1e-14;
            }
        }
    }

    /// <summary>A mask, which also asks that the matrix be symmetric.</summary>
    public Expr IsPositiveDefinite { get; } = True;

    public Expr this[int row, int column] => rows[row][column];

    public static Expr Times(Expr a, Expr b) => a.Is(0) || b.Is(0) ? 0 : a * b;

    private static Expr Mirrors(Expr below, Expr above, Expr diagonal, Expr otherDiagonal) =>
        below.Equals(above) ? True : Abs(below - above) <= Sqrt(diagonal) * Sqrt(otherDiagonal) * 1e-8;
}
