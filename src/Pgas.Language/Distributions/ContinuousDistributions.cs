using Pgas.Language.Symbolic;
using Pgas.Vectors;
using static Pgas.Language.Distributions.Domain;
using static Pgas.Language.Distributions.SaddlePoint;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Distributions;

internal static class ContinuousDistributions
{
    private static readonly Func<Expr[], (Expr, Expr)> HalfLine = _ => (0, double.PositiveInfinity);

    public static Distribution Normal { get; } =
        Symmetric(
            "normal",
            [("mean", Real), ("sd", Positive)],
            (z, _) => StandardNormal(z),
            (_, noise) => noise.Normal(),
            (z, _) => LogTails.Normal(z)
        );

    public static Distribution Gamma { get; } =
        new Distribution("gamma", ("shape", Positive), ("rate", Positive))
        {
            LogDensity = (x, a) => [a[0] * Log(a[1]), -LogGamma(a[0]), (a[0] - 1) * OffBound(Log(x), x, a[0]), -a[1] * x],
            Draw = (a, noise) => AboveZero(Exp(DrawLogGamma(a[0], noise)) / a[1]),
            Tails = (x, a) => IncompleteBeta.GammaTails(a[0], x * a[1]).Stretched(x),
            Support = HalfLine,
            IsOpen = true,
            ClosedEnds = a => (Equal(a[0], 1), 0),
            Bell = a => new(Link.Logarithm, Log(a[0]) - Log(a[1]), SpreadOfLogGamma(a[0])),
            Innovations = a => new(x => x * a[1], e => e / a[1], e => Gamma!.LogDensity(e, [a[0], 1])),
        }.Stabilised((x, a) => SaddlePoint.Gamma(x, a[0], a[1]), sizes: ..1);

    public static Distribution InverseGamma { get; } =
        new Distribution("inv_gamma", ("shape", Positive), ("scale", Positive))
        {
            LogDensity = (x, a) => [a[0] * Log(a[1]), -LogGamma(a[0]), -(a[0] + 1) * Log(x), -a[1] * (1 / x)],
            Draw = (a, noise) => Lesser(double.MaxValue, AboveZero(a[1] * Exp(-DrawLogGamma(a[0], noise)))),
            Tails = (x, a) => x <= 0 ? LogTails.BeforeAll : IncompleteBeta.GammaTails(a[0], a[1] / x).Mirrored.Stretched(x),
            Support = HalfLine,
            IsOpen = true,
            Bell = a => new(Link.Logarithm, Log(a[1]) - Log(a[0]), SpreadOfLogGamma(a[0])),
            Innovations = a => new(x => x / a[1], e => e * a[1], e => InverseGamma!.LogDensity(e, [a[0], 1])),
        }.Stabilised((x, a) => SaddlePoint.InverseGamma(x, a[0], a[1]), sizes: ..1);

    public static Distribution Flat { get; } =
        new("flat")
        {
            LogDensity = (_, _) => [],
            Draw = null,
            Tails = null,
        };

    public static Distribution Custom { get; } =
        new("log_density", ("expression", Any))
        {
            LogDensity = (_, a) => [a[0]],
            Draw = null,
            Tails = null,
        };

