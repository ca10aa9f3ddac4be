namespace Pgas.Language.Symbolic;

/// <summary>A graph read upwards, so that finding what one symbol affects costs only as much as it affects.</summary>
internal sealed class Dependents
{
    private readonly Dictionary<Expr, List<Expr>> users = [];

    /// <param name="feeds">Values that become a symbol's, as a state's next value does.</param>
    public Dependents(IEnumerable<Expr> roots, IReadOnlyList<(Expr Value, Expr Symbol)> feeds)
    {
        var uses = Graph
            .InOrder(roots.Concat(feeds.Select(feed => feed.Value)))
            .SelectMany(node => node.Operands.Where(operand => !operand.IsConstant).Select(operand => (operand, node)));
        foreach (var (used, user) in uses.Concat(feeds))
            (users.TryGetValue(used, out var known) ? known : users[used] = []).Add(user);
    }

    /// <summary>These nodes, and all that are computed from them.</summary>
    public HashSet<Expr> Of(IEnumerable<Expr> nodes)
    {
        var found = nodes.ToHashSet();
        for (var pending = new Stack<Expr>(found); pending.TryPop(out var node);)
        {
            foreach (var user in (users.GetValueOrDefault(node) ?? []).Where(found.Add))
                pending.Push(user);
        }
        return found;
    }
}
