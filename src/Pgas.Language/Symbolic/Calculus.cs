using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Symbolic;

/// <summary>
/// Derivatives, by one pass from the results back to the variables. They only steer moves that are then accepted or rejected on the
/// density itself, so a function with no formula here gets a central difference.
/// </summary>
internal static class Calculus
{
    private const double RelativeStep = 1e-5;

    /// <summary>The slopes that are not zero, in the order in which the expression meets its variables.</summary>
    public static List<(Expr Variable, Expr Slope)> Slopes(Expr root, Func<Expr, bool> isVariable) => Slopes([(root, 1)], isVariable);

    /// <summary>The same for Σ weight × value, with the weights held.</summary>
    public static List<(Expr Variable, Expr Slope)> Slopes(IReadOnlyList<(Expr Value, Expr Weight)> sum, Func<Expr, bool> isVariable)
    {
        var varying = new HashSet<Expr>();
        var order = Graph
            .InOrder(sum.Select(term => term.Value), node => IsStepwise(node.Op))
            .FindAll(node =>
                (node.Op == Op.Symbol ? isVariable(node) : !IsStepwise(node.Op) && node.Operands.Any(varying.Contains)) && varying.Add(node)
            );

        var shares = order.ToDictionary(node => node, _ => new List<Share>());
        foreach (var (value, weight) in sum.Where(term => varying.Contains(term.Value)))
            shares[value].Add(new(True, weight, 1));
        var slopes = new List<(Expr, Expr)>();
        var ofRoutines = order.Where(node => node.Op == Op.Invoke).ToDictionary(node => node, node =>
        {
            var (routine, arguments) = Routine.CalledBy(node);
            return routine.Slopes(arguments, Array.ConvertAll(arguments, varying.Contains));
        });
        foreach (var node in Enumerable.Reverse(order))
        {
            var (mask, weight) = Total(shares[node]);
            if (weight.Is(0))
                continue;
            if (node.Op == Op.Symbol)
                slopes.Add((node, mask & weight));
            if (node.Op == Op.Result)
            {
                foreach (var (argument, slope) in ofRoutines[node[0]][(int)node[1].Value])
                    shares[node[0][1 + argument]].Add(new Share(mask, weight, slope));
                continue;
            }
            for (var i = 0; i < node.Operands.Length; i++)
                shares.GetValueOrDefault(node[i])?.Add(new(mask & WhereUsed(node, i), weight, Partial(node, i)));
        }
        slopes.Reverse();
        return slopes;
    }

    public static Expr Slope(Expr root, Expr variable) => Slopes(root, variable.Equals) is [var only] ? only.Slope : 0;

    /// <summary>a b + c, leaving out what zeros and ones make idle.</summary>
    public static Expr MultiplyAdd(Expr a, Expr b, Expr c) =>
        a.Is(0) || b.Is(0) ? c
        : b.IsConstant && !a.IsConstant ? MultiplyAdd(b, a, c)
        : a.Is(1) ? b + c
        : a.Is(-1) ? c.Is(0) ? -b : c - b
        : c.Is(0) ? a * b
        : Fma(a, b, c);

    public static Expr Times(Expr a, Expr b) => MultiplyAdd(a, b, 0);

    /// <summary>Whether its result changes only by jumps.</summary>
    public static bool IsStepwise(Op op) => op is Op.Floor or Op.Round or Op.Less or Op.LessOrEqual or Op.Equal or Op.Or or Op.Xor;

    /// <summary>Masks are applied last, because what they leave out may be NaN.</summary>
    private static (Expr Mask, Expr Weight) Total(List<Share> shares)
    {
        var parts = shares
            .GroupBy(share => share.Mask)
            .Select(same => (Mask: same.Key, Sum: same.Aggregate((Expr)0, (sum, share) => MultiplyAdd(share.Weight, share.Partial, sum))))
            .ToList();
        return parts is [var only]
            ? only
            : parts.Aggregate((Mask: (Expr)0, Sum: (Expr)0), (all, part) => (all.Mask | part.Mask, all.Sum + (part.Mask & part.Sum)));
    }

    private static Expr WhereUsed(Expr node, int operand) =>
        (node.Op, operand) switch
        {
            (Op.And, _) => node[1 - operand],
            (Op.Select, 1) => node[0],
            (Op.Select, 2) => ~node[0],
            (Op.Greater or Op.Max, 0) or (Op.Lesser or Op.Min, 1) => node[0] > node[1],
            (Op.Greater or Op.Max, 1) or (Op.Lesser or Op.Min, 0) => node[0] <= node[1],
            _ => True,
        };

    private static Expr Partial(Expr node, int operand) =>
        (node.Op, operand) switch
        {
            (Op.Subtract, 1) or (Op.Negate, _) => -1,
            (Op.Add or Op.Subtract or Op.And or Op.Select or Op.Greater or Op.Lesser or Op.Min or Op.Max, _) or (Op.Fma, 2) => 1,
            (Op.Multiply or Op.Fma, _) => node[1 - operand],
            (Op.Divide, 0) => 1 / node[1],
            (Op.Divide, _) => node[0].Is(1) ? -(node * node) : -node * (1 / node[1]),
            (Op.Sqrt, _) => (node > 0) & (0.5 / node),
            (Op.Abs, _) => Select(node[0] < 0, -1, 1),
            (Op.Exp, _) => node,
            (Op.Expm1, _) => node + 1,
            (Op.Log, _) => 1 / node[0],
            (Op.Log1p, _) => 1 / (node[0] + 1),
            (Op.Pow, 0) => ~Equal(node[0], 0) & (node[1] * node / node[0]),
            (Op.Pow, _) => (node[0] > 0) & (node * Log(node[0])),
            (Op.Sin, _) => Of(Op.Cos, node[0]),
            (Op.Cos, _) => -Of(Op.Sin, node[0]),
            (Op.Tanh, _) => 1 - node * node,
            (Op.InvLogit, _) => node * (1 - node),
            (Op.Atan2, _) => (operand == 0 ? node[1] : -node[0]) / (node[0] * node[0] + node[1] * node[1]),
            _ => Difference(node, operand),
        };

    private static Expr Difference(Expr node, int operand)
    {
        var step = Select(Equal(node[operand], 0), 1, Abs(node[operand])) * RelativeStep;
        Expr At(Expr value) => Of(node.Op, [.. node.Operands.Select((other, i) => i == operand ? value : other)]);
        var slope = (At(node[operand] + step) - At(node[operand] - step)) * (0.5 / step);
        return IsFinite(slope) & slope;
    }

    private readonly record struct Share(Expr Mask, Expr Weight, Expr Partial);
}
