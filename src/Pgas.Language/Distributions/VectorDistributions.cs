using Pgas.Language.Symbolic;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Distributions;

/// <summary>The normal and the multinomial families of vectors. Missing elements of an observation are integrated out.</summary>
internal static class VectorDistributions
{
    public const string Probabilities = "zero or more, and add up to 1";

    public static VectorDistribution Multinomial { get; } =
        new("multinomial", [("size", 0), ("probabilities", 1)], ExpandMultinomial) { IsDiscrete = true };

    public static IReadOnlyList<VectorDistribution> All { get; } =
    [
        new("multi_normal", [("mean", 1), ("covariance", 2)], ExpandNormal),
        Multinomial,
        new("euler_multinomial", [("size", 0), ("rates", 1), ("dt", 0)], ExpandExits) { IsDiscrete = true },
        Simplex.Dirichlet,
        Correlations.Lkj,
    ];

    public static Expr Every(IEnumerable<Expr> masks) => masks.Aggregate(True, (all, mask) => all & mask);

    public static Expr Total(IEnumerable<Expr> terms) => terms.Aggregate((Expr)0, (sum, term) => sum + term);

    /// <summary>For each term, the sum of those after it and of an extra one.</summary>
    public static Expr[] SumsAfter(Expr[] terms, Expr extra)
    {
        var sums = new Expr[terms.Length];
        for (var k = terms.Length - 1; k >= 0; extra = terms[k--] + extra)
            sums[k] = extra;
        return sums;
    }

    /// <summary>Each element is normal given those before it, with the sd on the diagonal of the covariance's root.</summary>
    private static Value ExpandNormal(IVectorUse use)
    {
        var (mean, covariance, size) = (use.Arguments[0].Elements, use.Arguments[1], use.Arguments[0].Length);
        use.Require(covariance.Shape.SequenceEqual([size, size]) ? True : 0, 1, $"{size} by {size}, as the mean has {size} elements");
        use.Spend((long)size * size * size / 6);
        var root = new CholeskyFactor(covariance);
        use.Require(root.IsPositiveDefinite, 1, "symmetric and positive definite");
        if (use.IsGiven)
            root = new(covariance, k => use.Present([k + 1]));

        var (values, residuals) = (new Expr[size], new Expr[size]);
        for (var k = 0; k < size; k++)
        {
            var expected = Enumerable.Range(0, k).Aggregate(mean[k], (sum, j) => sum + CholeskyFactor.Times(root[k, j], residuals[j]));
            values[k] = use.Add(new(ContinuousDistributions.Normal, [expected, root[k, k]], [k + 1]));
            residuals[k] = Select(use.Present([k + 1]), (values[k] - expected) * (1 / root[k, k]), 0);
        }
        return Value.Of(values);
    }

    private static Value ExpandMultinomial(IVectorUse use)
    {
        var (size, probabilities) = (use.Arguments[0].Number!, use.Arguments[1].Elements);
        use.Require(Every(probabilities.Select(p => p >= 0)) & (Abs(Total(probabilities) - 1) < 1e-6), 1, Probabilities);
        var counts = Counts(use, probabilities, null);
        if (use.IsGiven && (size.Uses & ~Bit(Source.Data)) == 0 && counts.Elements.All(count => count.Uses == Bit(Source.Data)))
        {
            var isComplete = Every(counts.Indexed.Select(count => use.Present(count.Index)));
            use.Require(~isComplete | Equal(Total(counts.Elements), size), 0, "the total of the counts");
        }
        return counts;
    }

    /// <summary>The chances of each exit and of staying, all times the total rate, so that it may be zero.</summary>
    private static Value ExpandExits(IVectorUse use)
    {
        var (rates, length) = (use.Arguments[1].Elements, use.Arguments[2].Number!);
        var total = Total(rates);
        use.Require(Every(rates.Select(rate => rate >= 0)) & IsFinite(total), 1, "finite, and zero or more");
        use.Require(length >= 0, 2, "zero or more");
        var leaves = -Of(Op.Expm1, -(total * length));
        return Counts(use, [.. rates.Select(rate => rate * leaves)], total * Exp(-(total * length)));
    }

    /// <summary>Each count is binomial among those who are left. A missing count's share stays with the later ones.</summary>
    /// <param name="stays">The weight of a further category, which is not counted.</param>
    private static Value Counts(IVectorUse use, Expr[] weights, Expr? stays)
    {
        var (left, skipped, later) = (use.Arguments[0].Number!, (Expr)0, SumsAfter(weights, stays ?? 0));
        use.Require((left >= 0) & Equal(Floor(left), left), 0, "a whole number, zero or more");
        var counts = new Expr[weights.Length];
        for (var k = 0; k < counts.Length; k++)
        {
            var (mass, present) = (weights[k] + (later[k] + skipped), use.Present([k + 1]));
            counts[k] =
                k == counts.Length - 1 && stays is null && !use.IsGiven
                    ? left
                    : use.Add(new(DiscreteDistributions.Binomial, [left, Select(mass > 0, weights[k] / mass, 0)], [k + 1]));
            (left, skipped) = (Greater(0, left - Select(present, counts[k], 0)), skipped + Select(present, 0, weights[k]));
        }
        return Value.Of(counts);
    }
}
