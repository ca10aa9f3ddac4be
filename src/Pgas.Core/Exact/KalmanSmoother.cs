using Pgas.Models;

namespace Pgas.Exact;

/// <summary>The exact posterior of the states: a mean and a variance for each, row after row.</summary>
internal sealed record Smoothed(double LogLikelihood, double[] Means, double[] Variances);

/// <summary>
/// Given the data the states are still a Gaussian Markov chain, whose steps the backward pass finds. This follows its moments.
/// </summary>
internal static class KalmanSmoother
{
    /// <param name="atRow">Sees the states' joint distribution at each row.</param>
    public static Smoothed Run(ILinearSystem system, ModelShape shape, Action<int, GaussianState>? atRow = null)
    {
        var (size, backward, state) = (shape.Carried, new BackwardPass(system, shape), new GaussianState(shape.Carried));
        backward.Run();
        var smoothed = new Smoothed(backward.LogLikelihood(), new double[shape.Rows * size], new double[shape.Rows * size]);
        LinearRow? conditioned = null;
        for (int row = 0, step = 0; row < shape.Rows; row++)
        {
            for (; step <= system.LastStepOf(row); step++)
            {
                var linear = system.Step(step);
                if (conditioned?.Noises != linear.Noises)
                    conditioned = new(size, linear.Noises, linear.Observations);
                backward.Condition(step, linear, conditioned);
                state.Step(conditioned);
            }
            for (var i = 0; i < size; i++)
                (smoothed.Means[row * size + i], smoothed.Variances[row * size + i]) = state.Of(i);
            atRow?.Invoke(row, state);
        }
        return smoothed;
    }
}
