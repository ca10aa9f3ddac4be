using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>Runs a model's blocks on symbols, to find what happens in the first step and in every later one.</summary>
internal sealed class BlockChecker(Context context, Dictionary<string, Block> blocks, Integration integration)
{
    public const int MostSubsteps = 100_000,
        MostStates = 2000;

    /// <summary>Substeps are unrolled up to this many operations in a row. Past it, the loop compiles sooner and runs as fast.</summary>
    private const int MostUnrolled = 1000;

    private readonly Block observation = blocks["observation"];
    private readonly Translator globals = new(context, context.Globals, null, []);

    public CheckedModel Check(Declarations declarations)
    {
        context.Observed.UnionWith(observation.Body.OfType<Sampling>().Select(statement => statement.Target.Name));
        foreach (var block in blocks.Values)
            CheckForm(block);
        var stepping = ReadStepping();
        StepBuilder first = new(context), later = new(context), own = new(context);
        first.Checks.AddRange(declarations.Checks);
        var start = Initial(first, stepping.StartsEarly);
        var before = start.AsSymbols();
        var (ofState, observed) = Observe(own, before, Expr.True);
        if (ofState.Count == 0)
            throw context.Error(observation.Target, "`observation` needs a `~` with a data column on its left");

        var after = before;
        EquationSet? equations = null;
        if (blocks.TryGetValue("transition", out var written))
        {
            var isSolved = integration.IsReference || !(stepping.IsGiven || integration.IsOfFormat2);
            IEquationScheme scheme = isSolved
                ? new AdaptiveScheme(context, hasDraws: first.Draws.Count > 0 || written.Body.Any(statement => statement is Sampling))
                : new RungeKuttaScheme(context, looksInside: !integration.IsOfFormat2);
            var transition = new TransitionChecker(context, written, blocks.GetValueOrDefault("proposal"), observed, scheme);
            equations = EquationsOf(written, isSolved);
            var spent = context.Operations;
            after = transition.AsLoop(later, before);
            var isLarge = stepping.Substeps > 1 && (context.Operations - spent) * stepping.Substeps > MostUnrolled;
            stepping = stepping with { KeepsLoop = stepping.MaxStep is not null || isLarge };
            if (!stepping.KeepsLoop)
                after = transition.Unrolled(later = new(context), before, stepping.Substeps);
            if (!stepping.KeepsLoop && stepping.StartsEarly)
                start = transition.Unrolled(first, start, stepping.Substeps);
        }
        Step Finish(StepBuilder step, StateSet states)
        {
            // In a loop that starts early, `initial` is a step of its own at which nothing is ever observed.
            var isSeen = !stepping.KeepsLoop ? Expr.True
                : step == first && stepping.StartsEarly ? 0
                : context.Columns[ColumnKind.EndsRow] > 0;
            var (earlier, sites) = (step.Checks.Count, Observe(step, states, isSeen).Sites);
            var checks = step.Checks.Select((check, i) => check with { IsOfObservation = i >= earlier });
            return new(step.Draws, states.Elements, sites, [.. checks.DistinctBy(check => check.Holds)]);
        }
        return new(
            context.Source,
            declarations,
            context.Columns.All,
            stepping,
            Finish(first, start),
            Finish(later, after),
            ofState,
            Report(before)
        )
        {
            Equations = equations,
        };
    }

    private static EquationSet? EquationsOf(Block transition, bool areSolved)
    {
        List<NameNode> targets = [.. transition.Body.OfType<Derivative>().Select(equation => equation.Target)];
        var areWholeStep = transition.Body.All(statement => statement is Derivative or Assignment { Target.IsPrimed: false });
        return targets.Count == 0 ? null : new EquationSet(targets[0], targets, areSolved, areWholeStep);
    }

    private void CheckForm(Block block)
    {
        var name = block.Target.Name;
        string[] options = name switch { "initial" => ["t"], "transition" => ["substeps", "max_step"], _ => [] };
        if (block.Option is { } option && !options.Contains(option.Target.Name))
        {
            throw context.Error(
                option.Target,
                options is [] ? $"`{name}` has no options" : $"the only option of `{name}` is `{string.Join("` or `", options)}`"
            );
        }
        foreach (var statement in block.Body)
        {
            var cause = statement switch
            {
                Derivative when name != "transition" => "`deriv` belongs in `transition`",
                { Target.IsPrimed: true } when name == "initial" => "states have no prime in `initial`",
                { Target.IsPrimed: true } when name is "observation" or "report" =>
                    "a prime marks a state's next value, and belongs in `transition`",
                Sampling when name == "report" => "a `report` draws nothing: set its values with `=`",
                _ when name == "initial" && context.Inputs.Contains(statement.Target.Name) =>
                    $"`{statement.Target.Name}` is already an input",
                _ => null,
            };
            if (cause is not null)
                throw context.Error(statement.Target, cause);
        }
    }

