using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Compiled;

/// <summary>Finds out why a particle's log weight is NaN. This runs only on rows where one is, so the usual path pays nothing.</summary>
internal sealed class FaultFinder
{
    private readonly CheckedModel model;
    private readonly OrderedDictionary<string, int> descriptions = [];
    private readonly Dictionary<Node, string> lines = new(ReferenceEqualityComparer.Instance);
    private readonly List<Fault> first,
        later;

    public FaultFinder(CheckedModel model)
    {
        this.model = model;
        (first, later) = (FaultsOf(model.First), FaultsOf(model.Later));
        Descriptions =
        [
            .. descriptions.Keys,
            "a density could not be worked out, its terms being too large or too small for the arithmetic",
        ];
    }

    /// <summary>The last is for a death that none of the others explains.</summary>
    public IReadOnlyList<string> Descriptions { get; }

    /// <summary>Gives each particle whose result is still −1 the index of its first fault.</summary>
    public NoisyKernel Build(Step step)
    {
        var (faults, known) = (ReferenceEquals(step, model.First) ? first : later, Expr.Symbol(Source.Result, 0));
        var found = Enumerable.Reverse(faults).Aggregate((Expr)(-1), (others, fault) => Expr.Select(fault.Occurs, fault.Index, others));
        Store[] stores = [new(known, Expr.Select(known >= 0, known, found)), .. KernelPlan.StoresOf(Source.After, step.Next)];
        return new(new(ParticleKernels.Map(stores, Source.State, Source.Draw)));
    }

    /// <summary>A check comes before the first of the sites that its failure could have spoilt.</summary>
    private static IEnumerable<Fault> InTurn(List<Fault> ofSites, List<Fault> checks) =>
        checks.Count == 0 ? ofSites : ofSites.Concat(checks).OrderBy(fault => fault.Position);

    private List<Fault> FaultsOf(Step step)
    {
        List<Fault> draws =
            [.. step.Draws.SelectMany(site => site.Proposal is null ? [site] : new[] { site, site.Proposal }).SelectMany(FaultsOf)],
            states =

            [
                .. step.States.Select(state =>
                    At(state.Target, ~Expr.IsFinite(state.Value), CauseOfNotFinite(state))
                ),
            ],
            observations = [.. step.Observations.SelectMany(FaultsOf)];
        var checks = step.Checks.ToLookup(
            check => check.IsOfObservation,
            check => At(check.Place, ~check.Holds, $"{check.Subject} was not {check.MustBe}")
        );
        return [.. InTurn(draws, [.. checks[false]]), .. states, .. InTurn(observations, [.. checks[true]])];
    }

    private string CauseOfNotFinite(NextState state) =>
        model.Equations is { AreSolved: true } equations && equations.Targets.Any(target => target.Start == state.Target.Start)
            ? $"the equations could not be solved: {EquationSet.CausesOfFailure}"
            : $"`{state.Target.Name}` was not a finite number";

    private IEnumerable<Fault> FaultsOf(Site site) =>
        site
            .Distribution.AllRequirements(site.Arguments)
            .Select(requirement =>
            {
                var cause = site.Written is { } written
                    ? $"the {site.Distribution.ArgumentName(requirement.Argument)} of `{site.Distribution.Name}`, "
                        + $"`{model.Quote(written[requirement.Argument])}`, was not {requirement.MustBe}"
                    : $"an argument of `{model.Quote(site.Call)}` was not finite, or left its domain";
                return At(site.Target, site.Present & ~requirement.Holds, cause) with { Position = site.Call.End };
            });

    private Fault At(Node place, Expr occurs, string cause)
    {
        var line = lines.TryGetValue(place, out var known)
            ? known
            : lines[place] = $" (line {model.Text.LineOf(place.Start)} of the model)";
        descriptions.TryAdd(cause + line, descriptions.Count);
        return new(occurs, descriptions[cause + line], place.Start);
    }

    private sealed record Fault(Expr Occurs, int Index, int Position);
}
