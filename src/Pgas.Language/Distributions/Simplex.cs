using Pgas.Language.Symbolic;
using static Pgas.Language.Distributions.ContinuousDistributions;
using static Pgas.Language.Distributions.VectorDistributions;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Distributions;

/// <summary>
/// The Dirichlet distribution. What is drawn is each element's log odds against all those after it. These are independent and
/// unbounded, and lose no digits however near an element lies to zero.
/// </summary>
internal static class Simplex
{
    /// <summary>The log odds of a beta variable.</summary>
    public static Distribution LogOdds { get; } =
        new Distribution("dirichlet", ("a", Domain.Positive), ("b", Domain.Positive))
        {
            LogDensity = (u, a) => [-LogBeta(a[0], a[1]), -a[0] * Softplus(-u), -a[1] * Softplus(u)],
            Draw = (a, noise) => DrawLogGamma(a[0], noise) - DrawLogGamma(a[1], noise),
            Tails = null,
            Bell = BellOfLogOdds,
        }.Stabilised((u, a) => SaddlePoint.LogOdds(-Softplus(-u), -Softplus(u), a[0], a[1]), sizes: ..);

    public static VectorDistribution Dirichlet { get; } =
        new("dirichlet", [("alpha", 1)], Expand)
        {
            Support = (p => Every(p.Elements.Select(x => x >= 0)) & AddsUpToOne(p.Elements), Probabilities),
        };

    private static Expr Softplus(Expr u) => Greater(0, u) + Log1p(Exp(-Abs(u)));

    private static Expr AddsUpToOne(IEnumerable<Expr> shares) => Abs(Total(shares) - 1) < 1e-6;

    private static Value Expand(IVectorUse use)
    {
        var alpha = use.Arguments[0].Elements;
        use.Require(alpha.Length > 1 ? True : 0, 0, "at least two numbers");
        use.Require(Every(alpha.Select(a => a > 0)), 0, "positive");
        if (use.IsGiven)
            return Observe(use, alpha);
        var (shares, left, later) = (new Expr[alpha.Length], (Expr)1, SumsAfter(alpha, 0));
        foreach (var k in Enumerable.Range(0, alpha.Length - 1))
        {
            var odds = use.Add(
                new(LogOdds, [alpha[k], later[k]], [k + 1]) { FromWhole = p => Log(p[k].Number!) - Log(SumsAfter(p.Elements, 0)[k]) }
            );
            (shares[k], left) = (left * Of(Op.InvLogit, odds), left * Of(Op.InvLogit, -odds));
        }
        shares[^1] = left;
        return Value.Of(shares);
    }

    /// <summary>
    /// Missing shares count as one, whose alpha is their sum. What belongs to no one share goes with the first that is there.
    /// </summary>
    private static Value Observe(IVectorUse use, Expr[] alpha)
    {
        Expr[] shares = [.. alpha.Select((_, k) => use.Given([k + 1]))],
            present = [.. alpha.Select((_, k) => use.Present([k + 1]))];
        Expr seen = Total(shares.Select((share, k) => Select(present[k], share, 0))),
            unseenAlpha = Total(alpha.Select((a, k) => Select(present[k], 0, a))),
            isComplete = Every(present);
        use.Require(Select(isComplete, AddsUpToOne(shares), seen < 1), -1, "shares that add up to 1");
        var ofUnseen = Total(SaddlePoint.Share(1 - seen, unseenAlpha, Total(alpha)));
        var joint = SaddlePoint.OfAllShares(Total(alpha)) + Select(isComplete, 0, ofUnseen);

        use.Spend((long)alpha.Length * alpha.Length);
        var (vector, noneBefore) = (new object(), True);
        for (var k = 0; k < alpha.Length; noneBefore &= ~present[k++])
            use.Add(new(Share(k, alpha.Length, vector), [.. alpha, Select(noneBefore, joint, 0)], [k + 1]));
        return Value.Of(shares);
    }

    private static Distribution Share(int k, int count, object vector) =>
        new("dirichlet", [.. Enumerable.Repeat(("alpha", Domain.Positive), count), ("shares", Domain.Any)])
        {
            LogDensity = (x, a) => [a[^1], .. SaddlePoint.Share(x, a[k], Total(a[..^1]))],
            Draw = (a, noise) =>
            {
                Expr[] logs = [.. a[..^1].Select((alpha, j) => Of(Op.DrawLogGamma, alpha, 0, noise.SharedUniform(vector, j)))];
                var top = logs.Aggregate(Greater);
                return AboveZero(Exp(logs[k] - top) / Total(logs.Select(log => Exp(log - top))));
            },
            Tails = null,
            Support = _ => (0, double.PositiveInfinity),
            IsOpen = true,
            ClosedEnds = a => (Equal(a[k], 1), 0),
        };
}
