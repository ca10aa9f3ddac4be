using Pgas.Language.Symbolic;

namespace Pgas.Language.Emit;

/// <summary>How compiled code reaches a source: a vector or one number for each slot, at an address that may move on with each row.</summary>
internal readonly record struct Access(bool IsLanes, int? RowStride)
{
    /// <summary>Whether each slot holds the address of its lanes, rather than the lanes.</summary>
    public bool IsIndirect { get; init; }

    /// <summary>Whether a scalar is stored after the loop over rows.</summary>
    public bool IsFinal { get; init; }

    public static Access Final => Scalar with { IsFinal = true };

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

    public IEnumerable<Expr> Values =>
        [.. Stores.Select(store => store.Value), .. Loop.SelectMany(carried => new[] { carried.Start, carried.Next })];

    /// <summary>What is stored before the loop over rows, at each row, and after it.</summary>
    public (Store[] Before, Store[] EachRow, Store[] After) Stages()
    {
        Store[] Where(Func<Access, bool> test) => [.. Stores.Where(store => test(AccessTo(store.Target.Source)))];
        return (
            Where(access => access == Access.Scalar),
            Where(access => access.RowStride is not null),
            Where(access => access == Access.Lanes || access.IsFinal)
        );
    }

    /// <summary>The largest parts of these values that are the same at every row.</summary>
    public Expr[] Invariants(IEnumerable<Expr> values)
    {
        var changing =
            Ports.Where(port => port.Value.RowStride is not null).Sum(port => Expr.Bit(port.Key))
            | Loop.Aggregate(0, (uses, carried) => uses | carried.Symbol.Uses);
        bool IsInvariant(Expr node) => (node.Uses & changing) == 0;
        return [.. Graph.InOrder(values, IsInvariant).Where(IsInvariant)];
    }

    public KernelPlan Rewritten(Func<Expr, Expr> rewrite) =>
        this with
        {
            Stores = [.. Stores.Select(store => store with { Value = rewrite(store.Value) })],
            Loop = [.. Loop.Select(carried => new Carried(carried.Symbol, rewrite(carried.Start), rewrite(carried.Next)))],
        };

    /// <summary>Leaves out the carried values that nothing stored depends on.</summary>
    public KernelPlan Pruned()
    {
        var (needed, bySymbol) = (new HashSet<Expr>(), Loop.ToDictionary(carried => carried.Symbol));
        for (List<Expr> roots = [.. Stores.Select(store => store.Value)]; roots.Count > 0 && Loop.Count > 0;)
            roots =
            [
                .. Graph
                    .InOrder(roots, needed.Contains)
                    .Where(needed.Add)
                    .Where(bySymbol.ContainsKey)
                    .Select(symbol => bySymbol[symbol].Next),
            ];
        return this with { Loop = [.. Loop.Where(carried => needed.Contains(carried.Symbol))] };
    }

    public static IEnumerable<Store> StoresOf(Source target, IEnumerable<Expr> values) =>
        values.Select((value, slot) => new Store(Expr.Symbol(target, slot), value));
}
