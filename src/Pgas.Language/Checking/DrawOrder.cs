using Pgas.Language.Symbolic;

namespace Pgas.Language.Checking;

/// <summary>A proposal may draw in another order than the transition. This finds one in which each draw has what it needs.</summary>
internal static class DrawOrder
{
    /// <returns>Null if the draws depend on each other in a circle.</returns>
    public static List<Site>? Of(IReadOnlyList<Site> draws)
    {
        if (draws.All(site => site.Proposal is null))
            return [.. draws];
        var needs = draws.ToDictionary(
            site => site.Value,
            site => Graph.Symbols([.. site.Arguments, .. site.Proposal?.Arguments ?? []]).ToList()
        );
        var order = new List<Site>();
        while (needs.Count > 0)
        {
            if (
                draws.FirstOrDefault(site => needs.TryGetValue(site.Value, out var symbols) && !symbols.Any(needs.ContainsKey))
                is not { } ready
            )
                return null;
            order.Add(ready);
            needs.Remove(ready.Value);
        }
        return order;
    }
}
