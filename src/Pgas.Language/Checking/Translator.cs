using System.Runtime.CompilerServices;
using Pgas.Language.Symbolic;
using Pgas.Language.Syntax;

namespace Pgas.Language.Checking;

/// <summary>Turns syntax into values at one place in a model. Indices that are known are resolved here, and leave no trace.</summary>
/// <param name="Moment">Null outside the blocks.</param>
/// <param name="Checks">Receives what must hold, and cannot be told yet.</param>
internal sealed record Translator(Context Context, Scope Scope, Moment? Moment, List<Check> Checks)
{
    /// <summary>A mask for where the value is used at all: within an <c>if</c>, its condition.</summary>
    public Expr Condition { get; init; } = Expr.True;

    /// <summary>The model's functions that are being expanded.</summary>
    public IReadOnlyList<string> Calling { get; init; } = [];

    public Translator When(Expr mask) => this with { Condition = Condition & mask };

    public Value Translate(Node node) => Whole(Open(node), node);

    public Expr Number(Node node)
    {
        var value = Translate(node);
        return value.Number
            ?? throw Context.Error(
                node,
                $"`{Context.Quote(node)}` is {value.Describe()}, where one number is needed. Give it an index, or add it up with `sum`"
            );
    }

    public double Constant(Node node, string what) =>
        Number(node) is { IsConstant: true } constant && !double.IsNaN(constant.Value)
            ? constant.Value
            : throw Context.Error(node, $"{what} must be a known number");

    public int WholeNumber(Node node, string what, int least, int most) =>
        Constant(node, what) is var value && value >= least && value <= most && double.IsInteger(value)
            ? (int)value
            : throw Context.Error(node, $"{what} must be a whole number from {least:N0} to {most:N0}{Found(node, value)}");

    /// <summary>", but `x` is 3", unless that is plain to see.</summary>
    public string Found(Node node, Expr value) =>
        node is NumberNode || !value.IsConstant ? "" : $", but `{Context.Quote(node)}` is {value.Value}";

    /// <summary>An error if it is known to fail; else a check, which the data must pass or which kills a particle.</summary>
    public void Require(Check check, string found = "")
    {
        if (check.Holds.Is(0) && !Condition.Is(0))
            throw Context.Error(check.Place, $"{check.Subject} must be {check.MustBe}{found}");
        if ((~Condition | check.Holds) is { IsConstant: false } holds)
            Checks.Add(check with { Holds = holds });
    }

    /// <summary>Each value of a range, with a translator in which its index has that value.</summary>
    public IEnumerable<(int Index, Translator Within)> Over(RangeNode range)
    {
        int End(Node node) => WholeNumber(node, "the end of a range", -Context.MostElements, Context.MostElements);
        var (from, to) = (End(range.From), End(range.To));
        Context.Spend(Math.Max(0, to - from), range);
        for (var index = from; index <= to; index++)
            yield return (index, this with { Scope = Scope.With(range.Index, (Expr)index) });
    }

    /// <summary>Each element or row that a statement sets, in rising order.</summary>
    public IEnumerable<(Place Place, Translator Within)> Places(Statement statement)
    {
        var isOwn = statement.Indices is [NameNode { Name: "unit" }, ..] && !Scope.Has("unit");
        if (isOwn && (Moment is not null || statement is not (ParamDeclaration or Assignment)))
            throw Context.Error(statement.Indices[0], "only a `param` or a derived value has `[unit]`: each unit has its own states and data");
        var whole = new Place(statement.Target, statement.Target.Name + (isOwn ? Place.OfUnit : ""), []);
        return statement.Indices.Count > Context.MostIndices
            ? throw Context.Error(statement.Target, Context.TooManyIndices)
            : Places(whole, [.. statement.Indices.Skip(isOwn ? 1 : 0)]);
    }

    private IEnumerable<(Place, Translator)> Places(Place place, Node[] indices)
    {
        if (indices is not [var first, .. var rest])
            return [(place, this)];
        var choices = first is RangeNode range ? Over(range) : [(WholeNumber(first, "an index on the left", 1, Context.MostElements), this)];
        return choices.SelectMany(choice =>
        {
            // An element far out makes room for all before it.
            Context.Spend(choice.Index / 100, first);
            return choice.Index < 1
                ? throw Context.Error(first, $"indices count from 1, and this one is {choice.Index}")
                : choice.Within.Places(place with { Index = [.. place.Index, choice.Index] }, rest);
        });
    }

