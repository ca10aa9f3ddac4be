using Pgas.Chains;
using Pgas.Models;

namespace Pgas.Learning;

/// <summary>
/// Lines 4 to 7 of Algorithm 4: Q̂ₙ = (1 − αₙ) Q̂ₙ₋₁ + αₙ log p(path, data | θ), and θₙ maximises Q̂ₙ. With sufficient statistics
/// Q̂ is exact. Without, Q̂ₙ₋₁ is replaced by its quadratic expansion about its maximum, which needs no old paths and has the same
/// fixed points.
/// </summary>
internal sealed class StochasticEm : ILearning
{
    /// <summary>The convergence rule looks at blocks of this many iterates.</summary>
    public const int Block = 1000;

    private readonly SamplerSettings settings;
    private readonly CandidateBatch batch;
    private readonly NewtonMaximiser maximiser;
    private readonly ISufficientStatistics? statistics;
    private readonly PathDensity? density;
    private readonly Memory<double> averages,
        curvature,
        lowest,
        highest,
        converged;
    private readonly double[] measured,
        centre,
        position;
    private readonly BatchObjective objective;
    private Trajectory? path;
    private double stepSize;

    public StochasticEm(StateSpaceModel model, SamplerSettings settings, ChainMemory memory, Memory<double> converged)
    {
        var size = model.Shape.Parameters.Count;
        int[] all = [.. Enumerable.Range(0, size)];
        (this.settings, this.converged, batch, maximiser, objective) = (settings, converged, new(model, all), new(size), Evaluate);
        statistics = model.Structure.SufficientStatistics();
        density = statistics is null ? model.Structure.Density(PathForm.Draws, all, withPrior: false) : null;
        (measured, centre, position) = (new double[statistics?.Count ?? 0], new double[size], new double[size]);
        (averages, curvature) = (memory.Reserve(measured.Length), memory.Reserve(size * size));
        (lowest, highest) = (memory.Reserve(size), memory.Reserve(size));
    }

    public bool HasConverged => converged.Span[0] > 0;

    /// <summary>1 through the warm-up, then (1 + k / 10)^−0.8 at the k-th iteration after it.</summary>
    public static double StepSize(int iteration, int warmup) => PortableMath.Pow(1 + Math.Max(0, iteration - 1 - warmup) / 10.0, -0.8);

    public void Update(Span<double> parameters, Trajectory path, int iteration, RandomStream random)
    {
        (this.path, stepSize) = (path, StepSize(iteration, settings.Warmup));
        statistics?.Measure(path, measured);
        for (var k = 0; k < measured.Length; k++)
            averages.Span[k] += stepSize * (measured[k] - averages.Span[k]);

        batch.Locate(parameters, centre);
        centre.CopyTo(position, 0);
        maximiser.Maximise(objective, position);
        maximiser.Curvature.CopyTo(curvature.Span);
        batch.Set(0, position);
        batch.Values.Read(0, parameters);
        if (iteration > settings.Warmup)
            CheckConvergence(parameters, iteration - settings.Warmup);
    }

    private void Evaluate(ReadOnlySpan<double> points, Span<double> values)
    {
        var size = batch.Dimension;
        for (var first = 0; first < values.Length; first += batch.Size)
        {
            var lanes = Math.Min(batch.Size, values.Length - first);
            for (var lane = 0; lane < lanes; lane++)
                batch.Set(lane, points.Slice((first + lane) * size, size));
            if (statistics is not null)
                statistics.LogLikelihood(batch.Values, averages.Span, batch.LogDensities);
            else
                batch.Evaluate(density!, path!);
            for (var lane = 0; lane < lanes; lane++)
            {
                values[first + lane] = statistics is not null
                    ? batch.LogObjective(lane)
                    : stepSize * batch.LogObjective(lane) - (1 - stepSize) * Penalty(points.Slice((first + lane) * size, size));
            }
        }
    }

    private double Penalty(ReadOnlySpan<double> point)
    {
        var sum = 0.0;
        for (var i = 0; i < point.Length; i++)
        {
            for (var j = 0; j < point.Length; j++)
                sum += (point[i] - centre[i]) * curvature.Span[i * point.Length + j] * (point[j] - centre[j]);
        }
        return Math.Max(0, sum / 2);
    }

    /// <summary>Converged once, over a whole block, every parameter's range is within the tolerance times its size.</summary>
    private void CheckConvergence(ReadOnlySpan<double> parameters, int iterate)
    {
        Span<double> low = lowest.Span,
            high = highest.Span;
        var settled = iterate % Block == 0;
        for (var k = 0; k < parameters.Length; k++)
        {
            low[k] = iterate % Block == 1 ? parameters[k] : Math.Min(low[k], parameters[k]);
            high[k] = iterate % Block == 1 ? parameters[k] : Math.Max(high[k], parameters[k]);
            settled &= high[k] - low[k] < settings.Tolerance * Math.Abs(parameters[k]);
        }
        if (settled)
            converged.Span[0] = iterate;
    }
}
