namespace Pgas.Language.Symbolic;

/// <summary>A number, or an array of values. An array is filled element by element, and is closed when it is first used whole.</summary>
internal sealed class Value
{
    private readonly List<Value?> items;

    public Value(IEnumerable<Value?> items) => this.items = [.. items];

    private Value(Expr number) => (Number, items, IsClosed) = (number, [], true);

    /// <summary>Null for an array.</summary>
    public Expr? Number { get; }
    public bool IsClosed { get; private set; }
    public int Length => items.Count;

    /// <summary>Of a closed value, as is all that follows.</summary>
    public int[] Shape => Number is not null ? [] : [Length, .. this[0].Shape];
    public IEnumerable<Value> Items => items.Cast<Value>();
    public Expr[] Elements => Number is { } number ? [number] : [.. Items.SelectMany(item => item.Elements)];

    /// <summary>Each element with its indices, which count from 1. The last index changes fastest.</summary>
    public IEnumerable<(int[] Index, Expr Number)> Indexed =>
        Number is { } number
            ? [([], number)]
            : Items.SelectMany((item, i) => item.Indexed.Select(inner => ((int[])[i + 1, .. inner.Index], inner.Number)));

    /// <summary>Counts from 0.</summary>
    public Value this[int position] => items[position]!;

    public static implicit operator Value(Expr number) => new(number);

    public static Value Of(IEnumerable<Expr> numbers) => Closed(numbers.Select(number => new Value(number)));

    public static Value Closed(IEnumerable<Value> items) => new(items) { IsClosed = true };

    public static Value Matrix(int size, Func<int, int, Expr> element) =>
        Closed(Enumerable.Range(0, size).Select(i => Of(Enumerable.Range(0, size).Select(j => element(i, j)))));

    /// <summary>As results name an element: <c>moves[1,2]</c>.</summary>
    public static string NameOf(string array, IReadOnlyList<int> index) =>
        index.Count == 0 ? array : $"{(array.EndsWith(']') ? array[..^1] + "," : array + "[")}{string.Join(',', index)}]";

    /// <summary>"a number", "an array of 3" or "an array of 2 by 3".</summary>
    public string Describe() => Number is not null ? "a number" : $"an array of {string.Join(" by ", Shape)}";

    /// <returns>Null where nothing is set.</returns>
    public Value? At(int index) => index >= 1 && index <= Length ? items[index - 1] : null;

    public void Set(int index, Value item)
    {
        while (Length < index)
            items.Add(null);
        items[index - 1] = item;
    }

    /// <returns>The indices of an element that is not set, or else null.</returns>
    public int[]? Close()
    {
        if (IsClosed)
            return null;
        foreach (var (i, item) in items.Index())
        {
            if ((item is null ? [] : item.Close()) is { } hole)
                return [i + 1, .. hole];
        }
        foreach (var (i, item) in Items.Index())
        {
            if (FirstLacking(item.Shape, this[0].Shape) is { } here)
                return [i + 1, .. here];
            if (FirstLacking(this[0].Shape, item.Shape) is { } inFirst)
                return [1, .. inFirst];
        }
        IsClosed = true;
        return null;
    }

    public Value Map(Func<int[], Expr, Expr> map) => Map([], map);

    public Value Zip(Value other, Func<Expr, Expr, Expr> combine) =>
        Number is { } number ? combine(number, other.Number!) : Closed(Items.Zip(other.Items, (a, b) => a.Zip(b, combine)));

    /// <summary>An index that the second shape has and the first does not.</summary>
    public static int[]? FirstLacking(int[] shape, int[] wanted) =>
        wanted.Length == 0 ? null
        : shape.Length == 0 ? [1]
        : shape[0] < wanted[0] ? [shape[0] + 1]
        : FirstLacking(shape[1..], wanted[1..]) is { } inner ? [1, .. inner]
        : null;

    private Value Map(int[] at, Func<int[], Expr, Expr> map) =>
        Number is { } number ? map(at, number) : Closed(Items.Select((item, i) => item.Map([.. at, i + 1], map)));
}
