using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>Runs the <c>transition</c> block, with its equations and any proposal.</summary>
/// <param name="observed">The row's observations, by name.</param>
internal sealed class TransitionChecker(
    Context context,
    Block transition,
    Block? proposal,
    Dictionary<string, Value> observed,
    IEquationScheme scheme
)
{
    private readonly int lastEquation = transition.Body.ToList().FindLastIndex(statement => statement is Derivative);

    /// <summary>As the body of a loop: one substep, whose number and times are data.</summary>
    public StateSet AsLoop(StepBuilder step, StateSet states) =>
        Substep(step, states, new(0) { Substep = context.Columns[ColumnKind.Substep] }, 1, ColumnKind.Awaited);

    public StateSet Unrolled(StepBuilder step, StateSet states, int substeps)
    {
        for (var done = 0.0; done < substeps; done++)
        {
            var moment = new Moment(done / substeps) { Substep = done + 1, Unrolled = substeps };
            states = Substep(step, states, moment, (done + 1) / substeps, ColumnKind.Observation);
        }
        return states;
    }

    /// <param name="end">The fraction of the step at which this substep ends.</param>
    private StateSet Substep(StepBuilder step, StateSet states, Moment moment, double end, ColumnKind observations)
    {
        CheckTargets(states);
        var (at, firstDraw) = (Enter(step, states, moment), step.Draws.Count);
        var (rates, held) = (new Dictionary<string, Rate>(), new List<List<(Place, Value)>>());
        foreach (var (i, statement) in transition.Body.Index())
        {
            held.Add(statement is Derivative equation ? AddRates(at, equation, rates) : step.Run(at, statement));
            if (i != lastEquation)
                continue;
            string[] names = [.. rates.Keys];
            Expr[] RatesOf(Expr[] values, Moment when, List<Check> checks)
            {
                var replaced = names.Zip(values).ToDictionary();
                var found = RatesAt(step, states.Map((name, x) => replaced.GetValueOrDefault(name, x)), when, held, checks);
                return Array.ConvertAll(names, name => found[name].Value);
            }
            var next = scheme.Advance(new Substep(moment, end, [.. rates.Values.Select(rate => rate.State)], RatesOf, step.Checks));
            foreach (var (rate, value) in rates.Values.Zip(next))
                step.Define(at, rate.Next, value);
        }
        var after = new StateSet([.. states.Arrays.Select(state => NextOf(at.Scope, state.Target.Bare, state.Value))]);
        at.Scope.Close();
        if (proposal is not null)
            Proposals.Attach(step, firstDraw, at, proposal, observed, observations);
        return after with { Setters = step.Setters };
    }

    private static Translator Enter(StepBuilder step, StateSet states, Moment moment)
    {
        var at = step.Enter(states, moment);
        foreach (var name in states.Names)
            at.Scope.Hide(name + "'", "it has not been set yet");
        return at;
    }

    /// <summary>Works out the locals and rates again from other states. Draws, and the next values of other states, are held.</summary>
    private Dictionary<string, Rate> RatesAt(
        StepBuilder step,
        StateSet states,
        Moment moment,
        List<List<(Place, Value)>> held,
        List<Check> checks
    )
    {
        var at = Enter(step, states, moment) with { Checks = checks };
        var rates = new Dictionary<string, Rate>();
        foreach (var (statement, set) in transition.Body.Zip(held))
        {
            if (statement is Derivative equation)
                AddRates(at, equation, rates);
            else if (statement is Assignment { Target.IsPrimed: false })
                step.Run(at, statement);
            else
                set.ForEach(each => at.Scope.Define(each.Item1, each.Item2));
        }
        return rates;
    }

    private List<(Place, Value)> AddRates(Translator at, Derivative equation, Dictionary<string, Rate> rates)
    {
        foreach (var (place, within) in at.Places(equation))
        {
            var (state, rate) = (
                place.Index.Aggregate((Value?)at.Scope[place.Array], (array, i) => array?.At(i)),
                within.Translate(equation.Value)
            );
            if (state is null)
                throw context.Error(
                    equation.Target,
                    $"`{place.Name}` is not a state: `{place.Array}` is {at.Scope[place.Array].Describe()}"
                );
            if (!state.Shape.SequenceEqual(rate.Shape))
                throw context.Error(equation.Value, $"this is {rate.Describe()}, but `{place.Name}` is {state.Describe()}");
            foreach (var ((index, value), now) in rate.Indexed.Zip(state.Elements))
            {
                var next = new Place(equation.Target with { Name = place.Array + "'" }, place.Array + "'", [.. place.Index, .. index]);
                if (!rates.TryAdd(place.NameOf(index), new(next, now, value)))
                    throw context.Error(equation.Target, $"`{place.NameOf(index)}` already has a `deriv`");
            }
        }
        return [];
    }

    private void CheckTargets(StateSet states)
    {
        var names = states.Names.ToHashSet();
        foreach (var statement in transition.Body)
        {
            var target = statement.Target;
            if (statement is Derivative && target.IsPrimed)
                throw context.Error(target, $"write `deriv({target.Bare})`, with no prime");
            var setsState = target.IsPrimed || statement is Derivative;
            if (setsState && !names.Contains(target.Bare))
            {
                throw context.Error(
                    target,
                    $"`{target.Bare}` is not a state: the states are the names that `initial` sets.{Suggestions.For(target.Bare, names)}"
                );
            }
            if (!setsState && names.Contains(target.Name))
                throw context.Error(target, $"`{target.Name}` is the state before the step. Set its next value, `{target.Name}'`");
        }
    }

    private (NameNode, Value) NextOf(Scope scope, string name, Value before)
    {
        var (after, setter) = (
            scope.Find(name + "'").Value,
            transition.Body.FirstOrDefault(statement => statement.Target.Bare == name)?.Target
        );
        var hole = after is null ? [] : after.Close() ?? (after.Number is null ? Value.FirstLacking(after.Shape, before.Shape) : null);
        if (hole is not null)
        {
            var (state, next) = (Value.NameOf(name, hole), Value.NameOf(name + "'", hole));
            throw context.Error(
                transition.Target,
                $"`transition` does not set the state `{state}`. To keep it as it is, write `{next} = {state}`"
            );
        }
        return after!.Shape.SequenceEqual(before.Shape)
            ? (setter! with { Name = name + "'" }, after)
            : throw context.Error(setter!, $"`{name}'` is set as {after.Describe()}, but `initial` makes `{name}` {before.Describe()}");
    }

    /// <summary>How fast a state changes, with where its next value goes.</summary>
    private sealed record Rate(Place Next, Expr State, Expr Value);
}
