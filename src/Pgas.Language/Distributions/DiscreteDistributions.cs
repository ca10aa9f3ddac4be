using Pgas.Language.Symbolic;
using static Pgas.Language.Distributions.ContinuousDistributions;
using static Pgas.Language.Distributions.Domain;
using static Pgas.Language.Distributions.SaddlePoint;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Distributions;

internal static class DiscreteDistributions
{
    private const double MostSummands = 1e6;

    public static Distribution Binomial { get; } =
        new Distribution("binomial", ("size", Count), ("probability", Probability))
        {
            LogDensity = (k, a) =>
            {
                var failures = Greater(0, a[0] - k);
                return [Of(Op.LogRising, failures + 1, k), -LogGamma(k + 1), Times(k, Log(a[1])), Times(failures, Log1p(-a[1]))];
            },
            Draw = (a, noise) => Of(Op.DrawBinomial, a[0], a[1], noise.Uniform()),
            Tails = (x, a) =>
                Whole(x, a[0], k => IncompleteBeta.Tails(k + 1, a[0] - k, a[1], 1 - a[1]).Mirrored.Stretched(a[1] * (a[0] - k))),
            Support = a => (0, a[0]),
            IsDiscrete = true,
        }.Stabilised((k, a) => SaddlePoint.Binomial(k, Greater(0, a[0] - k), a[1], Complement(a[1])), sizes: ..1);

    public static Distribution Categorical { get; } =
        new("categorical", ("p1", Probability), ("p2", Probability))
        {
            LogDensity = (k, a) => [a.Select((p, i) => Select(Equal(k, i + 1), Log(p), 0)).Aggregate((x, y) => x + y)],
            Draw = DrawCategory,
            Tails = (x, a) =>
                Whole(x - 1, a.Length - 1, k => LogTails.FromShares(a[..((int)k + 1)].Sum(), a[((int)k + 1)..].Sum(), a[(int)k])),
            Support = a => (1, a.Length),
            JointRequirement = a => new(
                Abs(VectorDistributions.Total(a) - 1) < 1e-6,
                a.Length - 1,
                "such that the probabilities add up to 1"
            ),
            IsDiscrete = true,
            IsVariadic = true,
        };

    public static IReadOnlyList<Distribution> All { get; } =
    [
        new Distribution("poisson", ("rate", NotNegative))
        {
            LogDensity = (k, a) => [Times(k, Log(a[0])), -a[0], -LogGamma(k + 1)],
            Draw = (a, noise) => Of(Op.DrawPoisson, a[0], 0, noise.Uniform()),
            Tails = (x, a) => Whole(x, double.PositiveInfinity, k => IncompleteBeta.GammaTails(k + 1, a[0]).Mirrored.Stretched(a[0])),
            Support = _ => (0, double.PositiveInfinity),
            IsDiscrete = true,
        }.Stabilised((k, a) => Poisson(k, a[0])),
        Binomial,
        new("bernoulli", ("probability", Probability))
        {
            LogDensity = (k, a) => [Select(k > 0, Log(a[0]), Log1p(-a[0]))],
            Draw = (a, noise) => (noise.Uniform() < a[0]) & 1,
            Tails = (x, a) => Whole(x, 1, _ => new(PortableMath.Log1p(-a[0]), PortableMath.Log(a[0]), PortableMath.Log1p(-a[0]))),
            Support = _ => (0, 1),
            IsDiscrete = true,
        },
        new Distribution("neg_binomial_2", ("mean", NotNegative), ("phi", Positive))
        {
            LogDensity = (k, a) => [Of(Op.LogRising, a[1], k), -LogGamma(k + 1), -a[1] * Log1p(a[0] / a[1]), Times(k, -Log1p(a[1] / a[0]))],
            Draw = (a, noise) => Of(Op.DrawPoisson, Exp(DrawLogGamma(a[1], noise)) * (a[0] / a[1]), 0, noise.Uniform()),
            Tails = (x, a) =>
                Whole(x, double.PositiveInfinity, k =>
                    IncompleteBeta.Tails(a[1], k + 1, a[1], a[0]).Stretched(a[0] / (a[0] + a[1]) * (a[1] + k))
                ),
            Support = _ => (0, double.PositiveInfinity),
            IsDiscrete = true,
        }.Stabilised((k, a) => NegativeBinomial(k, a[0], a[1])),
        new Distribution("beta_binomial", ("size", Count), ("a", Positive), ("b", Positive))
        {
            LogDensity = (k, a) =>
            {
                var failures = Greater(0, a[0] - k);
                return
                [
                    Of(Op.LogRising, failures + 1, k),
                    -LogGamma(k + 1),
                    Of(Op.LogRising, a[1], k),
                    Of(Op.LogRising, a[2], failures),
                    -Of(Op.LogRising, a[1] + a[2], a[0]),
                ];
            },
            Draw = (a, noise) =>
                Of(Op.DrawBinomial, a[0], Of(Op.InvLogit, DrawLogGamma(a[1], noise) - DrawLogGamma(a[2], noise)), noise.Uniform()),
            Tails = (x, a) => Whole(x, a[0], k => BetaBinomialTails(k, a[0], a[1], a[2])),
            Support = a => (0, a[0]),
            IsDiscrete = true,
        }.Stabilised((k, a) => BetaBinomial(k, Greater(0, a[0] - k), a[1], a[2]), sizes: ..1),
        Categorical,
    ];

    private static Expr DrawCategory(Expr[] probabilities, Noise noise)
    {
        Expr point = noise.Uniform() * VectorDistributions.Total(probabilities),
            below = 0,
            category = 1;
        foreach (var probability in probabilities[..^1])
            category += ((below += probability) <= point) & 1;
        return category;
    }

    /// <summary>There is no closed form, so every probability is added, each from the one before.</summary>
    private static LogTails BetaBinomialTails(double k, double size, double a, double b)
    {
        if (size > MostSummands)
            return new(double.NaN, double.NaN, double.NaN);
        var (below, above, here, term) = (double.NegativeInfinity, double.NegativeInfinity, 0.0, 0.0);
        for (var j = 0.0; j <= size; term += PortableMath.Log((size - j) * (a + j) / ((j + 1) * (b + (size - j - 1)))), j++)
        {
            (below, above) = j <= k ? (LogTails.Sum(below, term), above) : (below, LogTails.Sum(above, term));
            here = j == k ? term : here;
        }
        var total = LogTails.Sum(below, above);
        return new(below - total, above - total, here - total);
    }

    private static LogTails Whole(double x, double largest, Func<double, LogTails> tails) =>
        x < 0 ? LogTails.BeforeAll
        : x >= largest ? LogTails.AfterAll
        : tails(Math.Floor(x));
}
