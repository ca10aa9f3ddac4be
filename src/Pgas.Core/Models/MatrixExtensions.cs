using MathNet.Numerics.LinearAlgebra;

namespace Pgas.Models;

/// <summary>MathNet's own versions fail on a matrix with no rows or columns, as noise of rank zero or an unobserved row gives.</summary>
internal static class MatrixExtensions
{
    public static Matrix<double> Times(this Matrix<double> a, Matrix<double> b) =>
        a.RowCount * a.ColumnCount * b.ColumnCount == 0 ? Matrix<double>.Build.Dense(a.RowCount, b.ColumnCount) : a * b;

    public static double[] Times(this Matrix<double> a, IEnumerable<double> vector) =>
        a.Times(Matrix<double>.Build.Dense(a.ColumnCount, 1, [.. vector])).ToColumnMajorArray();

    public static Matrix<double> Beside(this Matrix<double> a, Matrix<double> b) =>
        Matrix<double>.Build.Dense(a.RowCount, a.ColumnCount + b.ColumnCount, [.. a.ToColumnMajorArray(), .. b.ToColumnMajorArray()]);

    public static Matrix<double> Above(this Matrix<double> a, Matrix<double> b) =>
        Matrix<double>.Build.Dense(a.RowCount + b.RowCount, a.ColumnCount, (i, j) => i < a.RowCount ? a[i, j] : b[i - a.RowCount, j]);
}
