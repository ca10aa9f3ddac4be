using Pgas.Language.Checking;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Analysis;

/// <summary>
/// Finds the parameters that EM cannot estimate. It follows the slope of one path's density, so it needs every parameter to give that
/// density a slope, and none to change which paths are possible.
/// </summary>
internal sealed class EmSuitability
{
    private const string Support = "sets which values a distribution can take, and EM cannot move it past those of the current path",
        Steps = "a comparison, `floor` or `round`";

    private readonly CheckedModel model;

    public EmSuitability(CheckedModel model)
    {
        this.model = model;
        Site[] sites = [.. model.Later.Sites, .. model.First.Sites];
        var uses = sites.Select(UseOf).ToList();
        var laterSites = model.Later.Sites.ToHashSet(ReferenceEqualityComparer.Instance);
        foreach (var (i, prior) in model.Priors.Index())
        {
            var (symbol, name) = (Expr.Symbol(Source.Parameter, i), prior.Range.Name);
            Site? First(Func<Use, bool> test) => uses.FirstOrDefault(test)?.Site;
            string Say(Site site, string cause, string remedy) =>
                $"`{name}` {cause} ({model.Text.Name}, line {model.Text.LineOf(site.Call.Start)}: `{model.Quote(site.Call)}`). {remedy}";
            var instead = $"Use `method: pgas`, or sweep `fixed.{name}` and compare the likelihoods that `method: filter` gives";

            var (limited, stepped) = (First(use => use.InSupport.Contains(symbol)), First(use => use.InSteps.Contains(symbol)));
            var hasSlope = uses.Any(use => use.Smooth.Contains(symbol) && !use.InSupport.Contains(symbol));
            Obstacle ??=
                prior.Site.Distribution.IsDiscrete ? Say(prior.Site, "is a whole number, so the likelihood has no slope in it", instead)
                : limited is not null && (!hasSlope || laterSites.Contains(limited)) ? Say(limited, Support, instead)
                : hasSlope ? null
                : stepped is not null ? Say(stepped, $"acts only through {Steps}, which gives no slope", instead)
                : Say(
                    prior.Site,
                    "is not in the likelihood, and priors play no part in it",
                    $"Give `fixed.{name}` a value, or use `method: pgas`"
                );

            // The ends of a wide first draw may never matter, and the two sides of a comparison may join up.
            Doubt ??=
                limited is not null ? Say(limited, Support, $"{instead}.")
                : stepped is not null ? Say(stepped, $"also acts through {Steps}, whose jumps EM does not see", $"{instead}.")
                : null;
        }
    }

    public string? Obstacle { get; }
    public string? Doubt { get; }

    private Use UseOf(Site site)
    {
        var (lower, upper) = site.Distribution.Support(site.Arguments);
        // An end that only the data must lie within is the same for every path, and so is just a bound.
        var ends = new[] { lower, upper }.Where(end =>
            site.Value.Source == Source.Draw
            || site.Distribution is { IsDiscrete: true } or { Uncut: not null }
            || Behind([end]).Any(node => node.Reads(Source.Draw))
        );

        // The parts of a vector have comparisons of their own, which only keep 0 / 0 away.
        Expr[] written = [.. site.Whole?.Arguments.SelectMany(argument => argument.Elements) ?? site.Arguments];
        return new(
            site,
            Behind(written, IsStep),
            Behind(Behind(written).Where(IsStep)),
            Behind(site.Whole is null ? ends : Size(site.Whole))
        );
    }

    private static Expr[] Size(WholeSite vector) => vector.Distribution.IsDiscrete ? vector.Arguments[0].Elements : [];

    private static bool IsStep(Expr node) => node.Op is Op.Less or Op.LessOrEqual or Op.Equal or Op.Floor or Op.Round;

    /// <summary>All that the roots are computed from, at this row and through the carried states.</summary>
    private HashSet<Expr> Behind(IEnumerable<Expr> roots, Func<Expr, bool>? isLeaf = null)
    {
        var found = new HashSet<Expr>();
        for (List<Expr> next = [.. roots]; next.Count > 0;)
        {
            next =
            [
                .. Graph
                    .InOrder(next, node => found.Contains(node) || isLeaf?.Invoke(node) == true)
                    .Where(node => found.Add(node) && node is { Op: Op.Symbol, Source: Source.State })
                    .SelectMany(state => new[] { model.First.States[state.Slot].Value, model.Later.States[state.Slot].Value }),
            ];
        }
        return found;
    }

    /// <summary>What reaches a statement's arguments with a slope, what reaches them in steps, and what moves its support.</summary>
    private sealed record Use(Site Site, HashSet<Expr> Smooth, HashSet<Expr> InSteps, HashSet<Expr> InSupport);
}
