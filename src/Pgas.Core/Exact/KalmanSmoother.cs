using Pgas.Models;

namespace Pgas.Exact;

/// <summary>The exact posterior of the states: a mean and a variance for each, row after row.</summary>
internal sealed record Smoothed(double LogLikelihood, double[] Means, double[] Variances);

/// <summary>
/// Given the data the states are still a Gaussian Markov chain, whose steps the backward pass finds. This follows its moments.
/// </summary>
internal static class KalmanSmoother
{
    public static Smoothed Run(ILinearSystem system, ModelShape shape)
    {
        var (size, backward, state) = (shape.Carried, new BackwardPass(system, shape), new GaussianState(shape.Carried));
        backward.Run();
        var smoothed = new Smoothed(backward.LogLikelihood(), new double[shape.Rows * size], new double[shape.Rows * size]);
        LinearRow first = new(size, shape.InitialDraws, shape.Observations.Count),
            later = new(size, shape.Draws, shape.Observations.Count);
        for (var row = 0; row < shape.Rows; row++)
        {
            var conditioned = row == 0 ? first : later;
            backward.Condition(row, system.Row(row), conditioned);
            state.Step(conditioned);
            for (var i = 0; i < size; i++)
                (smoothed.Means[row * size + i], smoothed.Variances[row * size + i]) = state.Of(i);
        }
        return smoothed;
    }
}
