using Pgas.Language.Symbolic;

namespace Pgas.Language.Emit;

/// <summary>How compiled code reaches a source: a vector or one number for each slot, at an address that may move on with each row.</summary>
internal readonly record struct Access(bool IsLanes, int? RowStride)
{
    public static Access Lanes => new(true, null);
    public static Access Scalar => new(false, null);

    public static Access PerRow(int stride) => new(false, stride);

    /// <summary>For code that runs on just eight lanes, so that the slots of a row stand eight apart.</summary>
    public static Access LanesPerRow(int stride) => new(true, stride);
}

/// <summary>A value that is held in a register from one row to the next.</summary>
internal sealed record Carried(Expr Symbol, Expr Start, Expr Next);

/// <summary>
/// A stored value. A per-row target is written at each row, any other scalar one before the loop over rows, and any other
/// lanes one after it. A scalar takes the first lane.
/// </summary>
internal sealed record Store(Expr Target, Expr Value);

/// <summary>What a piece of compiled code computes. A source that is not listed is read as scalars.</summary>
internal sealed record KernelPlan(IReadOnlyDictionary<Source, Access> Ports, IReadOnlyList<Store> Stores, IReadOnlyList<Carried> Loop)
{
    /// <summary>For code that waits on latency. It costs registers, and time in the JIT.</summary>
    public bool Interleaves { get; init; }

    public Access AccessTo(Source source) => Ports.GetValueOrDefault(source, Access.Scalar);

    public KernelPlan Rewritten(Func<Expr, Expr> rewrite) =>
        this with
        {
            Stores = [.. Stores.Select(store => store with { Value = rewrite(store.Value) })],
            Loop = [.. Loop.Select(carried => new Carried(carried.Symbol, rewrite(carried.Start), rewrite(carried.Next)))],
        };

    /// <summary>Leaves out the carried values that nothing stored depends on.</summary>
    public KernelPlan Pruned()
    {
        var needed = Graph.Symbols(Stores.Select(store => store.Value)).ToHashSet();
        for (var before = -1; needed.Count > before;)
        {
            before = needed.Count;
            needed.UnionWith(Graph.Symbols([.. Loop.Where(carried => needed.Contains(carried.Symbol)).Select(carried => carried.Next)]));
        }
        return this with { Loop = [.. Loop.Where(carried => needed.Contains(carried.Symbol))] };
    }

    public static IEnumerable<Store> StoresOf(Source target, IEnumerable<Expr> values) =>
        values.Select((value, slot) => new Store(Expr.Symbol(target, slot), value));
}
