using MathNet.Numerics.LinearAlgebra;
using Pgas.Vectors;

namespace Pgas.Models;

/// <summary>
/// A covariance that may be singular, split into the components that are really drawn and the rest, which follow from them:
/// drawn = Root ε, and noise = Spread · drawn.
/// </summary>
internal sealed class GaussianNoise
{
    public GaussianNoise(Matrix<double> covariance, string name)
    {
        var size = covariance.RowCount;
        var factor = Matrix<double>.Build.Dense(size, size);
        var drawn = new List<int>();
        for (var j = 0; j < size; j++)
        {
            var column = covariance.Column(j) - factor * factor.Row(j);
            if (column[j] <= 1e-12 * covariance[j, j])
                continue;
            for (var i = j; i < size; i++)
                factor[i, j] = column[i] / Math.Sqrt(column[j]);
            drawn.Add(j);
        }
        if (size > 0 && (factor.TransposeAndMultiply(factor) - covariance).InfinityNorm() > 1e-8 * covariance.InfinityNorm())
        {
            throw new ArgumentException($"{name} is not a covariance matrix: it must be symmetric and positive semi-definite");
        }

        var build = Matrix<double>.Build;
        Choose = build.Dense(drawn.Count, size, (i, j) => drawn[i] == j ? 1 : 0);
        Root = build.Dense(drawn.Count, drawn.Count, (i, j) => factor[drawn[i], drawn[j]]);
        Whiten = drawn.Count == 0 ? Root : Root.Inverse();
        Spread = build.Dense(size, drawn.Count, (i, j) => factor[i, drawn[j]]).Times(Whiten);
        for (var i = 0; i < drawn.Count; i++)
            Spread.SetRow(drawn[i], [.. drawn.Select((_, j) => i == j ? 1.0 : 0)]);
        LogConstant = -Enumerable.Range(0, drawn.Count).Sum(i => PortableMath.Log(Root[i, i]) + GammaFunction.HalfLogTwoPi);
    }

    public int Rank => Root.RowCount;

    /// <summary>Picks the drawn components out of the whole vector.</summary>
    public Matrix<double> Choose { get; }
    public Matrix<double> Root { get; }
    public Matrix<double> Whiten { get; }
    public Matrix<double> Spread { get; }
    public double LogConstant { get; }
}
