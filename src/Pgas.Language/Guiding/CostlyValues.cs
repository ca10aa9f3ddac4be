using Pgas.Language.Symbolic;

namespace Pgas.Language.Guiding;

/// <summary>Finds what a gradient had better read from the tape than compute again.</summary>
internal static class CostlyValues
{
    /// <returns>Each with what to store for it: zero where the data have no use for it, so that it is still skipped there.</returns>
    public static List<(Expr Value, Expr Stored)> In(Expr[] roots)
    {
        static bool IsMasked(Expr node) => node.Op == Op.And && node[0].Uses == Expr.Bit(Source.Data);
        var always = Graph.InOrder(roots, IsMasked);
        var known = always.ToHashSet();
        var sometimes =
            from masked in always.Where(IsMasked)
            from node in Graph.InOrder([masked[1]], known.Contains)
            where IsCostly(node) && !known.Contains(node)
            group masked[0] by node;
        return
        [
            .. always.Where(IsCostly).Select(node => (node, node)),
            .. sometimes.Select(masks => (masks.Key, masks.Distinct().Aggregate((a, b) => a | b) & masks.Key)),
        ];
    }

    /// <summary>A logarithm is costly too, but its slope has no need of it.</summary>
    private static bool IsCostly(Expr node) =>
        node.Op is Op.Exp or Op.Expm1 or Op.Pow or Op.Tanh or Op.InvLogit or Op.Result
        && (node.Reads(Source.State) || node.Reads(Source.Normal));
}
