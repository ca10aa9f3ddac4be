using Pgas.Models;

namespace Pgas.Learning;

/// <summary>
/// Lines 4 to 7 of Algorithm 4: Q̂ₙ = (1 − αₙ) Q̂ₙ₋₁ + αₙ log p(path, data | θ), and θₙ maximises Q̂ₙ. With sufficient statistics
/// Q̂ is exact. Without, Q̂ₙ₋₁ is replaced by a quadratic about its maximum, which needs no old paths and has the same fixed points.
/// </summary>
internal sealed class StochasticEm : ILearning
{
    /// <summary>The convergence rule looks at blocks of this many iterates.</summary>
    public const int Block = 1000;

    private readonly SamplerSettings settings;
    private readonly IReadOnlyList<Parameter> ranges;
    private readonly CompleteLikelihood likelihood;
    private readonly NewtonMaximiser maximiser;
    private readonly ISufficientStatistics? statistics;
    private readonly SearchFrame frame,
        pastFrame;
    private readonly Memory<double> averages,
        lowest,
        highest,
        maximum,
        warmupErrors,
        converged;
    private readonly double[] measured,
        previous,
        inward;
    private Trajectory? path;
    private double stepSize;
    private bool usesStatistics;

    public StochasticEm(StateSpaceModel model, SamplerSettings settings, ChainMemory memory, Memory<double> converged)
    {
        var (size, region) = (model.Shape.Parameters.Count, new ParameterRegion(model));
        (this.settings, this.converged, ranges, likelihood) = (settings, converged, model.Shape.Parameters, new(model, region));
        statistics = model.Structure.SufficientStatistics();
        (measured, previous, inward) = (new double[statistics?.Count ?? 0], new double[size], new double[size]);
        // Format 1 had no low parts and no statistic free of the parameters, and it kept a curvature on another scale.
        averages = memory.Reserve(measured.Length, lengthInFormat1: Math.Max(0, measured.Length / 2 - 1));
        memory.Reserve(0, lengthInFormat1: size * size);
        (lowest, highest) = (memory.Reserve(size), memory.Reserve(size));
        (frame, pastFrame) = (new(ranges, memory.Reserve(size * size, lengthInFormat1: 0)), new(ranges, new double[size * size]));
        (maximum, warmupErrors) = (memory.Reserve(size, lengthInFormat1: 0), memory.Reserve(size, lengthInFormat1: 0));
        maximiser = new(frame, region, Evaluate);
    }

    public bool HasConverged => converged.Span[0] > 0;

    /// <summary>1 through the warm-up, then (1 + k / 10)^−0.8 at the k-th iteration after it.</summary>
    public static double StepSize(int iteration, int warmup) => PortableMath.Pow(1 + Math.Max(0, iteration - 1 - warmup) / 10.0, -0.8);

    /// <summary>
    /// What an estimate's errors are measured against: its size, unless that says little because it is near zero or has a large offset.
    /// </summary>
    /// <param name="standardError">What it would be if the path were known.</param>
    public static double Yardstick(double estimate, double standardError) =>
        Math.Min(Math.Max(Math.Abs(estimate), 5 * standardError), 50 * standardError);

    public void Update(Span<double> parameters, Trajectory path, int iteration, RandomStream random)
    {
        this.path = path;
        if (!frame.IsStarted)
        {
            (stepSize, usesStatistics) = (1, false);
            maximiser.Survey(parameters);
            parameters.CopyTo(maximum.Span);
        }
        stepSize = StepSize(iteration, settings.Warmup);
        usesStatistics = TryAverageStatistics(parameters, path);
        frame.CopyTo(pastFrame);
        parameters.CopyTo(previous);
        maximiser.Maximise(parameters, usesStatistics ? 1 : stepSize);
        parameters.CopyTo(maximum.Span);
        StepBackFromBounds(parameters);
        if (iteration > settings.Warmup)
            CheckConvergence(parameters, iteration - settings.Warmup);
    }

    /// <summary>
    /// A few paths can put a rate or probability at zero, and no path drawn there could bring it back. So the iterate keeps a margin
    /// that shrinks with the step size. It is in the warm-up's standard errors, since later ones would shrink with the rate itself.
    /// </summary>
    private void StepBackFromBounds(Span<double> parameters)
    {
        for (var k = 0; k < inward.Length; k++)
        {
            if (stepSize == 1 || warmupErrors.Span[k] == 0)
                warmupErrors.Span[k] = frame.StandardError(k);
            var margin = stepSize * warmupErrors.Span[k] / 4;
            // No further back than the last iterate: a parameter that this path says nothing about has a vast standard error.
            var (least, most) = (Math.Min(ranges[k].Lower + margin, previous[k]), Math.Max(ranges[k].Upper - margin, previous[k]));
            inward[k] = Math.Clamp(parameters[k], least, most);
        }
        // A step that costs much is no longer a small one: the standard error is out of date, or other parameters would have to follow.
        if (!parameters.SequenceEqual(inward) && maximiser.ValueAt(inward) > maximiser.ValueAt(parameters) - 2)
            inward.CopyTo(parameters);
    }

    /// <returns>Whether the statistics can be used. A factor such as exp(state) can overflow although the density does not.</returns>
    private bool TryAverageStatistics(ReadOnlySpan<double> parameters, Trajectory path)
    {
        if (statistics is null)
            return false;
        statistics.Measure(path, measured);
        if (stepSize == 1)
            measured.CopyTo(averages);
        var count = measured.Length / 2;
        Span<double> high = averages.Span[..count],
            low = averages.Span[count..];
        for (var k = 0; k < count; k++)
        {
            var change = low[k] + stepSize * (measured[k] - high[k] + (measured[count + k] - low[k]));
            var sum = high[k] + change;
            (high[k], low[k]) = (sum, change - (sum - high[k]));
        }
        Span<double> value = [0];
        likelihood.OfStatistics(statistics, averages.Span, parameters, value);
        return double.IsFinite(value[0]);
    }

    private void Evaluate(ReadOnlySpan<double> points, Span<double> values)
    {
        if (usesStatistics)
        {
            likelihood.OfStatistics(statistics!, averages.Span, points, values);
            return;
        }
        likelihood.OfPath(path!, points, values);
        for (var i = 0; i < values.Length && stepSize < 1; i++)
        {
            var past = 0.0;
            foreach (var distance in pastFrame.Resolve(maximum.Span, points.Slice(i * frame.Size, frame.Size)))
                past -= distance * distance / 2;
            values[i] = stepSize * values[i] + (1 - stepSize) * past;
        }
    }

    /// <summary>Converged once, over a whole block, every parameter's range is within the tolerance times its yardstick.</summary>
    private void CheckConvergence(ReadOnlySpan<double> parameters, int iterate)
    {
        Span<double> low = lowest.Span,
            high = highest.Span;
        var settled = iterate % Block == 0;
        for (var k = 0; k < parameters.Length; k++)
        {
            low[k] = iterate % Block == 1 ? parameters[k] : Math.Min(low[k], parameters[k]);
            high[k] = iterate % Block == 1 ? parameters[k] : Math.Max(high[k], parameters[k]);
            settled = settled && high[k] - low[k] < settings.Tolerance * Yardstick(parameters[k], frame.StandardError(k));
        }
        if (settled)
            converged.Span[0] = iterate;
    }
}
