using Pgas.Exact;
using Pgas.Models;
using Pgas.Statistics;

namespace Pgas.Chains;

/// <summary>The exact answer, as a chain of one iteration.</summary>
internal sealed class KalmanSampler(Workspace chain) : ISampler
{
    private double logLikelihood;

    public static ILinearSystem SystemOf(StateSpaceModel model) =>
        model.Structure.LinearSystem(out var obstacle) ?? throw new ChainFailedException(obstacle);

    /// <summary>For a model with no unknown parameter.</summary>
    public static Smoothed Smooth(StateSpaceModel model)
    {
        model.SetParameters([]);
        var smoothed = KalmanSmoother.Run(SystemOf(model), model.Shape);
        return double.IsFinite(smoothed.LogLikelihood) && smoothed.Means.All(double.IsFinite) && smoothed.Variances.All(double.IsFinite)
            ? smoothed
            : throw new ChainFailedException("the Kalman filter gave no finite answer: every sd must be positive, and every mean finite");
    }

    public void Start(RandomStream random) { }

    public void Advance(int iteration, RandomStream random, StateSums? sums)
    {
        var smoothed = Smooth(chain.Model);
        logLikelihood = smoothed.LogLikelihood;
        sums?.AddMoments(smoothed.Means, smoothed.Variances);
    }

    public void WriteVariables(Span<double> variables) => variables[0] = logLikelihood;

    public void WriteEnd(Span<double> carried, RandomStream random) => throw new NotSupportedException("nothing is drawn");
}
