using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>Runs a <c>proposal</c> block, and attaches its distributions to the draws of one substep.</summary>
internal static class Proposals
{
    /// <param name="at">As the transition left it.</param>
    /// <param name="kind">Of the columns from which a proposal reads the row's observations.</param>
    public static void Attach(
        StepBuilder step,
        int firstDraw,
        Translator at,
        Block proposal,
        Dictionary<string, Value> observed,
        ColumnKind kind
    )
    {
        var (context, draws, scope) = (at.Context, step.Draws, at.Scope.Inner());
        foreach (var (name, value) in observed.Where(column => !scope.Has(column.Key)))
            scope[name] = value.Map((index, _) => context.Columns[kind, Value.NameOf(name, index)]);

        // A failed check here must not kill a particle, or the proposal would change the posterior.
        at = at with { Scope = scope.Inner(), Checks = [], Moment = at.Moment! with { IsAside = true } };
        var slots = Enumerable.Range(firstDraw, draws.Count - firstDraw).ToDictionary(slot => draws[slot].Name);
        foreach (var statement in proposal.Body)
        {
            if (statement is not Sampling sampling)
            {
                step.Run(at, statement);
                continue;
            }
            Expr ValueOf(Site guide) =>
                slots.TryGetValue(guide.Name, out var slot)
                    ? draws[slot].Value
                    : throw context.Error(
                        guide.Target,
                        $"`transition` does not draw `{guide.Name}`.{Suggestions.OrList(guide.Name, slots.Keys)}"
                    );
            foreach (
                var guide in at.Places(statement)
                    .SelectMany(each => Laws.Draw(each.Within, each.Place, sampling.Law, Role.Draw, ValueOf).Sites)
            )
                draws[slots[guide.Name]] = Guided(context, draws[slots[guide.Name]], guide, kind);
        }
        if (DrawOrder.Of(draws[firstDraw..]) is null)
            throw context.Error(proposal.Target, "these draws depend on each other in a circle");
    }

    private static Site Guided(Context context, Site own, Site guide, ColumnKind kind)
    {
        if (own.Proposal is not null)
            throw context.Error(guide.Target, $"`{guide.Name}` already has a proposal");
        var (needed, offered) = (own.Distribution.Support(own.Arguments), guide.Distribution.Support(guide.Arguments));
        if (
            own.Distribution.IsDiscrete != guide.Distribution.IsDiscrete
            || own.FromWhole is null != guide.FromWhole is null
            || !Reaches(-offered.Lower, -needed.Lower)
            || !Reaches(offered.Upper, needed.Upper)
        )
            throw context.Error(
                guide.Call,
                $"a proposal must be able to draw every value that `{own.Call.Name}` can, and of the same kind"
            );

        // Where an observation that guides it is missing, or an argument is out of its domain, the transition itself is used.
        var present = Graph
            .Symbols(guide.Arguments)
            .Where(symbol => context.Columns.Of(symbol)?.Kind == kind)
            .Aggregate(Expr.True, (all, symbol) => all & Expr.Equal(symbol, symbol));
        var isUsable = guide.Distribution.AllRequirements(guide.Arguments).Aggregate(present, (all, next) => all & next.Holds);
        return own with { Proposal = guide with { Present = isUsable } };
    }

    /// <summary>False only where a bound certainly falls short.</summary>
    private static bool Reaches(Expr offered, Expr needed) =>
        offered.Is(double.PositiveInfinity) || (!needed.Is(double.PositiveInfinity) && !(offered < needed).Equals(Expr.True));
}
