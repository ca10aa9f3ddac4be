using System.Globalization;
using Pgas.Models;
using Pgas.Smc;

namespace Pgas.Chains;

/// <summary>The model and the changing values of one chain, which its sampler works on.</summary>
internal sealed class Workspace(StateSpaceModel model, SamplerSettings settings)
{
    public StateSpaceModel Model => model;
    public SamplerSettings Settings => settings;
    public double[] Parameters { get; } = new double[model.Shape.Parameters.Count];
    public Trajectory Path { get; } = new(model.Shape);
    public ChainMemory Memory { get; } = new();
    public double[] Lookaheads { get; } = new double[2];
    public double[] Faults { get; } = new double[model.Structure.Faults.Count];
    public double[] ConvergedAt { get; } = new double[1];

    public ConditionalSmc NewSweep() => new(model, settings.Particles, Faults);

    public IAncestorRule NewAncestorRule() => IAncestorRule.For(model, settings, Lookaheads);

    /// <summary>Names the row, the observations, the parameters and any fault behind a filter that lost all its particles.</summary>
    public string DescribeDeath(ConditionalSmc sweep)
    {
        var faults = model.Structure.Faults.Where((_, i) => Faults[i] > 0).ToList();
        return $"none of {sweep.Weights.Count} particles survived {model.Structure.DescribeRow(sweep.FatalRow)}{DescribeParameters()}. "
            + (
                faults.Count > 0
                    ? $"Particles died because {string.Join("; ", faults)}"
                    : "The model gives these data no probability from any state that was tried: check the data, or set `init`"
            );
    }

    public string DescribeParameters() =>
        Parameters.Length == 0
            ? ""
            : " with "
                + string.Join(
                    ", ",
                    model.Shape.Parameters.Select((p, i) => string.Create(CultureInfo.InvariantCulture, $"{p.Name} = {Parameters[i]:G6}"))
                );
}
