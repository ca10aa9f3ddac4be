using Pgas.Models;

namespace Pgas.Smc;

/// <summary>A model's particle filter as a function of the parameters: an unbiased estimate of their likelihood.</summary>
/// <param name="faults">Where deaths are counted, if anyone is to hear of them.</param>
internal sealed class LikelihoodFilter(StateSpaceModel model, double[]? faults = null, CollapseTally? collapses = null)
{
    private readonly double[] faults = faults ?? new double[model.Structure.Rows.Faults.Count];
    private ConditionalSmc? sweep;
    private LineageKernel? lineages;

    /// <summary>How many rows the latest filter survived.</summary>
    public int Survived { get; private set; }

    /// <param name="keepsPaths">Whether <see cref="DrawPath"/> may follow.</param>
    /// <returns>The logarithm, which is −∞ if the filter died.</returns>
    public double Estimate(ReadOnlySpan<double> parameters, int particles, RandomStream random, bool keepsPaths = false)
    {
        var filter = SweepOf(particles);
        model.SetParameters(parameters);
        Survived = filter.Filter(keepsPaths ? KernelOf(particles) : Unobserved.Instance, random) ? model.Shape.Rows : filter.FatalRow;
        return filter.LogLikelihood;
    }

    /// <summary>The moments of the logarithms of several estimates.</summary>
    public (double Mean, double Variance) Try(double[] parameters, int particles, int trials, RandomStream random)
    {
        double[] logs = [.. Enumerable.Range(0, trials).Select(_ => Estimate(parameters, particles, random))];
        var mean = logs.Average();
        return (mean, logs.Sum(log => (log - mean) * (log - mean)) / (trials - 1));
    }

    /// <summary>Replaces a path by one from the latest filter.</summary>
    public void DrawPath(Trajectory path, Span<bool> renewed, RandomStream random) => lineages!.DrawPath(path, renewed, random);

    private LineageKernel KernelOf(int particles) =>
        lineages?.Sweep == SweepOf(particles) ? lineages : lineages = new(sweep!, KeepAncestor.Instance, new(model.Shape, particles));

    private ConditionalSmc SweepOf(int particles) =>
        sweep?.Weights.Count == particles ? sweep : sweep = new(model, particles, faults, collapses);
}
