using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>The states' values at one moment, each array under the name that last set it.</summary>
internal sealed record StateSet(IReadOnlyList<(NameNode Target, Value Value)> Arrays)
{
    /// <summary>The statement that set each element, by its name.</summary>
    public IReadOnlyDictionary<string, NameNode> Setters { get; init; } = new Dictionary<string, NameNode>();

    public IEnumerable<string> Names => Arrays.Select(array => array.Target.Bare);

    public List<NextState> Elements =>
        [
            .. from array in Arrays
            from element in array.Value.Indexed
            let name = Value.NameOf(array.Target.Name, element.Index)
            select new NextState(Setters.GetValueOrDefault(name, array.Target), name, element.Number),
        ];

    /// <param name="map">Takes an element's name, without a prime, and its value.</param>
    public StateSet Map(Func<string, Expr, Expr> map) =>
        this with
        {
            Arrays =
            [
                .. Arrays.Select(array => (array.Target, array.Value.Map((index, x) => map(Value.NameOf(array.Target.Bare, index), x)))),
            ],
        };

    public StateSet AsSymbols()
    {
        var slot = 0;
        return Map((_, _) => Expr.Symbol(Source.State, slot++));
    }
}

/// <summary>Runs statements, and gathers the draws and checks of one step.</summary>
internal sealed class StepBuilder(Context context)
{
    public List<Site> Draws { get; } = [];
    public List<Check> Checks { get; } = [];

    /// <inheritdoc cref="StateSet.Setters"/>
    public Dictionary<string, NameNode> Setters { get; } = [];

    /// <summary>A translator for a block, with a scope of its own inside that of the states.</summary>
    public Translator Enter(StateSet states, Moment moment)
    {
        var scope = context.Globals.Inner();
        foreach (var name in context.Observed.Where(name => !scope.Has(name)))
        {
            scope.Hide(
                name,
                moment.IsReport
                    ? "it is an observation, and a `report` is worked out from the states"
                    : $"it is an observation. For an earlier row's, write `lag({name}, 1)`. To use a column as a covariate, "
                        + "declare an `input`"
            );
        }
        foreach (var (target, value) in states.Arrays)
            scope[target.Bare] = value;
        return new(context, scope.Inner(), moment, Checks);
    }

    /// <returns>What it has set.</returns>
    public List<(Place Place, Value Value)> Run(Translator at, Statement statement)
    {
        var set = new List<(Place, Value)>();
        foreach (var (place, within) in at.Places(statement))
        {
            var value = statement is Sampling sampling
                ? Draw(within, place, sampling.Law)
                : within.Translate(((Assignment)statement).Value);
            Define(at, place, value);
            set.Add((place, value));
        }
        return set;
    }

    public void Define(Translator at, Place place, Value value)
    {
        at.Scope.Define(place, value);
        foreach (var (index, _) in value.Indexed)
        {
            context.Spend(index.Length, place.Target);
            Setters[place.NameOf(index)] = place.Target;
        }
    }

    private Value Draw(Translator at, Place place, Law law)
    {
        var slot = Draws.Count;
        var (value, sites) = Laws.Draw(at, place, law, Role.Draw, _ => Expr.Symbol(Source.Draw, slot++));
        Draws.AddRange(sites);
        return value;
    }
}
