using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Checking;

/// <summary>The functions, operators and distributions of the language, and what other languages call them.</summary>
internal static class Vocabulary
{
    private static readonly LaneFunction Phi = new(a =>
        double.IsFinite(a[0]) ? PortableMath.Exp(ContinuousDistributions.Normal.Tails!(a[0], [0, 1]).Below) : Math.Clamp(a[0], 0, 1));

    public static IReadOnlyDictionary<string, Distribution> Distributions { get; } =
        ContinuousDistributions.All.Concat(DiscreteDistributions.All).ToDictionary(distribution => distribution.Name);

    public static IReadOnlyDictionary<string, VectorDistribution> VectorDistributions { get; } =
        Language.Distributions.VectorDistributions.All.ToDictionary(distribution => distribution.Name);

    public static IReadOnlyList<string> DistributionNames { get; } = [.. Distributions.Keys, .. VectorDistributions.Keys];

    /// <summary>By name and number of arguments. True is 1 and false is 0.</summary>
    public static IReadOnlyDictionary<(string Name, int Arity), Func<Expr[], Expr>> Functions { get; } =
        new Dictionary<(string, int), Func<Expr[], Expr>>
        {
            [("+", 1)] = a => a[0],
            [("-", 1)] = Apply(Op.Negate),
            [("+", 2)] = Apply(Op.Add),
            [("-", 2)] = Apply(Op.Subtract),
            [("*", 2)] = Apply(Op.Multiply),
            [("/", 2)] = Apply(Op.Divide),
            [("^", 2)] = Apply(Op.Pow),
            [("<", 2)] = a => (a[0] < a[1]) & 1,
            [("<=", 2)] = a => (a[0] <= a[1]) & 1,
            [(">", 2)] = a => (a[0] > a[1]) & 1,
            [(">=", 2)] = a => (a[0] >= a[1]) & 1,
            [("==", 2)] = a => Equal(a[0], a[1]) & 1,
            [("!=", 2)] = a => ~Equal(a[0], a[1]) & 1,
            [("and", 2)] = a => Truth(a[0]) & Truth(a[1]) & 1,
            [("or", 2)] = a => (Truth(a[0]) | Truth(a[1])) & 1,
            [("not", 1)] = a => ~Truth(a[0]) & 1,
            [("exp", 1)] = Apply(Op.Exp),
            [("log", 1)] = Apply(Op.Log),
            [("log1p", 1)] = Apply(Op.Log1p),
            [("expm1", 1)] = Apply(Op.Expm1),
            [("sqrt", 1)] = Apply(Op.Sqrt),
            [("abs", 1)] = Apply(Op.Abs),
            [("mod", 2)] = a => a[0] - a[1] * Floor(a[0] / a[1]),
            [("floor", 1)] = Apply(Op.Floor),
            [("round", 1)] = Apply(Op.Round),
            [("sin", 1)] = Apply(Op.Sin),
            [("cos", 1)] = Apply(Op.Cos),
            [("tanh", 1)] = Apply(Op.Tanh),
            [("atan2", 2)] = Apply(Op.Atan2),
            [("logit", 1)] = a => Log(a[0] / (1 - a[0])),
            [("inv_logit", 1)] = Apply(Op.InvLogit),
            [("lgamma", 1)] = a => Select(a[0] >= 0, Of(Op.LogGamma, a[0]), double.NaN),
            [("Phi", 1)] = a => Phi.Of(a[0]),
        };

    private static readonly (string Foreign, string Advice)[] Translations =
    [
        ("dnorm rnorm norm gaussian n", "`normal(mean, sd)`? Its second argument is the sd, not the variance or BUGS's precision"),
        ("dlnorm rlnorm log_normal", "`lognormal(log mean, log sd)`?"),
        ("dt rt t student studentt", "`student_t(nu, mean, scale)`?"),
        ("dcauchy rcauchy", "`cauchy(location, scale)`?"),
        ("ddexp laplace", "`double_exponential(location, scale)`?"),
        ("dunif runif unif u", "`uniform(lower, upper)`?"),
        ("dbeta rbeta", "`beta(a, b)`?"),
        ("dgamma rgamma", "`gamma(shape, rate)`?"),
        ("dinvgamma invgamma inverse_gamma ig", "`inv_gamma(shape, scale)`?"),
        ("dexp rexp exp", "`exponential(rate)`?"),
        ("dpois rpois pois", "`poisson(rate)`?"),
        ("dbin dbinom rbinom binom", "`binomial(size, probability)`? BUGS has these arguments the other way round"),
        ("dbern bern", "`bernoulli(probability)`?"),
        ("dnegbin dnbinom rnbinom neg_binomial negbin", "`neg_binomial_2(mean, phi)`?"),
        ("dcat", "`categorical(p)`?"),
        ("dmnorm dmvnorm rmvnorm mvnormal mvn", "`multi_normal(mean, covariance)`? Its second argument is not BUGS's precision"),
        ("ddirch ddirichlet", "`dirichlet(alpha)`?"),
        ("dmulti dmultinom rmultinom", "`multinomial(size, probabilities)`?"),
        ("reulermultinom deulermultinom", "`euler_multinomial(size, rates, dt)`?"),
        ("pnorm", "`Phi`?"),
        ("prod", "`product`?"),
        ("c", "a list, such as `[1, 2]`?"),
        ("dflat", "`flat()`?"),
        ("ifelse where", "`if(condition, a, b)`?"),
        ("ln", "`log`?"),
        ("pow power", "`a^b`?"),
        ("plogis ilogit expit sigmoid logistic", "`inv_logit`?"),
        ("qlogis", "`logit`?"),
        ("pmin fmin", "`min`?"),
        ("pmax fmax", "`max`?"),
        ("fabs", "`abs`?"),
    ];

    public static string Advise(string written, IEnumerable<string> known) =>
        Translations.FirstOrDefault(entry => entry.Foreign.Split(' ').Contains(written, StringComparer.OrdinalIgnoreCase)).Advice
            is { } advice
            ? $" Did you mean {advice}{(advice.EndsWith('?') ? "" : ".")}"
            : Suggestions.OrList(written, known);

    /// <summary>A comparison's own mask, or else a test for not being zero.</summary>
    public static Expr Truth(Expr value) => value.Op == Op.And && value[1].Is(1) ? value[0] : ~Equal(value, 0);

    private static Func<Expr[], Expr> Apply(Op op) => operands => Of(op, operands);
}