    /// <summary>An array that comes from here may still be being filled.</summary>
    private Value Open(Node node)
    {
        Context.Spend(1, node);
        if (!RuntimeHelpers.TryEnsureSufficientExecutionStack())
            throw Context.Error(node, "this expression, with the functions that it calls, nests too deep: name a part of it");
        return node switch
        {
            NumberNode number => (Expr)number.Value,
            NameNode name => Named(name),
            IndexNode element => Element(element),
            ListNode list => Literal(list),
            CallNode call => Calls.Translate(this, call),
            _ => throw Context.Error(node, "a range belongs on the left of a statement, or first in `sum` or `product`"),
        };
    }

    private Value Whole(Value value, Node node) =>
        value.Close() is { } hole
            ? throw Context.Error(node, $"`{Context.Quote(node)}` is used whole, but `{Value.NameOf(Context.Quote(node), hole)}` is not set yet")
            : value;

    private Value Named(NameNode name)
    {
        var (value, excuse) = Scope.Find(name.Name);
        if (value is null && excuse is null)
        {
            (var builtIn, excuse) = Moment.Find(name.Name, Moment, Context.Columns);
            value = builtIn is null ? null : (Value)builtIn;
        }
        if (Context.Inputs.Contains(name.Name) && value == Context.Globals[name.Name] && Moment is null or { IsBeforeRows: true })
        {
            (value, excuse) = (
                null,
                Moment is null
                    ? "an input changes from row to row, so use it inside a block"
                    : $"there is no data row at `t = 0`. For its value at that time, write `interpolate({name.Name})`"
            );
        }
        if (value is not null)
            return value;
        excuse ??= Scope.Has(name.Name + Place.OfUnit) ? $"each unit has its own, which is `{name.Name}{Place.OfUnit}`" : null;
        var advice = Suggestions.For(name.Name, [.. Scope.Names, "pi", "inf"]) is { Length: > 0 } suggestion
            ? suggestion
            : " Declare it above with `param` or `const`, or with `input` if it is a data column.";
        throw Context.Error(name, excuse is null ? $"`{name.Name}` is not defined.{advice}" : $"`{name.Name}` cannot be used here: {excuse}");
    }

    private Value Literal(ListNode list)
    {
        Value[] items = [.. list.Elements.Select(Translate)];
        if (items[0].Shape.Length == Context.MostIndices)
            throw Context.Error(list, Context.TooManyIndices);
        Context.Spend(items.Length * items[0].Shape.Aggregate(1L, (all, length) => all * length), list);
        return Array.FindIndex(items, item => !item.Shape.SequenceEqual(items[0].Shape)) is >= 0 and var odd
            ? throw Context.Error(list.Elements[odd], $"this is {items[odd].Describe()}, but the list began with {items[0].Describe()}")
            : Value.Closed(items);
    }

    private Value Element(IndexNode node)
    {
        var own = node is { Array: NameNode name, Indices: [NameNode { Name: "unit" }, ..] } ? Scope.Find(name.Name + Place.OfUnit).Value : null;
        var value = own ?? Open(node.Array);
        foreach (var index in node.Indices.Skip(own is null ? 0 : 1))
            value = Pick(value, node.Array, index);
        return value;
    }

    private Value Pick(Value array, Node written, Node indexNode)
    {
        var (index, name) = (Number(indexNode), Context.Quote(written));
        if (array.Number is not null && !Condition.Is(0))
        {
            var advice = index.Reads(Source.Data)
                ? ". In `transition`, `x` is a state before the step and `x'` after it; for data of an earlier row, use `lag`"
                : "";
            throw Context.Error(indexNode, $"`{name}` has no {(written is NameNode && Open(written) == array ? "" : "further ")}indices{advice}");
        }
        var check = new Check(0, indexNode, $"the index `{Context.Quote(indexNode)}` of `{name}`", $"a whole number from 1 to {array.Length}");
        if (index.IsConstant || array.Number is not null)
        {
            if (double.IsInteger(index.Value) && array.At((int)Math.Clamp(index.Value, 0, int.MaxValue)) is { } item)
                return item;
            if (!array.IsClosed && index.Value >= 1 && double.IsInteger(index.Value) && !Condition.Is(0))
                throw Context.Error(indexNode, $"element {index.Value} of `{name}` has not been set here, and is used");
            Require(check, indexNode is NumberNode ? "" : $", but it is {index.Value}");
            return (Expr)double.NaN;
        }
        Context.Spend(Whole(array, written).Elements.Length, indexNode);
        Require(check with { Holds = (index >= 1) & (index <= array.Length) & Expr.Equal(Expr.Floor(index), index) });
        return array.Items.Index().Aggregate(array[0].Map((_, _) => double.NaN), (others, item) =>
            item.Item.Zip(others, (mine, other) => Expr.Select(Expr.Equal(index, item.Index + 1), mine, other)));
    }
}
