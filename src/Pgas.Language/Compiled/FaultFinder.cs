using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Compiled;

/// <summary>Finds out why a particle's log weight is NaN. This runs only on rows where one is, so the usual path pays nothing.</summary>
internal sealed class FaultFinder
{
    private readonly CheckedModel model;
    private readonly List<string> descriptions = [];

    public FaultFinder(CheckedModel model)
    {
        this.model = model;
        (First, Later) = (Build(model.First), Build(model.Later));
        descriptions.Add("a density could not be worked out, its terms being too large or too small for the arithmetic");
    }

    /// <summary>The last is for a death that none of the others explains.</summary>
    public IReadOnlyList<string> Descriptions => descriptions;

    /// <summary>Gives each particle the index of its first fault, or −1.</summary>
    public NoisyKernel First { get; }

    /// <inheritdoc cref="First"/>
    public NoisyKernel Later { get; }

    private NoisyKernel Build(Step step)
    {
        var states = step.States.Select(state =>
            Fault(~Expr.IsFinite(state.Value), state.Target, $"`{state.Target.Name}` was not a finite number")
        );
        var draws = step.Draws.SelectMany(site => site.Proposal is null ? [site] : new[] { site, site.Proposal }).SelectMany(FaultsOf);
        var faults = draws.Concat(states).Concat(step.Observations.SelectMany(FaultsOf)).ToList();
        var first = Enumerable.Reverse(faults).Aggregate((Expr)(-1), (later, fault) => Expr.Select(fault.Occurs, fault.Index, later));
        return new(new(ParticleKernels.Map(KernelPlan.StoresOf(Source.Result, [first]), Source.State, Source.Draw)));
    }

    private IEnumerable<(Expr Occurs, int Index)> FaultsOf(Site site) =>
        site
            .Distribution.AllRequirements(site.Arguments)
            .Select(requirement =>
                Fault(
                    site.Present & ~requirement.Holds,
                    site.Target,
                    $"the {site.Distribution.ArgumentName(requirement.Argument)} of `{site.Distribution.Name}`, "
                        + $"`{model.Quote(site.Call.Arguments[requirement.Argument])}`, was not {requirement.MustBe}"
                )
            );

    private (Expr Occurs, int Index) Fault(Expr occurs, Node place, string cause)
    {
        var description = $"{cause} (line {model.Text.LineOf(place.Start)} of the model)";
        if (!descriptions.Contains(description))
            descriptions.Add(description);
        return (occurs, descriptions.IndexOf(description));
    }
}
