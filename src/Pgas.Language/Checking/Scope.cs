using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>What a statement sets, once its indices are worked out.</summary>
/// <param name="Array">The name, with <c>[unit]</c> if each unit has its own.</param>
internal sealed record Place(NameNode Target, string Array, int[] Index)
{
    public const string OfUnit = "[unit]";

    public Place(NameNode target)
        : this(target, target.Name, []) { }

    public bool IsOwn => Array.EndsWith(OfUnit, StringComparison.Ordinal);
    public string Name => NameOf([]);

    public string NameOf(int[] inner) => Value.NameOf(Array, [.. Index, .. inner]);
}

/// <summary>The names visible at one place in a model.</summary>
internal sealed class Scope(SourceText source, Scope? outer)
{
    private static readonly string[] Reserved = ["t", "pi", "inf", "substep"];

    private readonly Dictionary<string, Value> values = [];
    private readonly Dictionary<string, string> excuses = [];
    private readonly List<Place> defined = [];

    public IEnumerable<string> Names => values.Keys.Concat(outer?.Names ?? []).Where(Has);

    /// <summary>Setting it puts the value over any that the name has further out.</summary>
    public Value this[string name]
    {
        get => Find(name).Value!;
        set => values[name] = value;
    }

    public Scope Inner() => new(source, this);

    public bool Has(string name) => Find(name).Value is not null;

    /// <summary>A name's value, or why it cannot be used here, or neither.</summary>
    public (Value? Value, string? Excuse) Find(string name) =>
        values.TryGetValue(name, out var value) ? (value, null)
        : excuses.TryGetValue(name, out var why) ? (null, why)
        : outer?.Find(name) ?? default;

    /// <summary>Makes a name from further out unusable here, and says why.</summary>
    public void Hide(string name, string why) => excuses[name] = why;

    /// <summary>A scope in which a name stands for an index or an argument.</summary>
    public Scope With(NameNode name, Value value)
    {
        RefuseReserved(name);
        return name.IsPrimed ? throw source.Error(name.Start, "only a state has a prime") : new(source, this) { [name.Name] = value };
    }

    public void Define(Place place, Value value)
    {
        RefuseReserved(place.Target);
        InputException Refuse(string cause) => source.Error(place.Target.Start, cause);
        if (place.Index.Length + value.Shape.Length > Context.MostIndices)
            throw Refuse(Context.TooManyIndices);
        var array = values.GetValueOrDefault(place.Array);
        if (array is null ? Has(place.Array) : place.Index.Length == 0)
            throw Refuse($"`{place.Array}` is already defined, and a name is set only once");
        if (array is null)
        {
            array = values[place.Array] = place.Index.Length == 0 ? value : new([]);
            defined.Add(place with { Index = [] });
        }
        foreach (var (depth, index) in place.Index.Index())
        {
            var (item, isLast, name) = (array.At(index), depth == place.Index.Length - 1, Value.NameOf(place.Array, place.Index[..depth]));
            if (array.Number is not null || (isLast && item is not null))
                throw Refuse($"`{(array.Number is null ? place.Name : name)}` is already defined, and a name is set only once");
            if (item is null && array.IsClosed)
                throw Refuse($"`{place.Name}` comes too late: `{name}` has already been given or used as {array.Describe()}");
            if (item is null)
                array.Set(index, item = isLast ? value : new([]));
            array = item;
        }
    }

    /// <summary>All that statements have set here, in order, once each array is known to have no hole.</summary>
    public List<(Place Place, Value Value)> Close()
    {
        foreach (var place in defined)
        {
            if (values[place.Array].Close() is not { } hole)
                continue;
            var advice = place.Array == place.Target.Name && values[place.Array].Items.Count(item => item is not null) == 1 && hole is [1]
                ? $". For all of them, write `{place.Array}[i in 1:{values[place.Array].Length}]`"
                : "";
            throw source.Error(place.Target.Start, $"`{place.NameOf(hole)}` is never set, but an array may have no hole{advice}");
        }
        return [.. defined.Select(place => (place, values[place.Array]))];
    }

    private void RefuseReserved(NameNode name)
    {
        if (Reserved.Contains(name.Bare))
            throw source.Error(name.Start, $"`{name.Bare}` is built in: choose another name");
    }
}
