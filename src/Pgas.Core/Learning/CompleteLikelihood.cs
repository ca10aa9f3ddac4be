using Pgas.Models;

namespace Pgas.Learning;

/// <summary>log p(path, data | parameters) at many parameter values. It is −∞ out of bounds, and wherever it is not a number.</summary>
internal sealed class CompleteLikelihood(StateSpaceModel model, ParameterRegion region)
{
    private readonly int size = model.Shape.Parameters.Count;
    private readonly Particles candidates = new(model.Shape.Parameters.Count, model.Structure.Draws.Candidates);
    private readonly double[] results = new double[model.Structure.Draws.Candidates];
    private readonly int[] pointOfLane = new int[model.Structure.Draws.Candidates];

    // A model written in C# can state a bound that follows other parameters only as a prior density of zero.
    private readonly bool isBoundedByPrior = model.Structure.LikelihoodLimits is null;

    private PathDensity Density => field ??= model.Structure.Draws.Density([.. Enumerable.Range(0, size)], withPrior: false);

    public void OfPath(Trajectory path, ReadOnlySpan<double> points, Span<double> values)
    {
        for (var next = 0; Gather(points, values, ref next) is > 0 and var lanes;)
        {
            Density(candidates, path, results);
            Scatter(lanes, values);
        }
    }

    public void OfStatistics(ISufficientStatistics form, ReadOnlySpan<double> statistics, ReadOnlySpan<double> points, Span<double> values)
    {
        for (var next = 0; Gather(points, values, ref next) is > 0 and var lanes;)
        {
            form.LogLikelihood(candidates, statistics, results);
            Scatter(lanes, values);
        }
    }

    /// <summary>Fills the lanes with the next points that are within bounds, so that the model never sees one that is not.</summary>
    private int Gather(ReadOnlySpan<double> points, Span<double> values, ref int next)
    {
        var lanes = 0;
        for (; next < values.Length && lanes < pointOfLane.Length; next++)
        {
            var point = points.Slice(next * size, size);
            values[next] = double.NegativeInfinity;
            if (!region.Contains(point) || (isBoundedByPrior && !(model.LogPrior(point) > double.NegativeInfinity)))
                continue;
            candidates.Write(lanes, point);
            pointOfLane[lanes++] = next;
        }
        return lanes;
    }

    private void Scatter(int lanes, Span<double> values)
    {
        for (var lane = 0; lane < lanes; lane++)
            values[pointOfLane[lane]] = double.IsFinite(results[lane]) ? results[lane] : double.NegativeInfinity;
    }
}
