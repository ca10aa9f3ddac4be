using Pgas.Language.Symbolic;
using Pgas.Vectors;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Distributions;

/// <summary>
/// Log densities whose terms do not cancel when a count or a shape is huge. As in Loader's saddle-point form, each is made of Poisson
/// terms, x log λ − λ − log x! = x log r − m (r − 1) − R(x), where r = λ / m and R is what Stirling's formula adds. Near the mode
/// r is about 1, so the first two are small and insensitive to its rounding. Taking m = x + 8 makes one formula serve for every x ≥ 0.
/// </summary>
internal static class SaddlePoint
{
    /// <summary>Up to here the textbook terms lose under 10⁻¹⁰, and cost less.</summary>
    private const double LargestModest = 1e4;

    public static bool IsModest(Expr size) => size is { IsConstant: true, Value: <= LargestModest };

    /// <summary>A count of zero cancels even a logarithm of zero.</summary>
    public static Expr Times(Expr count, Expr logarithm) => Select(count > 0, count * logarithm, 0);

    /// <summary>A logarithm that runs to −∞ with a distance from a bound. Only a shape of 1 allows the bound, and cancels it.</summary>
    public static Expr OffBound(Expr logarithm, Expr distance, Expr shape) =>
        shape.IsConstant && !shape.Is(1) ? logarithm : Select(distance > 0, logarithm, 0);

    public static Expr Complement(Expr probability) =>
        probability.Op == Op.InvLogit ? Of(Op.InvLogit, -probability[0]) : 1 - probability;

    public static Expr[] Poisson(Expr count, Expr rate)
    {
        if (!HasFreeLogarithm(rate))
            return [.. Deviance(count, Ratio(rate, 1 / Raised(count))), -Remainder(count, 1)];
        var logRatio = Log(rate) - Log(Raised(count));
        return [Times(count, logRatio), Excess(count, logRatio), -Remainder(count, 1)];
    }

    /// <summary>Of so many successes and failures, which need not be whole, with the chances of each.</summary>
    public static Expr[] Binomial(Expr successes, Expr failures, Expr chance, Expr complement)
    {
        var size = successes + failures;
        var stretch = Stretch(failures, successes);
        var shortfall = Shortfall(failures) / Shortfall(size);
        return
        [
            .. Deviance(successes, Ratio(chance, Stretch(successes, failures))),
            .. Deviance(failures, Ratio(complement, stretch)),
            -Remainder(successes, 1),
            Correction(size) - Correction(failures) + Log(shortfall * shortfall * stretch) * 0.5,
        ];
    }

    public static Expr[] NegativeBinomial(Expr count, Expr mean, Expr phi) =>
        [.. Binomial(count, phi, mean / (mean + phi), phi / (mean + phi)), Log(phi / (count + phi))];

    /// <summary>Likelihood × prior / posterior, which is the same at any chance. At the posterior's mean none of them is large.</summary>
    public static Expr[] BetaBinomial(Expr successes, Expr failures, Expr a, Expr b)
    {
        var laterA = a + successes;
        var laterB = b + failures;
        var chance = laterA / (laterA + laterB);
        var complement = laterB / (laterA + laterB);
        var prior = VectorDistributions.Total(Binomial(a, b, chance, complement));
        var posterior = VectorDistributions.Total(Binomial(laterA, laterB, chance, complement));
        return [.. Binomial(successes, failures, chance, complement), prior - posterior, Log(a / (a + b) * (b / laterB) / chance)];
    }

    public static Expr[] Gamma(Expr value, Expr shape, Expr rate)
    {
        var logRatio = Log(value) + (Log(rate) - Log(Raised(shape)));
        return
        [
            (shape - 1) * OffBound(logRatio, value, shape),
            Excess(shape, logRatio),
            Log(rate),
            -Remainder(shape, shape / Raised(shape)),
        ];
    }

    public static Expr[] InverseGamma(Expr value, Expr shape, Expr scale)
    {
        var logRatio = Log(scale) - Log(Raised(shape)) - Log(value);
        return [shape * logRatio, Excess(shape, logRatio), -Log(value), -Remainder(shape, shape)];
    }

    public static Expr[] Beta(Expr value, Expr a, Expr b) =>
        [.. Share(value, a, a + b), .. Share(Complement(value), b, a + b), OfAllShares(a + b)];

    /// <summary>Of the log odds of a beta variable, given the logarithms of the variable and of its complement.</summary>
    public static Expr[] LogOdds(Expr logValue, Expr logComplement, Expr a, Expr b)
    {
        Expr[] Side(Expr logShare, Expr shape)
        {
            var logRatio = logShare + Log(Raised(a + b) / Raised(shape));
            return [shape * logRatio, Excess(shape, logRatio), -Remainder(shape, shape)];
        }
        return [.. Side(logValue, a), .. Side(logComplement, b), OfAllShares(a + b)];
    }

    /// <summary>One share's terms in a Dirichlet density. All the shares and <see cref="OfAllShares"/> make up the whole.</summary>
    /// <param name="total">Of all the shapes.</param>
    public static Expr[] Share(Expr share, Expr shape, Expr total)
    {
        var stretch = Raised(total) / Raised(shape);
        var ratio = Ratio(share, stretch);
        return [(shape - 1) * OffBound(Log(ratio), share, shape), Raised(shape) * (1 - ratio), -Remainder(shape, shape * stretch)];
    }

    public static Expr OfAllShares(Expr total) => Remainder(total, total);

    private static Expr Raised(Expr x) => x + 8;

    /// <summary>The m of x + other, over that of x. Its one division is shared with <see cref="Correction"/>.</summary>
    private static Expr Stretch(Expr x, Expr other) => Fma(other, 1 / Raised(x), 1);

    /// <summary>x log r − m (r − 1).</summary>
    private static Expr[] Deviance(Expr x, Expr ratio) => [Times(x, Log(ratio)), Raised(x) * (1 - ratio)];

    /// <summary>A product that the simplifier does not split under a logarithm, since log r and r − 1 must see one rounding.</summary>
    private static Expr Ratio(Expr share, Expr stretch) => Fma(share, stretch, 0);

    /// <summary>−m (r − 1), from log r.</summary>
    private static Expr Excess(Expr x, Expr logRatio) => -Raised(x) * Of(Op.Expm1, logRatio);

    /// <summary>R(x) − log factor, where R(x) = log x! − x log m + m.</summary>
    private static Expr Remainder(Expr x, Expr factor) =>
        GammaFunction.HalfLogTwoPi + Correction(x) - Log(factor * Shortfall(x) * Sqrt(1 / Raised(x)));

    private static Expr Correction(Expr x) => GammaFunction.Correction(Raised(x));

    /// <summary>m! / (x! m⁸), which is the product of 1 − j / m for j from 1 to 7.</summary>
    private static Expr Shortfall(Expr x)
    {
        var inverse = 1 / Raised(x);
        var square = inverse * inverse;
        var ends = Fma(inverse, -8, 1);
        return Fma(square, 7, ends) * Fma(square, 12, ends) * (Fma(square, 15, ends) * Fma(inverse, -4, 1));
    }

    /// <summary>Whether it is an exponential, times something that is the same for all particles.</summary>
    private static bool HasFreeLogarithm(Expr rate)
    {
        static bool IsShared(Expr factor) => (factor.Uses & ~(Bit(Source.Parameter) | Bit(Source.Data))) == 0;
        return rate.Op == Op.Exp
            || (rate.Op == Op.Multiply && Log(rate).Op != Op.Log && rate.Operands.All(factor => factor.Op == Op.Exp || IsShared(factor)));
    }
}
