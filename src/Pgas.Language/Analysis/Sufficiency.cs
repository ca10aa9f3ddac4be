using Pgas.Language.Checking;
using Pgas.Language.Symbolic;
using Pgas.Models;

namespace Pgas.Language.Analysis;

/// <summary>A complete-data log-likelihood separated into Σₖ φₖ(parameters) Sₖ(path).</summary>
/// <param name="Factors">The φ. The last is 1: the others may be huge, and cancel only with the products that are free of them.</param>
/// <param name="First">What the first step adds to each S.</param>
internal sealed record Sufficiency(Expr[] Factors, Twofold[] First, Twofold[] Later)
{
    public static Sufficiency? Find(CheckedModel model)
    {
        var view = new PathView(model with { First = InTextbookTerms(model.First), Later = InTextbookTerms(model.Later) }, PathForm.Draws);
        var affected = view.Affected(Enumerable.Range(0, model.Priors.Count));
        if (affected.Overlaps(view.States) || Separate(view.First) is not { } first || Separate(view.Later) is not { } later)
            return null;
        Expr[] factors = [.. first.Keys.Union(later.Keys).Where(factor => !factor.IsConstant), 1];
        return new(
            factors,
            [.. factors.Select(factor => first.GetValueOrDefault(factor, 0))],
            [.. factors.Select(factor => later.GetValueOrDefault(factor, 0))]
        );

        Dictionary<Expr, Twofold>? Separate(PathStep step)
        {
            var terms = step
                .Terms.Where(term => affected.Contains(term.Value))
                .Select(term => Separation.Of(Expr.Select(term.Present, term.Value, 0)))
                .ToList();
            if (terms.Contains(null))
                return null;
            var products = terms.SelectMany(term => term!);
            return Separation.Merge(products.Select(p => p.OfParameters.IsConstant ? (1, p.OfParameters * p.OfRest) : p)).ToDictionary();
        }
    }

    private static Step InTextbookTerms(Step step)
    {
        static Site Textbook(Site site) => site with { Distribution = site.Distribution.Textbook ?? site.Distribution };
        return step with { Draws = [.. step.Draws.Select(Textbook)], Observations = [.. step.Observations.Select(Textbook)] };
    }
}