    public static IReadOnlyList<Distribution> All { get; } =
    [
        Normal,
        new("lognormal", ("log mean", Real), ("log sd", Positive))
        {
            LogDensity = (x, a) => [.. Normal.LogDensity(Log(x), a), -Log(x)],
            Draw = (a, noise) => AboveZero(Exp(Fma(a[1], noise.Normal(), a[0]))),
            Tails = (x, a) => x <= 0 ? LogTails.BeforeAll : Normal.Tails!(PortableMath.Log(x), a).Stretched(x),
            Support = HalfLine,
            IsOpen = true,
            Bell = a => Normal.Bell!(a) with { Link = Link.Logarithm },
            Innovations = a => new(x => (Log(x) - a[0]) / a[1], e => Exp(Fma(a[1], e, a[0])), StandardNormal),
        },
        Symmetric(
            "student_t",
            [("nu", Positive), ("mean", Real), ("scale", Positive)],
            (z, a) => [Of(Op.LogRising, a[0] * 0.5, 0.5), Log(a[0] * Math.PI) * -0.5, (a[0] + 1) * -0.5 * Log1p(z * z * (1 / a[0]))],
            (a, noise) => noise.Normal() * Exp((Log(a[0] * 0.5) - DrawLogGamma(a[0] * 0.5, noise)) * 0.5),
            (z, a) => LogTails.Student(a[0], z)
        ),
        Symmetric(
            "cauchy",
            [("location", Real), ("scale", Positive)],
            (z, _) => [-Log(Math.PI), -Log1p(z * z)],
            (_, noise) => noise.Normal() / noise.Normal(),
            (z, _) => LogTails.Student(1, z)
        ),
        Symmetric(
            "double_exponential",
            [("location", Real), ("scale", Positive)],
            (z, _) => [-Log(2), -Abs(z)],
            (_, noise) => Log(noise.Uniform() / noise.Uniform()),
            (z, _) => LogTails.FromAbove(-z - LogTails.LogTwo, -z - LogTails.LogTwo)
        ),
        new("uniform", ("lower end", Real), ("upper end", Real))
        {
            LogDensity = (_, a) => [-Log(a[1] - a[0])],
            Draw = (a, noise) => Lesser(a[1], Fma(a[1] - a[0], noise.Uniform(), a[0])),
            Tails = (x, a) =>
                x <= a[0] ? LogTails.BeforeAll
                : x >= a[1] ? LogTails.AfterAll
                : LogTails.FromShares((x - a[0]) / (a[1] - a[0]), (a[1] - x) / (a[1] - a[0]), 1 / (a[1] - a[0])),
            Support = a => (a[0], a[1]),
            JointRequirement = a => new(a[1] > a[0], 1, "above the lower end"),
            Bell = a => new(Link.Between(a[0], a[1]), 0, 1.5),
            Innovations = a => new(x => (x - a[0]) / (a[1] - a[0]), e => Lesser(a[1], Fma(a[1] - a[0], e, a[0])), _ => []),
        },
        new Distribution("beta", ("a", Positive), ("b", Positive))
        {
            LogDensity = (x, a) =>
                [
                    Of(Op.LogRising, a[0], a[1]),
                    -LogGamma(a[1]),
                    (a[0] - 1) * OffBound(Log(x), x, a[0]),
                    (a[1] - 1) * OffBound(Log1p(-x), Complement(x), a[1]),
                ],
            Draw = (a, noise) =>
                Lesser(Math.BitDecrement(1), AboveZero(Of(Op.InvLogit, DrawLogGamma(a[0], noise) - DrawLogGamma(a[1], noise)))),
            Tails = (x, a) => IncompleteBeta.Tails(a[0], a[1], x, 1 - x).Stretched(x * (1 - x)),
            Bell = a => BellOfLogOdds(a) with { Link = Link.Logit },
            Support = _ => (0, 1),
            IsOpen = true,
            ClosedEnds = a => (Equal(a[0], 1), Equal(a[1], 1)),
        }.Stabilised((x, a) => Beta(x, a[0], a[1]), sizes: ..),
        Gamma,
        InverseGamma,
        new("exponential", ("rate", Positive))
        {
            LogDensity = (x, a) => [Log(a[0]), -a[0] * x],
            Draw = (a, noise) => -Log(noise.Uniform()) / a[0],
            Tails = (x, a) => x <= 0 ? LogTails.BeforeAll : LogTails.FromAbove(-x * a[0], PortableMath.Log(a[0]) - x * a[0]),
            Support = HalfLine,
            Bell = a => new(Link.Logarithm, -Log(a[0]), 1),
            Innovations = a => new(x => x * a[0], e => e / a[0], _ => []),
        },
        new("half_normal", ("sd", Positive))
        {
            LogDensity = (x, a) => [.. Normal.LogDensity(x, [0, a[0]]), Log(2)],
            Draw = (a, noise) => Abs(noise.Normal()) * a[0],
            Tails = (x, a) => x <= 0 ? LogTails.BeforeAll : LogTails.HalfNormal(x / a[0]).Stretched(a[0]),
            Support = HalfLine,
            Bell = a => new(Link.Logarithm, Log(a[0]), 1),
            Innovations = a => new(x => x / a[0], e => e * a[0], _ => []),
        },
        new("weibull", ("shape", Positive), ("scale", Positive))
        {
            LogDensity = (x, a) =>
            {
                var logValue = OffBound(Log(x), x, a[0]);
                return [Log(a[0]), -logValue, a[0] * (logValue - Log(a[1])), -Exp(a[0] * (Log(x) - Log(a[1])))];
            },
            Draw = (a, noise) => AboveZero(a[1] * Exp(Log(-Log(noise.Uniform())) / a[0])),
            Tails = (x, a) =>
                x <= 0 ? LogTails.BeforeAll : LogTails.LogOfExponential(a[0] * PortableMath.Log(x / a[1])).Stretched(x / a[0]),
            Support = HalfLine,
            IsOpen = true,
            ClosedEnds = a => (Equal(a[0], 1), 0),
            Bell = a => new(Link.Logarithm, Log(a[1]), 1 / a[0]),
            Innovations = a => new(x => a[0] * (Log(x) - Log(a[1])), e => a[1] * Exp(e / a[0]), e => [e, -Exp(e)]),
        },
        VonMises.Distribution,
        Flat,
        Custom,
    ];

