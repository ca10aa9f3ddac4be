using Pgas.Language.Checking;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Analysis;

/// <summary>Sorts out the parameters that a gradient cannot move, and those that are best moved as a part of the path.</summary>
internal static class ParameterRoles
{
    /// <summary>Those on which the density depends by jumps, as on a count or the time of a change.</summary>
    public static HashSet<int> Rough(CheckedModel model)
    {
        var sites = model.First.Sites.Concat(model.Later.Sites).Concat(model.Priors.Select(prior => prior.Site));
        var values = sites.SelectMany(site => site.Arguments.Append(site.Value)).Concat(model.First.Next).Concat(model.Later.Next);
        var walls = Walls(values);
        var tests = Graph.InOrder(values, walls.Contains).Where(node => Calculus.IsStepwise(node.Op) && !walls.Contains(node));
        return SlotsIn(tests);
    }

    /// <summary>
    /// A unit's own parameters, and others whose prior is itself learnt. Held fixed, they would pin down what their prior depends on,
    /// as a path does its variance. One that sets the scale of the steps is better off where the guide can follow it.
    /// </summary>
    /// <param name="isOneOfSeveral">Whether it is for a unit among others, whose guide can draw nothing that they share.</param>
    public static List<int> Latent(CheckedModel model, HashSet<int> rough, bool isOneOfSeveral)
    {
        var sites = model.First.Sites.Concat(model.Later.Sites);
        var scales = SlotsIn(sites.Select(site => site.Distribution.Bell?.Invoke(site.Arguments).Scale ?? 0));
        var (latent, neededBefore) = (new List<int>(), new HashSet<int>());
        foreach (var (i, prior) in model.Priors.Index().Reverse())
        {
            var isPooled = prior.Site.Arguments.Any(argument => !argument.IsConstant) && !scales.Contains(i);
            var canBe = prior is { IsBounded: false, Site.Distribution.Bell: not null } && !rough.Contains(i) && !neededBefore.Contains(i);
            if (canBe && (model.HasUnitParameters || isOneOfSeveral ? prior.IsOwn : isPooled))
                latent.Insert(0, i);
            else
                neededBefore.UnionWith(SlotsIn([.. prior.Site.Arguments, prior.Lower, prior.Upper]));
        }
        return latent;
    }

    /// <summary>Tests without which there is no density, as of an argument's domain. A gradient serves right up to them.</summary>
    private static HashSet<Expr> Walls(IEnumerable<Expr> values)
    {
        var guards = Graph.InOrder(values).Where(node => node.Op == Op.Select && node[2].IsConstant && !double.IsFinite(node[2].Value));
        return [.. Graph.InOrder(guards.Select(guard => guard[0]), node => node.Op != Op.And)];
    }

    private static HashSet<int> SlotsIn(IEnumerable<Expr> values) =>
        [.. Graph.Symbols(values).Where(symbol => symbol.Source == Source.Parameter).Select(symbol => symbol.Slot)];
}
