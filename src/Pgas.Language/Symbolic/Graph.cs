namespace Pgas.Language.Symbolic;

/// <summary>Walks over expressions. None recurses, because long sums make graphs thousands of nodes deep.</summary>
internal static class Graph
{
    /// <summary>Each node once, after its operands. The operands of a node that is a leaf are not visited.</summary>
    public static List<Expr> InOrder(IEnumerable<Expr> roots, Func<Expr, bool>? isLeaf = null)
    {
        var (order, seen, pending) = (new List<Expr>(), new HashSet<Expr>(), new Stack<(Expr Node, bool Expanded)>());
        foreach (var root in roots)
        {
            pending.Push((root, false));
            while (pending.TryPop(out var top))
            {
                if (top.Expanded)
                    order.Add(top.Node);
                else if (seen.Add(top.Node))
                {
                    pending.Push((top.Node, true));
                    if (isLeaf?.Invoke(top.Node) == true)
                        continue;
                    for (var i = top.Node.Operands.Length - 1; i >= 0; i--)
                        pending.Push((top.Node[i], false));
                }
            }
        }
        return order;
    }

    /// <summary>Computes a value for the root from the values of its operands, and theirs.</summary>
    /// <param name="values">Those of earlier roots, for roots that share much.</param>
    public static T Fold<T>(Expr root, Func<Expr, T[], T> combine, Dictionary<Expr, T>? values = null)
    {
        values ??= [];
        foreach (var node in InOrder([root], values.ContainsKey).Where(node => !values.ContainsKey(node)))
            values[node] = combine(node, Array.ConvertAll(node.Operands, operand => values[operand]));
        return values[root];
    }

    public static IEnumerable<Expr> Symbols(IEnumerable<Expr> roots) => InOrder(roots).Where(node => node.Op == Op.Symbol);

    /// <summary>Evaluates an expression on whole columns, once.</summary>
    public static double[] Evaluate(Expr root, int length, Func<Expr, double[]> columnOf) =>
        new ColumnEvaluator(root).Evaluate(length, columnOf);
}

/// <summary>
/// Rebuilds expressions with some nodes replaced, remembering what it has done. A replacement is not itself rewritten.
/// </summary>
internal sealed class Rewriter(Func<Expr, Expr?>? replace = null, Func<Op, Expr[], Expr>? rebuild = null)
{
    private readonly Dictionary<Expr, Expr> done = [];

    public Expr this[Expr root]
    {
        get
        {
            foreach (var node in Graph.InOrder([root], IsSettled))
            {
                if (done.ContainsKey(node))
                    continue;
                var operands = Array.ConvertAll(node.Operands, operand => done[operand]);
                done[node] = operands.Length == 0 ? node : rebuild?.Invoke(node.Op, operands) ?? Expr.Of(node.Op, operands);
            }
            return done[root];
        }
        set => done[root] = value;
    }

    /// <summary>For the first row's part of code that also loops over the later rows.</summary>
    public static Rewriter AtFirstRow() => Renaming((Source.Draw, Source.FirstDraw), (Source.Data, Source.FirstData));

    /// <summary>Moves symbols from one source to another, in the same slots.</summary>
    public static Rewriter Renaming(params (Source From, Source To)[] moves) =>
        new(node =>
            node.Op == Op.Symbol && Array.FindIndex(moves, move => move.From == node.Source) is >= 0 and var i
                ? Expr.Symbol(moves[i].To, node.Slot)
                : null
        );

    public Expr[] All(IEnumerable<Expr> roots) => [.. roots.Select(root => this[root])];

    private bool IsSettled(Expr node) =>
        done.ContainsKey(node) || (replace?.Invoke(node) is { } replacement && done.TryAdd(node, replacement));
}
