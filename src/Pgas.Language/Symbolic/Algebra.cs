using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Symbolic;

/// <summary>Σ slope × variable + intercept, where neither slopes nor intercept hold a variable.</summary>
internal sealed record Affine(IReadOnlyDictionary<Expr, Expr> Slopes, Expr Intercept)
{
    public Expr SlopeOf(Expr variable) => Slopes.GetValueOrDefault(variable, 0);

    public Affine Map(Func<Expr, Expr> map) => new(Slopes.ToDictionary(pair => pair.Key, pair => map(pair.Value)), map(Intercept));

    public Affine Zip(Affine other, Func<Expr, Expr, Expr> combine) =>
        new(
            Slopes
                .Keys.Union(other.Slopes.Keys)
                .ToDictionary(variable => variable, variable => combine(SlopeOf(variable), other.SlopeOf(variable))),
            combine(Intercept, other.Intercept)
        );
}

/// <summary>Recognises the forms that exact methods need. Each gives null for an expression that is not of its form.</summary>
internal static class Algebra
{
    private static readonly Dictionary<Expr, Expr> NoSlopes = [];

    /// <param name="known">The forms of earlier expressions in the same variables.</param>
    public static Affine? AsAffine(Expr root, Func<Expr, bool> isVariable, Dictionary<Expr, Affine?>? known = null)
    {
        known ??= [];
        var superposed = new Dictionary<Expr, Expr[]?>();
        Affine? OfResult(Expr result)
        {
            if (!superposed.TryGetValue(result[0], out var sums))
            {
                var (routine, arguments) = Routine.CalledBy(result[0]);
                var varies = Array.ConvertAll(arguments, argument => known[argument] is not { Slopes.Count: 0 });
                superposed[result[0]] = sums = routine.IsAffineIn(varies) ? routine.Superposed(arguments, varies) : null;
            }
            return sums is null ? null : AsAffine(sums[(int)result[1].Value], isVariable, known);
        }
        return Graph.Fold(root, (node, parts) =>
        {
            if (node.Op == Op.Result && parts[0] is null)
                return OfResult(node);
            if (node.Op == Op.Symbol && isVariable(node))
                return new(new Dictionary<Expr, Expr> { [node] = 1 }, 0);
            if (parts.Contains(null) || !KeepsLines(node.Op, i => parts[i]!.Slopes.Count == 0, parts.Length))
                return null;
            if (parts.All(part => part!.Slopes.Count == 0))
                return new(NoSlopes, node);
            return node.Op switch
            {
                Op.Add or Op.Subtract => parts[0]!.Zip(parts[1]!, (a, b) => Of(node.Op, a, b)),
                Op.Negate => parts[0]!.Map(a => -a),
                Op.Select => parts[1]!.Zip(parts[2]!, (a, b) => Select(node[0], a, b)),
                _ when parts[1]!.Slopes.Count == 0 => parts[0]!.Map(a => a.Is(0) ? a : Of(node.Op, a, node[1])),
                _ => parts[1]!.Map(b => b.Is(0) ? b : node[0] * b),
            };
        }, known);
    }

    /// <summary>Whether it has an affine form in all the symbols of some sources, without the cost of finding it.</summary>
    /// <param name="sources">Their bits.</param>
    public static bool IsAffine(Expr root, int sources, Dictionary<Expr, bool> known) =>
        Graph.Fold(root, (node, parts) => !parts.Contains(false) && node.Op switch
        {
            _ when (node.Uses & sources) == 0 => true,
            Op.Invoke => node[0].Routine!.IsAffineIn([.. node.Operands.Skip(1).Select(argument => (argument.Uses & sources) != 0)]),
            Op.Result => true,
            _ => KeepsLines(node.Op, i => (node[i].Uses & sources) == 0, parts.Length),
        }, known);

    /// <summary>The k for which the expression is variableᵏ times something free of that positive variable.</summary>
    public static double? Degree(Expr root, Expr variable) => Graph.Fold<double?>(root, (node, parts) => node.Op switch
            {
                Op.Symbol when node.Equals(variable) => 1,
                _ when parts.All(part => part == 0) => 0,
                Op.Multiply => parts[0] + parts[1],
                Op.Divide => parts[0] - parts[1],
                Op.Sqrt => parts[0] / 2,
                Op.Pow when node[1].IsConstant => parts[0] * node[1].Value,
                Op.Negate or Op.Abs => parts[0],
                Op.Add or Op.Subtract when parts[0] == parts[1] => parts[0],
                Op.Select when parts[0] == 0 && parts[1] == parts[2] => parts[1],
                _ => null,
            });

    private static bool KeepsLines(Op op, Func<int, bool> isFree, int operands) =>
        op switch
        {
            Op.Add or Op.Subtract or Op.Negate => true,
            Op.Multiply => isFree(0) || isFree(1),
            Op.Divide => isFree(1),
            Op.Select => isFree(0),
            _ => Enumerable.Range(0, operands).All(isFree),
        };
}
