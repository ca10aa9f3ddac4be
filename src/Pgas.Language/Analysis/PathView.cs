using Pgas.Language.Checking;
using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;
using Pgas.Models;

namespace Pgas.Language.Analysis;

/// <summary>A step of the model with its path given: the terms of its log density, its draws and its next state.</summary>
internal sealed record PathStep(IReadOnlyList<Term> Terms, Expr[] Draws, Expr[] Next);

/// <summary>A model along one path, which is held in some form, and what each parameter then affects.</summary>
internal sealed class PathView
{
    private readonly Lazy<Dependents> dependents;

    public PathView(CheckedModel model, PathForm form)
    {
        Func<Step, PathStep> given = form == PathForm.Draws ? GivenDraws : GivenInnovations;
        (First, Later) = (given(model.First.Rewritten(Rewriter.AtFirstRow())), given(model.Later));
        PriorTerms = [.. model.Priors.SelectMany(prior => prior.Terms)];
        States = [.. First.Next.Select((_, i) => Expr.Symbol(Source.State, i))];
        dependents = new(() =>
            new(
                [.. PriorTerms.Concat(First.Terms).Concat(Later.Terms).Select(term => term.Value), .. First.Draws, .. Later.Draws],
                [.. First.Next.Zip(States), .. Later.Next.Zip(States)]
            ));
    }

    /// <summary>It reads its draws and data from sources of their own.</summary>
    public PathStep First { get; }
    public PathStep Later { get; }
    public IReadOnlyList<Term> PriorTerms { get; }
    public IReadOnlyList<Expr> States { get; }

    public static InnovationForm? InnovationsOf(Site site) =>
        site.Arguments.Any(argument => !argument.IsConstant) ? site.Distribution.Innovations?.Invoke(site.Arguments) : null;

    /// <summary>The parameters, and all the terms, draws and states that they affect.</summary>
    public HashSet<Expr> Affected(IEnumerable<int> parameters) =>
        dependents.Value.Of(parameters.Select(parameter => Expr.Symbol(Source.Parameter, parameter)));

    private static PathStep GivenDraws(Step step) => new([.. step.Terms], [.. step.Draws.Select(site => site.Value)], step.Next);

    /// <summary>Here a draw's symbol stands for its innovation. A draw that has none, such as a count, stands for itself.</summary>
    private static PathStep GivenInnovations(Step step)
    {
        var (rebuilt, terms) = (new Rewriter(), new List<Term>());
        foreach (var original in step.Draws)
        {
            var site = original with { Arguments = rebuilt.All(original.Arguments) };
            var form = InnovationsOf(site);
            terms.AddRange(
                form is null ? site.Terms : form.LogDensity(site.Value).Select(value => new Term(value, Expr.True)).Concat(site.Guards)
            );
            rebuilt[site.Value] = form?.ToDraw(site.Value) ?? site.Value;
        }
        step = step.Rewritten(rebuilt);
        return new(
            [.. terms, .. step.Guards, .. step.Observations.SelectMany(site => site.Terms)],
            [.. step.Draws.Select(site => site.Value)],
            step.Next
        );
    }
}
