using Pgas.Language.Checking;
using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Guiding;

/// <summary>A model whose latent parameters are the first draws of its first step, and from then on states that never change.</summary>
internal sealed class LatentModel
{
    private readonly IReadOnlyList<int> latent;
    private readonly bool[] isPositive,
        isWhole;

    public LatentModel(CheckedModel model, IReadOnlyList<int> latent)
    {
        (this.latent, States) = (latent, model.States.Count + latent.Count);
        var (asDraws, asStates) = (new Rewriter(), new Rewriter());
        foreach (var (j, parameter) in latent.Index())
        {
            asDraws[Symbol(Source.Parameter, parameter)] = Symbol(Source.Draw, j);
            asStates[Symbol(Source.Parameter, parameter)] = Symbol(Source.State, model.States.Count + j);
        }
        foreach (var (k, site) in model.First.Draws.Index())
            asDraws[site.Value] = Symbol(Source.Draw, latent.Count + k);

        Site[] priors = [.. latent.Select(parameter => model.Priors[parameter].Site)];
        Step Keeping(Step step) =>
            step with { States = [.. step.States, .. priors.Select(site => new NextState(site.Target, site.Name, site.Value))] };
        First = (Keeping(model.First) with { Draws = [.. priors, .. model.First.Draws] }).Rewritten(asDraws);
        Later = Keeping(model.Later).Rewritten(asStates);
        OfState = [.. model.OfState.Select(site => site.Rewritten(asStates))];
        PriorTerms = [.. model.Priors.Where((_, i) => !latent.Contains(i)).SelectMany(Normalised)];

        isWhole = Always((_, _) => false, site => site.Distribution.IsDiscrete);
        isPositive = Always(
            (node, parts) =>
                node.Op switch
                {
                    Op.Exp => true,
                    Op.Constant => node.Value > 0,
                    Op.Symbol => node.Source == Source.Parameter && model.Priors[node.Slot].Range.Lower >= 0,
                    Op.Add or Op.Multiply or Op.Divide => !parts.Contains(false),
                    _ => false,
                },
            site => site.Distribution.Bell?.Invoke(site.Arguments).Link == Link.Logarithm
        );
    }

    public int States { get; }

    public Step First { get; }

    public Step Later { get; }

    public IReadOnlyList<Site> OfState { get; }

    /// <summary>Of the other parameters.</summary>
    public IReadOnlyList<Term> PriorTerms { get; }

    public bool IsLatent(int state) => state >= States - latent.Count;

    public bool IsWhole(int state) => isWhole[state];

    /// <summary>A state that stays positive usually grows by factors, so the guide follows its logarithm.</summary>
    public Link LinkOf(int state) => isPositive[state] ? Link.Logarithm : Link.Identity;

    /// <summary>Takes a step's expressions back to the symbols of the model as it was written.</summary>
    public Rewriter AsWritten(bool isFirst) =>
        new(node =>
            node switch
            {
                { Op: Op.Symbol, Source: Source.State } when IsLatent(node.Slot) =>
                    Symbol(Source.Parameter, latent[node.Slot - States + latent.Count]),
                { Op: Op.Symbol, Source: Source.Draw } when isFirst =>
                    node.Slot < latent.Count ? Symbol(Source.Parameter, latent[node.Slot]) : Symbol(Source.Draw, node.Slot - latent.Count),
                _ => null,
            }
        );

    private static IEnumerable<Term> Normalised(Prior prior) =>
        prior.NeedsNormalising
            ? (prior with
            {
                Site = prior.Site with
                {
                    Distribution = Bounded.Of(prior.Site.Distribution),
                    Arguments = [.. prior.Site.Arguments, prior.Lower, prior.Upper],
                },
            }).Terms
            : prior.Terms;

    /// <summary>The states of which something holds at every step, by induction.</summary>
    /// <param name="ofOther">Whether it holds of a node that is no state or draw, given whether it holds of its operands.</param>
    private bool[] Always(Func<Expr, bool[], bool> ofOther, Func<Site, bool> ofDraw)
    {
        bool[] holds = [.. Enumerable.Repeat(true, States)];
        for (var before = -1; before != holds.Count(true);)
        {
            before = holds.Count(true);
            foreach (var step in (Step[])[First, Later])
            {
                var known = new Dictionary<Expr, bool>();
                bool Of(Expr node, bool[] parts) =>
                    node switch
                    {
                        { Op: Op.Symbol, Source: Source.State } => holds[node.Slot],
                        { Op: Op.Symbol, Source: Source.Draw } => ofDraw(step.Draws[node.Slot]),
                        _ => ofOther(node, parts),
                    };
                foreach (var (i, next) in step.Next.Index())
                    holds[i] &= Graph.Fold(next, Of, known);
            }
        }
        return holds;
    }
}
