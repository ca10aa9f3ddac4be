using Pgas.Language.Checking;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Compiled;

/// <summary>Log densities of a row's data, given one simulation of that row. Averaged, they are predictive densities.</summary>
internal static class PredictiveDensities
{
    /// <summary>Each observation's marginal density; and, if there are several, their joint one.</summary>
    /// <param name="simulated">Puts all that was drawn in place.</param>
    /// <param name="drawn">The same by symbol, with each observation marked as present.</param>
    /// <param name="guard">NaN for a simulation that failed a check.</param>
    public static List<Expr> Of(Step step, Rewriter simulated, IReadOnlyDictionary<Expr, Expr> drawn, Expr guard)
    {
        // Replaces some nodes, and takes all others from the simulation.
        Rewriter SimulatedBut(Dictionary<Expr, Expr> kept) =>
            new(node => kept.GetValueOrDefault(node) ?? (node.Reads(Source.Data) ? drawn.GetValueOrDefault(node) : simulated[node]));

        // A vector integrates out its missing elements, so an element's marginal is its density when it alone is there.
        Rewriter AloneInItsVector(Site site)
        {
            var elements = step.Observations.Where(other => ReferenceEquals(other.Whole, site.Whole));
            var kept = elements.ToDictionary(element => element.Present, _ => (Expr)0);
            kept[site.Present] = site.Present;
            kept[site.Value] = site.Value;
            return SimulatedBut(kept);
        }

        var densities = new List<Expr>();
        foreach (var site in step.Observations)
        {
            var given = site.Whole is null ? simulated : AloneInItsVector(site);
            densities.Add(Term.Sum((site with { Arguments = given.All(site.Arguments) }).Terms, guard));
        }
        if (step.Observations.Count > 1)
        {
            var actual = SimulatedBut(step.Observations.SelectMany(site => new[] { site.Value, site.Present }).ToDictionary(node => node));
            var guards = step.Checks.Select(check => (check with { Holds = actual[check.Holds] }).Guard);
            densities.Add(Term.Sum(step.Observations.SelectMany(site => site.Rewritten(actual).Terms).Concat(guards), 0));
        }
        return densities;
    }
}