    private Stepping ReadStepping()
    {
        var start = blocks.GetValueOrDefault("initial")?.Option;
        var time = start is null ? 1 : globals.Constant(start.Value, "`t`");
        if (time is not (0 or 1))
            throw context.Error(start!.Value, "the states start at `t = 1` or at `t = 0`");
        Stepping stepping = blocks.GetValueOrDefault("transition")?.Option switch
        {
            null => new(time == 0, 1, null, false) { IsGiven = false },
            { Target.Name: "substeps" } option => new(
                time == 0,
                globals.WholeNumber(option.Value, "`substeps`", 1, MostSubsteps),
                null,
                false
            ),
            var option => globals.Constant(option.Value, "`max_step`") is > 0 and var longest
                ? new(time == 0, 1, longest, true)
                : throw context.Error(option.Value, "`max_step` must be positive"),
        };
        return integration.Option is not { } other ? stepping
            : stepping.MaxStep is null ? stepping with { Substeps = (int)other }
            : stepping with { MaxStep = other };
    }

    private StateSet Initial(StepBuilder step, bool startsEarly)
    {
        if (!blocks.TryGetValue("initial", out var initial))
            return new([]);
        var at = step.Enter(new([]), startsEarly ? new(0) { IsBeforeRows = true } : Moment.AtRow);
        foreach (var statement in initial.Body)
            step.Run(at, statement);
        var states = new StateSet([.. at.Scope.Close().Select(state => (state.Place.Target, state.Value))]) { Setters = step.Setters };
        return states.Elements.Count switch
        {
            0 => throw context.Error(initial.Target, "`initial` must set at least one state"),
            > MostStates => throw context.Error(initial.Target, $"a model may have at most {MostStates:N0} states"),
            _ => states,
        };
    }

    private static Translator AtRow(StepBuilder step, StateSet states, Moment moment, string block)
    {
        var at = step.Enter(states, moment);
        foreach (var name in states.Names)
            at.Scope.Hide(name + "'", $"in `{block}`, `{name}` is already the state at this row");
        return at;
    }

    private (List<Site> Sites, Dictionary<string, Value> Observed) Observe(StepBuilder step, StateSet states, Expr isSeen)
    {
        var (at, sites) = (AtRow(step, states, Moment.AtRow, "observation"), new List<Site>());
        if (context.Observed.FirstOrDefault(at.Scope.Has) is { } taken)
            throw Taken(observation.Body.First(statement => statement is Sampling && statement.Target.Name == taken).Target);
        at = at.When(isSeen);
        foreach (var statement in observation.Body)
        {
            if (statement is not Sampling sampling)
            {
                if (context.Observed.Contains(statement.Target.Name))
                    throw Taken(statement.Target);
                step.Run(at, statement);
                continue;
            }
            foreach (var (place, within) in at.Places(statement))
            {
                // A density of the model's own needs the observation that it is of.
                var isCustom = sampling.Law.Call.Name == ContinuousDistributions.Custom.Name;
                if (isCustom)
                    at.Scope.Define(place, context.Columns[ColumnKind.Observation, place.Name]);
                var (value, parts) = Laws.Observe(within, place, sampling.Law);
                if (!isCustom)
                    at.Scope.Define(place, value);
                sites.AddRange(parts);
            }
        }
        return (
            sites,
            at.Scope.Close().Where(set => context.Observed.Contains(set.Place.Array)).ToDictionary(set => set.Place.Array, set => set.Value)
        );

        InputException Taken(NameNode name) =>
            context.Error(
                name,
                $"the left of `~` in `observation` is a data column, but `{name.Name}` is already defined. "
                    + "If a column has this name, choose another here and map it with `data.columns`"
            );
    }

    private List<Variable> Report(StateSet states)
    {
        if (!blocks.TryGetValue("report", out var report))
            return [];
        var step = new StepBuilder(context);
        var at = AtRow(step, states, Moment.AtRow with { IsReport = true, IsAside = true }, "report");
        foreach (var statement in report.Body)
        {
            if (context.Observed.Contains(statement.Target.Name))
                throw context.Error(statement.Target, $"`{statement.Target.Name}` is already an observation: choose another name");
            step.Run(at, statement);
        }
        return
        [
            .. at
                .Scope.Close()
                .SelectMany(set => set.Value.Indexed.Select(element => new Variable(set.Place.NameOf(element.Index), element.Number))),
        ];
    }
}
