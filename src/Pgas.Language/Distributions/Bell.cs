using Pgas.Language.Symbolic;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Distributions;

/// <summary>A map from the whole line onto a range of values.</summary>
/// <param name="LogSlope">Of <paramref name="ToValue"/>, at a point of the line.</param>
internal sealed record Link(Func<Expr, Expr> ToValue, Func<Expr, Expr> FromValue, Func<Expr, Expr> LogSlope)
{
    public static Link Identity { get; } = new(v => v, x => x, _ => 0);

    public static Link Logarithm { get; } = new(Exp, Log, v => v);

    public static Link Logit { get; } =
        new(v => Of(Op.InvLogit, v), x => x.Op == Op.InvLogit ? x[0] : Log(x) - Log1p(-x), v => -Abs(v) - Log1p(Exp(-Abs(v))) * 2);

    public static Link Between(Expr lower, Expr upper) =>
        new(
            v => Fma(upper - lower, Logit.ToValue(v), lower),
            x => Log((x - lower) / (upper - x)),
            v => Logit.LogSlope(v) + Log(upper - lower)
        );
}

/// <summary>The scale on which a continuous distribution is roughly normal, with its mode and spread there.</summary>
internal sealed record Bell(Link Link, Expr Location, Expr Scale)
{
    /// <summary>The terms of the log density of the standardised value, where the family has a formula for them.</summary>
    public Func<Expr, Expr[]>? Standard { get; init; }

    public bool IsNormal { get; init; }

    public Expr Standardised(Expr value) => (Link.FromValue(value) - Location) * (1 / Scale);

    public Expr Value(Expr standardised) => Link.ToValue(Fma(Scale, standardised, Location));
}
