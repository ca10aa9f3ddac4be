using static Pgas.Language.Symbolic.Expr;
using Products = System.Collections.Generic.List<(Pgas.Language.Symbolic.Expr OfParameters, Pgas.Language.Symbolic.Twofold OfRest)>;

namespace Pgas.Language.Symbolic;

/// <summary>
/// Expands an expression into Σₖ φₖ(parameters) Sₖ(everything else), which is what gives a model sufficient statistics. The products
/// can be far larger than their sum, as in x² − 2xμ + μ², so they keep their rounding errors.
/// </summary>
internal static class Separation
{
    private const int MostProducts = 200;

    public static Products? Of(Expr root) => Graph.Fold<Products?>(root, (node, parts) =>
        {
            if (!node.Reads(Source.Parameter))
                return [(1, node)];
            if (node.Uses == Bit(Source.Parameter))
                return [(node, 1)];
            if (parts.Contains(null))
                return null;
            Products a = parts[0]!,
                b = parts[^1]!;
            Products? products = node.Op switch
            {
                Op.Add => [.. a, .. b],
                Op.Subtract => [.. a, .. Negated(b)],
                Op.Negate => Negated(a),
                Op.Multiply => Product(a, b),
                Op.Divide when b is [var (p, s)] => Product(a, [(1 / p, 1 / s.Rounded)]),
                Op.Sqrt when a is [var (p, s)] => [(Sqrt(Abs(p)), Sqrt(Abs(s.Rounded)))],
                Op.Log when a is [var (p, s)] => [(Log(Abs(p)), 1), (1, Log(Abs(s.Rounded)))],
                Op.Exp when a.All(product => product.OfParameters.IsConstant || product.OfRest.High.IsConstant) => [ExpOfSum(a)],
                Op.Select when !node[0].Reads(Source.Parameter) =>
                [
                    .. parts[1]!.Select(p => (p.OfParameters, Twofold.Select(node[0], p.OfRest, 0))),
                    .. b.Select(p => (p.OfParameters, Twofold.Select(node[0], 0, p.OfRest))),
                ],
                _ => null,
            };
            return products is null || Merge(products) is not { Count: <= MostProducts } merged ? null : merged;
        });

    /// <summary>One product for each distinct function of the parameters.</summary>
    public static Products Merge(IEnumerable<(Expr OfParameters, Twofold OfRest)> products) =>
        [
            .. products.GroupBy(
                product => product.OfParameters,
                (key, group) => (key, group.Select(p => p.OfRest).Aggregate((x, y) => x + y))
            ),
        ];

    private static Products Negated(Products products) => [.. products.Select(product => (product.OfParameters, -product.OfRest))];

    private static Products Product(Products a, Products b) =>
        [.. a.SelectMany(x => b.Select(y => (x.OfParameters * y.OfParameters, x.OfRest * y.OfRest)))];

    private static (Expr, Twofold) ExpOfSum(Products terms)
    {
        Expr Part(bool ofRest) =>
            Exp(
                terms
                    .Where(term => term.OfParameters.IsConstant == ofRest)
                    .Aggregate((Expr)0, (sum, term) => sum + term.OfParameters * term.OfRest.Rounded)
            );
        return (Part(false), Part(true));
    }
}
