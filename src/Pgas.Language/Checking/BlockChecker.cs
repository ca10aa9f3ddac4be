using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>Runs a model's blocks on symbols, to find what happens at the first row and at every later one.</summary>
internal sealed class BlockChecker(SourceText source, Scope globals, Dictionary<string, Block> blocks, List<NameNode> inputs)
{
    public const int MostSubsteps = 1000;

    private readonly Block initial = blocks["initial"],
        transition = blocks["transition"],
        observation = blocks["observation"];

    public List<string> Observations { get; } =
    [.. blocks["observation"].Body.OfType<Sampling>().Select(statement => statement.Target.Name).Distinct()];

    public (Step First, Step Later, List<Site> OfState) Check()
    {
        if (initial.Body.Count == 0)
            throw source.Error(initial.Target.Start, "`initial` must set at least one state");
        if (Observations.Count == 0)
            throw source.Error(observation.Target.Start, "`observation` needs a `~` with a data column on its left");
        Option(observation, null);
        if (blocks.TryGetValue("proposal", out var proposal))
            Option(proposal, null);
        var start = Option(initial, "t") ?? 1;
        if (start is not (0 or 1))
            throw source.Error(initial.Option!.Value.Start, "the states start at `t = 1` or at `t = 0`");

        List<Site> firstDraws = [],
            draws = [];
        var states = Initial(start == 0, firstDraws);
        var before = states.Select((state, i) => state with { Value = Expr.Symbol(Source.State, i) }).ToList();
        var after = Transition(before, draws);
        if (start == 0)
            states = Transition(states, firstDraws);
        return (new(firstDraws, states, Observe(states)), new(draws, after, Observe(after)), Observe(before));
    }

    private double? Option(Block block, string? allowed)
    {
        if (block.Option is not { } option)
            return null;
        if (option.Target.Name == allowed)
            return globals.Constant(option.Value, $"`{allowed}`");
        throw source.Error(
            option.Target.Start,
            allowed is null ? $"`{block.Target.Name}` has no options" : $"the only option of `{block.Target.Name}` is `{allowed}`"
        );
    }

    private Scope RowScope(IEnumerable<NextState> states)
    {
        var scope = globals.Inner();
        foreach (var (i, input) in inputs.Index())
            scope[input.Name] = Expr.Symbol(Source.Data, Observations.Count + i);
        foreach (var name in Observations.Where(name => !scope.Has(name)))
        {
            scope.Hide(name, "it is an observation. To use a column as a covariate, declare an `input` and map it with `data.columns`");
        }
        foreach (var state in states)
            scope[state.Target.Bare] = state.Value;
        scope["t"] = Expr.Symbol(Source.Data, Observations.Count + inputs.Count);
        return scope;
    }

    private List<NextState> Initial(bool beforeFirstRow, List<Site> draws)
    {
        var scope = RowScope([]);
        if (initial.Body.FirstOrDefault(statement => statement.Target.IsPrimed) is { } primed)
        {
            throw source.Error(primed.Target.Start, "states have no prime in `initial`");
        }
        if (initial.Body.FirstOrDefault(statement => inputs.Any(input => input.Name == statement.Target.Name)) is { } clash)
        {
            throw source.Error(clash.Target.Start, $"`{clash.Target.Name}` is already an input");
        }
        if (beforeFirstRow)
        {
            scope["t"] = 0;
            foreach (var input in inputs)
                scope.Hide(input.Name, "there is no data row at `t = 0`");
        }
        foreach (var statement in initial.Body)
            Run(statement, scope, draws);
        return [.. initial.Body.Select(statement => new NextState(statement.Target, scope[statement.Target.Name]))];
    }

    private static void Run(Statement statement, Scope scope, List<Site> draws)
    {
        if (statement is Sampling sampling)
            draws.Add(scope.Sample(sampling.Target, sampling.Distribution, Expr.Symbol(Source.Draw, draws.Count)));
        scope.Define(statement.Target, statement is Assignment assignment ? scope.Translate(assignment.Value) : draws[^1].Value);
    }

