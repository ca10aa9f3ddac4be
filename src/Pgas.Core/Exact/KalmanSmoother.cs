using MathNet.Numerics.LinearAlgebra;

namespace Pgas.Exact;

/// <summary>The exact posterior of the states: a mean and a variance for each, row after row.</summary>
internal sealed record Smoothed(double LogLikelihood, double[] Means, double[] Variances);

/// <summary>
/// The Kalman filter and the modified Bryson–Frazier smoother. It inverts no state covariance, so singular noise is fine.
/// Observations are taken one at a time.
/// </summary>
internal static class KalmanSmoother
{
    private static readonly MatrixBuilder<double> Matrices = Matrix<double>.Build;
    private static readonly VectorBuilder<double> Vectors = Vector<double>.Build;

    public static Smoothed Run(ILinearSystem system, int rows)
    {
        var size = system.Row(0).States;
        var (filtered, logLikelihood) = Filter(system, rows, size);
        double[] means = new double[rows * size],
            variances = new double[rows * size];
        var (adjoint, information) = (Vectors.Dense(size), Matrices.Dense(size, size));
        for (var row = rows - 1; row >= 0; row--)
        {
            var (transition, mean, covariance, updates) = filtered[row];
            (mean + covariance * adjoint).ToArray().CopyTo(means, row * size);
            (covariance - covariance * information * covariance).Diagonal().PointwiseMaximum(0).ToArray().CopyTo(variances, row * size);
            for (var i = updates.Count - 1; i >= 0; i--)
            {
                var (loading, gain, innovation, variance) = updates[i];
                var keep = Matrices.DenseIdentity(size) - gain.OuterProduct(loading);
                adjoint = keep.TransposeThisAndMultiply(adjoint) + loading * (innovation / variance);
                information = keep.TransposeThisAndMultiply(information) * keep + loading.OuterProduct(loading) / variance;
            }
            adjoint = transition.TransposeThisAndMultiply(adjoint);
            information = transition.TransposeThisAndMultiply(information) * transition;
        }
        return new(logLikelihood, means, variances);
    }

    private static (List<FilteredRow> Rows, double LogLikelihood) Filter(ILinearSystem system, int rows, int size)
    {
        var filtered = new List<FilteredRow>(rows);
        var (mean, covariance, logLikelihood) = (Vectors.Dense(size), Matrices.Dense(size, size), 0.0);
        for (var row = 0; row < rows; row++)
        {
            var linear = system.Row(row);
            var transition = Matrices.Dense(size, size, (i, j) => linear.State(i)[j]);
            var noise = Matrices.Dense(size, linear.Noises, (i, j) => linear.State(i)[size + j]);
            mean = transition * mean + Vectors.Dense(size, i => linear.State(i)[^1]);
            covariance = (transition * covariance).TransposeAndMultiply(transition) + noise.TransposeAndMultiply(noise);
            logLikelihood += linear.LogConstant;

            var updates = new List<Update>(linear.Observations);
            for (var i = 0; i < linear.Observations; i++)
            {
                var loading = Vectors.Dense(linear.Residual(i)[..size].ToArray());
                double innovation = -(loading * mean + linear.Residual(i)[size]),
                    variance = loading * (covariance * loading) + 1;
                var gain = covariance * loading / variance;
                mean += gain * innovation;
                // Joseph's form stays positive under rounding, even after a very vague start.
                var keep = Matrices.DenseIdentity(size) - gain.OuterProduct(loading);
                covariance = (keep * covariance).TransposeAndMultiply(keep) + gain.OuterProduct(gain);
                logLikelihood -= 0.5 * (PortableMath.Log(variance) + innovation * innovation / variance);
                updates.Add(new(loading, gain, innovation, variance));
            }
            filtered.Add(new(transition, mean, covariance, updates));
        }
        return (filtered, logLikelihood);
    }

    private sealed record FilteredRow(Matrix<double> Transition, Vector<double> Mean, Matrix<double> Covariance, List<Update> Updates);

    private sealed record Update(Vector<double> Loading, Vector<double> Gain, double Innovation, double Variance);
}
