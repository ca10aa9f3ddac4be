using Pgas.Language.Checking;
using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Analysis;

internal enum ConjugateFamily
{
    Normal,
    Gamma,
    InverseGamma,
    Dirichlet,
}

/// <summary>Parameters whose conditional has the family of their prior, with arguments that are sums along the path.</summary>
/// <param name="First">The prior's arguments, and what the other priors and the first step add.</param>
/// <param name="Later">What each later step adds.</param>
internal sealed record Conjugacy(ConjugateFamily Family, IReadOnlyList<int> Parameters, Expr[] First, Expr[] Later)
{
    public static List<Conjugacy> FindAll(CheckedModel model, PathView view)
    {
        Site[] priors = [.. model.Priors.Select(prior => prior.Site with { Present = prior.Counts })];
        Expr[] bounded =
        [
            .. model
                .Priors.Where(prior => prior.IsBounded)
                .SelectMany(prior => (Expr[])[prior.Lower, prior.Upper, .. prior.Site.Arguments]),
        ];
        Check[] checks = [.. model.First.Checks, .. model.Later.Checks];
        var arguments = priors.Concat(model.First.Sites).Concat(model.Later.Sites).SelectMany(site => site.Arguments);
        var (dependents, atFirstRow) = (
            new Dependents([.. arguments, .. bounded, .. checks.Select(check => check.Holds)], []),
            Rewriter.AtFirstRow()
        );
        var groups = Enumerable
            .Range(0, priors.Length)
            .GroupBy(i => priors[i].Whole?.Distribution == Simplex.Dirichlet ? priors[i].Whole! : (object)i);
        return [.. groups.Select(group => Find([.. group])).OfType<Conjugacy>()];

        Conjugacy? Find(int[] parameters)
        {
            var prior = model.Priors[parameters[0]];
            var rule =
                prior.Site.Whole?.Distribution == Simplex.Dirichlet
                    ? CountRule.For(prior.Site.Whole, parameters)
                    : NormalRule.For(prior, parameters[0]);
            var reached = dependents.Of(parameters.Select(parameter => Expr.Symbol(Source.Parameter, parameter)));
            if (rule is null || reached.Overlaps(bounded) || view.Affected(parameters).Overlaps(view.States))
                return null;
            if (checks.Any(check => reached.Contains(check.Holds) && !rule.Satisfies(check)))
                return null;
            var first = Add(priors.Concat(model.First.Sites), [.. rule.Start.Select(argument => prior.Counts & argument)]);
            var later = Add(model.Later.Sites, [.. rule.Start.Select(_ => (Expr)0)]);
            return first is null || later is null ? null : new(rule.Family, parameters, atFirstRow.All(first), later);

            Expr[]? Add(IEnumerable<Site> sites, Expr[] sums)
            {
                foreach (var site in sites.Where(site => reached.Overlaps(site.Arguments)))
                {
                    if (rule.Contribution(site, reached) is not { } parts)
                        return null;
                    sums = [.. sums.Zip(parts, (sum, part) => sum + (site.Present & part))];
                }
                return sums;
            }
        }
    }
}

/// <summary>What one family of priors is conjugate to.</summary>
internal interface IConjugateRule
{
    ConjugateFamily Family { get; }
    Expr[] Start { get; }

    /// <summary>Whether a check that the parameters enter holds whatever their values.</summary>
    bool Satisfies(Check check) => false;

    /// <param name="reached">All that is computed from the parameters.</param>
    /// <returns>What a site that they enter adds to each sum, or null if it is not of the right form.</returns>
    Expr[]? Contribution(Site site, HashSet<Expr> reached);
}
