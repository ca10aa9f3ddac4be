using static Pgas.PortableMath;

namespace Pgas.Learning;

/// <summary>Distinct points with weights, which need not add up to 1.</summary>
internal sealed record PointCloud(double[][] Points, double[] Weights)
{
    public int Dimension => Points[0].Length;

    /// <summary>How many points of equal weight would say as much, were they independent.</summary>
    public double EffectiveCount => Weights.Sum() is > 0 and var total ? total * total / Weights.Sum(weight => weight * weight) : 0;

    /// <summary>The share by which few points need their variances raised. It fades fast, to spare a thin ridge.</summary>
    public static double Ridge(int dimension, double count) => 1e-12 + dimension * dimension * (dimension / (count * count * count));

    /// <summary>Half the log determinant of the matrix with this Cholesky factor.</summary>
    public static double LogVolume(ReadOnlySpan<double> root, int dimension)
    {
        var sum = 0.0;
        for (var i = 0; i < dimension; i++)
            sum += Log(root[i * dimension + i]);
        return sum;
    }

    /// <summary>The index at this quantile of some weights.</summary>
    public static int Pick(ReadOnlySpan<double> weights, double uniform)
    {
        var (rest, last) = (0.0, 0);
        foreach (var weight in weights)
            rest += weight;
        rest *= uniform;
        for (var i = 0; i < weights.Length && rest >= 0; i++)
            (rest, last) = (rest - weights[i], weights[i] > 0 ? i : last);
        return last;
    }

    /// <returns>The mean, and the lower triangle of the covariance, row after row.</returns>
    public (double[] Mean, double[] Covariance) Moments()
    {
        var (size, total) = (Dimension, Weights.Sum());
        var (mean, covariance) = (new double[size], new double[size * size]);
        for (var n = 0; n < Points.Length; n++)
        {
            for (var i = 0; i < size; i++)
                mean[i] += Weights[n] / total * Points[n][i];
        }
        for (var n = 0; n < Points.Length; n++)
        {
            var (point, share) = (Points[n], Weights[n] / total);
            for (var i = 0; i < size; i++)
            {
                for (var j = 0; j <= i; j++)
                    covariance[i * size + j] += share * (point[i] - mean[i]) * (point[j] - mean[j]);
            }
        }
        return (mean, covariance);
    }
}
