using Pgas.Language.Checking;
using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Analysis;

/// <summary>
/// A parameter that enters only normal terms: through their means, linearly, under a normal prior; or as a factor of their
/// variances under an inverse-gamma prior, or of their precisions under a gamma prior.
/// </summary>
internal sealed record NormalRule(ConjugateFamily Family, Expr[] Start, Expr Symbol) : IConjugateRule
{
    public static IConjugateRule? For(Prior prior, int parameter)
    {
        var (family, a, symbol) = (prior.Site.Distribution, prior.Site.Arguments, Expr.Symbol(Source.Parameter, parameter));
        if (!(prior.Lower.IsConstant && prior.Upper.Is(double.PositiveInfinity) && prior.Lower.Value <= family.Support(a).Lower.Value))
            return null;
        return family == ContinuousDistributions.Normal
                ? new NormalRule(ConjugateFamily.Normal, [1 / (a[1] * a[1]), a[0] / (a[1] * a[1])], symbol)
            : family == ContinuousDistributions.Gamma ? new(ConjugateFamily.Gamma, a, symbol)
            : family == ContinuousDistributions.InverseGamma ? new(ConjugateFamily.InverseGamma, a, symbol)
            : null;
    }

    public Expr[]? Contribution(Site site, HashSet<Expr> reached)
    {
        if (site.Distribution != ContinuousDistributions.Normal)
            return null;
        var (mean, sd) = (site.Arguments[0], site.Arguments[1]);
        if (Family == ConjugateFamily.Normal)
        {
            if (reached.Contains(sd) || Algebra.AsAffine(mean, Symbol.Equals) is not { } line)
                return null;
            var slope = line.SlopeOf(Symbol) * (1 / sd);
            return [slope * slope, slope * (site.Value - line.Intercept) * (1 / sd)];
        }
        if (reached.Contains(mean) || Algebra.Degree(sd, Symbol) != (Family == ConjugateFamily.Gamma ? -0.5 : 0.5))
            return null;
        var residual = (site.Value - mean) * (1 / new Rewriter { [Symbol] = 1 }[sd]);
        return [0.5, residual * residual * 0.5];
    }
}

/// <summary>
/// A Dirichlet vector whose shares are only ever the probabilities of a categorical or a multinomial, picked by any index.
/// </summary>
internal sealed class CountRule : IConjugateRule
{
    private readonly Rewriter named = new();
    private readonly HashSet<Expr> coordinates;

    private CountRule(WholeSite prior, int[] parameters)
    {
        (Start, coordinates) = (prior.Arguments[0].Elements, [.. parameters.Select(parameter => Expr.Symbol(Source.Parameter, parameter))]);
        foreach (var (k, share) in prior.Value.Elements.Index())
            named[share] = Expr.Symbol(Source.Result, k);
    }

    public ConjugateFamily Family => ConjugateFamily.Dirichlet;
    public Expr[] Start { get; }

    public static IConjugateRule For(WholeSite prior, int[] parameters) => new CountRule(prior, parameters);

    public bool Satisfies(Check check) => check.MustBe == VectorDistributions.Probabilities;

    public Expr[]? Contribution(Site site, HashSet<Expr> reached)
    {
        if (site.Distribution == DiscreteDistributions.Categorical)
            return Tally(site.Arguments.Select((probability, k) => (probability, Expr.Equal(site.Value, k + 1) & 1)));

        if (
            site.Whole is not { } whole
            || whole.Distribution != VectorDistributions.Multinomial
            || reached.Contains(whole.Arguments[0].Number!)
        )
            return null;

        // Observed counts may be missing, which leaves a sum of shares.
        if (site.Value.Reads(Source.Data))
            return null;
        var counts = whole.Value.Elements;
        return Tally(site.Value.Equals(counts[0]) ? whole.Arguments[1].Elements.Zip(counts) : []);
    }

    private static bool IsPick(Expr value) =>
        Graph.Fold<bool>(
            value,
            (node, parts) =>
                node.Op == Op.Symbol
                || !node.Reads(Source.Result)
                || (node.Op == Op.Select && !node[0].Reads(Source.Result) && parts[1] && parts[2])
        );

    private Expr[]? Tally(IEnumerable<(Expr Probability, Expr Count)> categories)
    {
        Expr[] sums = [.. Start.Select(_ => (Expr)0)];
        foreach (var (probability, count) in categories)
        {
            var pick = named[probability];
            if (!IsPick(pick) || coordinates.Overlaps(Graph.Symbols([pick])))
                return null;
            foreach (var (share, isPicked) in Algebra.AsAffine(pick, symbol => symbol.Source == Source.Result)!.Slopes)
                sums[share.Slot] += isPicked * count;
        }
        return sums;
    }
}
