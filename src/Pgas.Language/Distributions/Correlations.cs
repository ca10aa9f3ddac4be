using Pgas.Language.Symbolic;
using static Pgas.Language.Distributions.VectorDistributions;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Distributions;

/// <summary>
/// The distribution of Lewandowski, Kurowicka and Joe (2009). What is drawn is the partial correlation of each pair given the rows
/// before both. These are independent betas on (−1, 1), and are drawn as log odds.
/// </summary>
internal static class Correlations
{
    private const int MostRows = 50;

    public static VectorDistribution Lkj { get; } =
        new("lkj_corr", [("size", 0), ("eta", 0)], Expand) { Support = (IsCorrelation, "a correlation matrix"), LogDensity = LogDensity };

    private static Expr IsCorrelation(Value matrix) =>
        new CholeskyFactor(matrix).IsPositiveDefinite & Every(matrix.Items.Select((row, i) => Abs(row[i].Number! - 1) < 1e-6));

    private static Expr ShapeIn(int column, int size, Expr eta) => eta + (size - 2 - column) / 2.0;

    private static int CheckedSize(IVectorUse use)
    {
        var size = use.Arguments[0].Number!;
        var isValid = size is { IsConstant: true, Value: >= 2 and <= MostRows } && double.IsInteger(size.Value);
        use.Require(isValid ? True : 0, 0, $"a known whole number from 2 to {MostRows}");
        use.Require(use.Arguments[1].Number! > 0, 1, "positive");
        use.Spend((long)Math.Pow(size.Value, 3) / 3);
        return (int)size.Value;
    }

    private static Value Expand(IVectorUse use)
    {
        var size = CheckedSize(use);
        var root = new Expr[size, size];
        foreach (var row in Enumerable.Range(0, size))
        {
            Expr left = 1;
            foreach (var column in Enumerable.Range(0, row))
            {
                var shape = ShapeIn(column, size, use.Arguments[1].Number!);
                var odds = use.Add(new(Simplex.LogOdds, [shape, shape], [row + 1, column + 1]) { FromWhole = r => OddsOf(r, row, column) });
                root[row, column] = left * Of(Op.Tanh, odds * 0.5);
                left *= Sqrt(Of(Op.InvLogit, odds) * Of(Op.InvLogit, -odds)) * 2;
            }
            root[row, row] = left;
        }
        Expr Below(int row, int column) => Total(Enumerable.Range(0, column + 1).Select(k => root[row, k] * root[column, k]));
        return Value.Matrix(size, (i, j) => i == j ? 1 : Below(Math.Max(i, j), Math.Min(i, j)));
    }

    private static Expr OddsOf(Value matrix, int row, int column)
    {
        var root = new CholeskyFactor(Value.Matrix(column + 2, (i, j) => matrix[i > column ? row : i][j > column ? row : j].Number!));
        var (part, rest) = (root[column + 1, column], root[column + 1, column + 1]);
        var partial = part / Sqrt(part * part + rest * rest);
        return Log1p(partial) - Log1p(-partial);
    }

    private static Expr LogDensity(Value matrix, IVectorUse use)
    {
        var (size, eta) = (CheckedSize(use), use.Arguments[1].Number!);
        use.Require(matrix.Shape.SequenceEqual([size, size]) ? True : 0, -1, $"{size} by {size}");
        var root = new CholeskyFactor(matrix);
        Expr LogVolume(Expr shape) => (shape * 2 - 1) * LogTails.LogTwo + ContinuousDistributions.LogBeta(shape, shape);
        var density =
            (eta - 1) * 2 * Total(Enumerable.Range(0, size).Select(k => Log(root[k, k])))
            - Total(Enumerable.Range(0, size - 1).Select(column => LogVolume(ShapeIn(column, size, eta)) * (size - 1 - column)));
        return Select(IsCorrelation(matrix), density, double.NegativeInfinity);
    }
}
