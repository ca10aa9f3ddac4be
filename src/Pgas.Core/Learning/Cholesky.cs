namespace Pgas.Learning;

/// <summary>Small positive definite systems, in place and without exceptions, for use inside every iteration.</summary>
internal static class Cholesky
{
    /// <summary>
    /// Factors a row-major matrix, of which only the lower triangle is read, with its diagonal multiplied by 1 + ridge.
    /// <paramref name="root"/> is left as it was if the matrix is not positive definite.
    /// </summary>
    public static bool TryFactor(ReadOnlySpan<double> matrix, int size, double ridge, Span<double> root)
    {
        var factor = size <= 32 ? stackalloc double[size * size] : new double[size * size];
        for (var i = 0; i < size; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                var rest = matrix[i * size + j] * (i == j ? 1 + ridge : 1);
                for (var k = 0; k < j; k++)
                    rest -= factor[i * size + k] * factor[j * size + k];
                if (!double.IsFinite(rest) || (i == j && rest <= 0))
                    return false;
                factor[i * size + j] = i == j ? Math.Sqrt(rest) : rest / factor[j * size + j];
            }
        }
        factor.CopyTo(root);
        return true;
    }

    /// <summary>Replaces b with the solution of L Lᵀ x = b.</summary>
    public static void Solve(ReadOnlySpan<double> root, Span<double> b)
    {
        var size = b.Length;
        for (var i = 0; i < size; i++)
        {
            for (var k = 0; k < i; k++)
                b[i] -= root[i * size + k] * b[k];
            b[i] /= root[i * size + i];
        }
        for (var i = size - 1; i >= 0; i--)
        {
            for (var k = i + 1; k < size; k++)
                b[i] -= root[k * size + i] * b[k];
            b[i] /= root[i * size + i];
        }
    }
}
