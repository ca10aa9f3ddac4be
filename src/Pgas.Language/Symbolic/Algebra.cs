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
    public static Affine? AsAffine(Expr root, Func<Expr, bool> isVariable) => Graph.Fold<Affine?>(root, (node, parts) =>
        {
            if (node.Op == Op.Symbol && isVariable(node))
                return new(new Dictionary<Expr, Expr> { [node] = 1 }, 0);
            if (parts.Contains(null))
                return null;
            bool IsFree(int i) => parts[i]!.Slopes.Count == 0;
            if (parts.All(part => part!.Slopes.Count == 0))
                return new(new Dictionary<Expr, Expr>(), node);
            return node.Op switch
            {
                Op.Add or Op.Subtract => parts[0]!.Zip(parts[1]!, (a, b) => Of(node.Op, a, b)),
                Op.Negate => parts[0]!.Map(a => -a),
                Op.Multiply or Op.Divide when IsFree(1) => parts[0]!.Map(a => a.Is(0) ? a : Of(node.Op, a, node[1])),
                Op.Multiply when IsFree(0) => parts[1]!.Map(b => b.Is(0) ? b : node[0] * b),
                Op.Select when IsFree(0) => parts[1]!.Zip(parts[2]!, (a, b) => Select(node[0], a, b)),
                _ => null,
            };
        });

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
}