    private List<NextState> Transition(List<NextState> states, List<Site> draws)
    {
        var substeps = Option(transition, "substeps") ?? 1;
        if (substeps is < 1 or > MostSubsteps || !double.IsInteger(substeps))
        {
            throw source.Error(transition.Option!.Value.Start, $"`substeps` must be a whole number from 1 to {MostSubsteps}");
        }
        string[] names = [.. states.Select(state => state.Target.Bare)];
        foreach (
            var target in transition
                .Body.Select(statement => statement.Target)
                .Where(target => target.IsPrimed != names.Contains(target.Bare))
        )
        {
            throw source.Error(
                target.Start,
                target.IsPrimed
                    ? $"`{target.Bare}` is not a state: the states are the names that `initial` sets.{Suggestions.For(target.Bare, names)}"
                    : $"`{target.Name}` is the state before the step. Set its next value, `{target.Name}'`"
            );
        }
        NameNode Setter(string name) =>
            transition.Body.FirstOrDefault(statement => statement.Target.Name == name + "'")?.Target
            ?? throw source.Error(
                transition.Target.Start,
                $"`transition` does not set the state `{name}`. To keep it as it is, write `{name}' = {name}`"
            );

        NameNode[] setters = [.. names.Select(Setter)];
        for (var substep = 1; substep <= substeps; substep++)
        {
            var (scope, firstDraw) = (RowScope(states), draws.Count);
            scope["substep"] = substep;
            foreach (var name in names)
                scope.Hide(name + "'", "it has not been set yet");
            foreach (var statement in transition.Body)
                Run(statement, scope, draws);
            if (blocks.TryGetValue("proposal", out var proposal))
                Propose(proposal, scope.Inner(), draws, firstDraw);
            states = [.. setters.Select(setter => new NextState(setter, scope[setter.Name]))];
        }
        return states;
    }

    private void Propose(Block proposal, Scope scope, List<Site> draws, int firstDraw)
    {
        foreach (var (i, name) in Observations.Index().Where(column => !scope.Has(column.Item)))
            scope[name] = Expr.Symbol(Source.Data, i);
        foreach (var statement in proposal.Body)
        {
            var target = statement.Target;
            if (statement is not Sampling sampling)
            {
                Run(statement, scope, draws);
                continue;
            }
            var index = draws.FindIndex(firstDraw, site => site.Target.Name == target.Name);
            if (index < 0)
            {
                var drawn = draws.Skip(firstDraw).Select(site => site.Target.Name);
                throw source.Error(target.Start, $"`transition` does not draw `{target.Name}`.{Suggestions.OrList(target.Name, drawn)}");
            }
            var (own, guide) = (draws[index], scope.Sample(target, sampling.Distribution, draws[index].Value));
            if (own.Proposal is not null)
                throw source.Error(target.Start, $"`{target.Name}` already has a proposal");
            var (needed, offered) = (own.Distribution.Support(own.Arguments), guide.Distribution.Support(guide.Arguments));
            if (
                own.Distribution.IsDiscrete != guide.Distribution.IsDiscrete
                || !Reaches(-offered.Lower, -needed.Lower)
                || !Reaches(offered.Upper, needed.Upper)
            )
            {
                throw source.Error(
                    guide.Call.Start,
                    $"a proposal must be able to draw every value that `{own.Distribution.Name}` can, and of the same kind"
                );
            }
            // Where an observation that guides it is missing, the transition itself is used.
            var present = Graph
                .Symbols(guide.Arguments)
                .Where(symbol => symbol.Source == Source.Data && symbol.Slot < Observations.Count)
                .Aggregate(Expr.True, (all, symbol) => all & Expr.Equal(symbol, symbol));
            draws[index] = own with { Proposal = guide with { Present = present } };
        }
        if (DrawOrder.Of(draws[firstDraw..]) is null)
            throw source.Error(proposal.Target.Start, "these draws depend on each other in a circle");
    }

    /// <summary>False only where a bound certainly falls short.</summary>
    private static bool Reaches(Expr offered, Expr needed) =>
        offered.Is(double.PositiveInfinity) || (!needed.Is(double.PositiveInfinity) && !(offered < needed).Equals(Expr.True));

    private List<Site> Observe(List<NextState> states)
    {
        var (scope, sites) = (RowScope(states), new List<Site>());
        foreach (var state in states)
            scope.Hide(state.Target.Bare + "'", $"in `observation`, `{state.Target.Bare}` is already the state at this row");
        foreach (var statement in observation.Body)
        {
            var target = statement.Target;
            if (target.IsPrimed)
                throw source.Error(target.Start, "a prime marks a state's next value, and belongs in `transition`");
            if (statement is not Sampling sampling)
            {
                Run(statement, scope, sites);
                continue;
            }
            if (scope.Has(target.Name))
            {
                throw source.Error(
                    target.Start,
                    $"the left of `~` in `observation` is a data column, but `{target.Name}` is already defined. "
                        + "If a column has this name, choose another here and map it with `data.columns`"
                );
            }
            var column = Expr.Symbol(Source.Data, Observations.IndexOf(target.Name));
            sites.Add(scope.Sample(target, sampling.Distribution, column) with { Present = Expr.Equal(column, column) });
            scope.Define(target, column);
        }
        return sites;
    }
}
