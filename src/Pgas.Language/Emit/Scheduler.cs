using Pgas.Language.Symbolic;

namespace Pgas.Language.Emit;

/// <summary>
/// Orders instructions by when they are needed. The JIT keeps the order that it is given, and a processor looks only about a hundred
/// instructions ahead: independent chains that are longer than that overlap only if they are interleaved.
/// </summary>
internal static class Scheduler
{
    /// <param name="order">Each node after its operands, as in the result.</param>
    public static List<Expr> Interleave(List<Expr> order)
    {
        var cyclesAfter = order.ToDictionary(node => node, _ => 0);
        foreach (var node in Enumerable.Reverse(order))
        {
            foreach (var operand in node.Operands.Where(cyclesAfter.ContainsKey))
                cyclesAfter[operand] = Math.Max(cyclesAfter[operand], cyclesAfter[node] + Latency(operand.Op));
        }
        return [.. order.OrderByDescending(node => cyclesAfter[node])];
    }

    /// <summary>Rough cycles on a recent x86 core.</summary>
    private static int Latency(Op op) =>
        op switch
        {
            Op.Divide or Op.Sqrt => 15,
            Op.Permute or Op.Less or Op.LessOrEqual or Op.Equal => 5,
            Op.Fma or Op.Scale => 4,
            Op.Multiply or Op.Floor => 3,
            _ => 2,
        };
}