    public static Expr LogGamma(Expr x) => Of(Op.LogGamma, x);

    public static Expr LogBeta(Expr a, Expr b) => LogGamma(b) - Of(Op.LogRising, a, b);

    public static Expr DrawLogGamma(Expr shape, Noise noise) => Of(Op.DrawLogGamma, shape, 0, noise.Uniform());

    /// <summary>A draw that underflows to zero would have no density.</summary>
    public static Expr AboveZero(Expr x) => Greater(Elementary.SmallestNormal, x);

    /// <summary>Of a beta variable with these arguments.</summary>
    public static Bell BellOfLogOdds(Expr[] a) => new(Link.Identity, Log(a[0]) - Log(a[1]), Sqrt(1 / a[0] + 1 / a[1]));

    private static Expr SpreadOfLogGamma(Expr shape) => Sqrt(shape + 0.5) / shape;

    private static Expr[] StandardNormal(Expr z) => [-GammaFunction.HalfLogTwoPi, z * -0.5 * z];

    /// <summary>A family whose last two arguments shift and stretch a symmetric standard form.</summary>
    private static Distribution Symmetric(
        string name,
        (string, Domain)[] arguments,
        Func<Expr, Expr[], Expr[]> logDensity,
        Func<Expr[], Noise, Expr> draw,
        Func<double, double[], LogTails> tailsAboveZero
    )
    {
        static Expr Standardise(Expr x, Expr[] a) => (x - a[^2]) * (1 / a[^1]);
        return new(name, arguments)
        {
            LogDensity = (x, a) => [-Log(a[^1]), .. logDensity(Standardise(x, a), a)],
            Draw = (a, noise) => Fma(a[^1], draw(a, noise), a[^2]),
            Tails = (x, a) =>
            {
                var tails = tailsAboveZero(Math.Abs(x - a[^2]) / a[^1], a).Stretched(a[^1]);
                return x < a[^2] ? tails.Mirrored : tails;
            },
            Bell = a => new(Link.Identity, a[^2], a[^1]) { Standard = e => logDensity(e, a), IsNormal = name == "normal" },
            Innovations = a => new(x => Standardise(x, a), e => a[^1] * e + a[^2], e => logDensity(e, a)),
        };
    }
}
