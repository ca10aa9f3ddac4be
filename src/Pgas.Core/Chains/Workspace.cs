using System.Globalization;
using Pgas.Learning;
using Pgas.Models;
using Pgas.Smc;
using Pgas.Statistics;
using Pgas.Verification;

namespace Pgas.Chains;

/// <summary>The model and the changing values of one chain, which its sampler works on.</summary>
internal sealed class Workspace
{
    private readonly StateSpaceModel model;
    private readonly SamplerSettings settings;
    private (int Particles, Lineages? Lineages) shared;

    public Workspace(StateSpaceModel whole, SamplerSettings settings)
    {
        (Whole, this.settings, model) = (whole, settings, Sampled(whole, settings));
        (Parameters, Path, Faults) = (
            new double[model.Shape.Parameters.Count],
            new(model.Shape),
            new double[model.Structure.Rows.Faults.Count]
        );
        Collapses = settings.Method switch
        {
            Method.Filter or Method.Pmmh or Method.Auto => new(model.Shape.Rows),
            Method.Ffbs => new(model.Shape.Rows) { Fewest = CollapseTally.FewestInLoneFilter },
            _ => new([]),
        };
    }

    /// <summary>The model with all its rows.</summary>
    public StateSpaceModel Whole { get; }

    /// <summary>
    /// The rows that are sampled. Those after the last observation say nothing of the parameters, and yet a path through them would
    /// pin the parameters down. So a Markov chain leaves them out, and simulates them for its summaries.
    /// </summary>
    public StateSpaceModel Model => model;
    public SamplerSettings Settings => settings;
    public double[] Parameters { get; }
    public Trajectory Path { get; }
    public ChainMemory Memory { get; } = new();

    /// <summary>Each part of the sampler adds those that it will use.</summary>
    public DerivedForms Forms { get; set; }

    public double[] Lookaheads { get; } = new double[2];
    public double[] Faults { get; }
    public Choices Choices { get; set; } = Choices.None;

    /// <inheritdoc cref="ChainState.Height"/>
    public double Height { get; set; }

    public Incidents Incidents { get; } = new();
    public CollapseTally Collapses { get; }
    public double[] ConvergedAt { get; } = new double[1];

    /// <inheritdoc cref="Model"/>
    public static StateSpaceModel Sampled(StateSpaceModel whole, SamplerSettings settings) =>
        settings.NeedsKnownParameters || settings.PriorOnly ? whole : whole.UpToLastObservation();

    public ConditionalSmc NewSweep() => new(model, settings.Particles, Faults);

    public ConditionalSmc NewFilter() => new(model, settings.Particles, Faults, Collapses);

    public Lineages NewLineages() => new(model.Shape, settings.Particles);

    /// <summary>For sweeps that take turns, each of which has drawn its path before the next begins.</summary>
    public Lineages SharedLineages(int particles)
    {
        if (shared.Particles != particles)
            shared = (particles, new(model.Shape, particles, Lineages.SmallArenaBytes));
        return shared.Lineages!;
    }

    public IAncestorRule NewAncestorRule() => IAncestorRule.For(model, settings, Lookaheads);

    /// <summary>Names the row, the observations, the parameters and any fault behind a filter that lost all its particles.</summary>
    public string DescribeDeath(ConditionalSmc sweep)
    {
        var faults = model.Structure.Rows.Faults.Where((_, i) => Faults[i] > 0).ToList();
        return $"none of {sweep.Weights.Count} particles survived {model.Structure.Rows.Describe(sweep.FatalRow)}{DescribeParameters()}. "
            + (
                faults.Count > 0
                    ? $"Particles died because {string.Join("; ", faults)}"
                    : "The model gives these data no probability from any state that was tried: check the data, or set `init`"
            );
    }

    public string DescribeParameters()
    {
        const int MostShown = 12;
        var (unknowns, values) = (model.Structure.Space.Unknowns, model.VariablesOf(Parameters));
        var shown = values
            .Take(Math.Min(unknowns, MostShown))
            .Select(each => string.Create(CultureInfo.InvariantCulture, $"{each.Key} = {each.Value:G6}"));
        return unknowns == 0 ? "" : $" with {string.Join(", ", shown)}{(unknowns > MostShown ? " and others" : "")}";
    }
}
