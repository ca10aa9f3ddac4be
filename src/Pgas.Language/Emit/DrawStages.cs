using Pgas.Language.Symbolic;
using Pgas.Vectors;

namespace Pgas.Language.Emit;

/// <summary>
/// Cuts a plan at its rejection draws, so that each can be made for all the particles together. A stage works out the arguments of
/// the draws that are ready, and whatever it shares with later stages. Only the last writes the plan's results, which may replace
/// its inputs.
/// </summary>
internal static class DrawStages
{
    /// <summary>What passes between the stages. A plan without a loop has no running sum, which leaves this address free.</summary>
    public const Source Work = Source.Sum;

    /// <summary>Code in one piece can skip a draw that the data mask, as it does an observation's within a row's substeps.</summary>
    public static bool Suits(KernelPlan plan) =>
        plan is { Loop.Count: 0, Interleaves: false }
        && plan.Stores.All(store => plan.AccessTo(store.Target.Source) == Access.Lanes)
        && Graph.InOrder(plan.Values, IsMasked).Exists(IsDraw)
        && !Routine.IsUsedBy(plan.Values)
        && !Graph.InOrder(Graph.InOrder(plan.Values).Where(IsMasked)).Except(Graph.InOrder(plan.Values, IsMasked)).Any(IsDraw);

    /// <returns>The stages, and how many places they use in <see cref="Work"/>.</returns>
    public static (List<(KernelPlan Plan, StagedDraw[] Draws)> Stages, int Places) Cut(KernelPlan plan)
    {
        var rounds = Rounds(plan);
        List<Expr[]> roots = [.. rounds.Select(draws => draws.SelectMany(draw => draw.Operands).Distinct().ToArray()), [.. plan.Values]];
        var (made, lastUse) = (new List<List<Expr>>(), new Dictionary<Expr, int>());
        foreach (var (stage, values) in roots.Index())
        {
            var needed = Graph.InOrder(values, lastUse.ContainsKey).FindAll(node => node.Operands.Length > 0);
            made.Add(needed.FindAll(node => !lastUse.ContainsKey(node)));
            foreach (var node in needed.Concat(rounds.ElementAtOrDefault(stage) ?? []))
                lastUse[node] = stage;
        }

        var ports = new Dictionary<Source, Access>(plan.Ports) { [Work] = Access.Lanes };
        var (stages, places, free, count) = (new List<(KernelPlan, StagedDraw[])>(), new Dictionary<Expr, int>(), new Stack<int>(), 0);
        int Place(Expr node) => places.TryGetValue(node, out var place) ? place : places[node] = free.Count > 0 ? free.Pop() : count++;
        Rewriter Reading() => new(node => places.TryGetValue(node, out var place) ? Expr.Symbol(Work, place) : null);
        foreach (var (stage, draws) in rounds.Index())
        {
            Expr[] kept = [.. roots[stage].Union(made[stage].Where(node => lastUse[node] > stage)).Except(places.Keys)];
            var values = Reading().All(kept);
            Store[] stores = [.. kept.Zip(values, (node, value) => new Store(Expr.Symbol(Work, Place(node)), value))];
            StagedDraw[] staged = [.. draws.Select(d => new StagedDraw(KindOf(d), Place(d[0]), Place(d[1]), Place(d[2]), Place(d)))];
            stages.Add((new(ports, stores, []), staged));
            foreach (var (node, place) in places.Where(each => lastUse.GetValueOrDefault(each.Key) <= stage).ToList())
            {
                places.Remove(node);
                free.Push(place);
            }
        }
        var last = Reading();
        stages.Add((plan.Rewritten(value => last[value]) with { Ports = ports }, []));
        return (stages, count);
    }

    /// <summary>The draws, by the longest chain of other draws that each needs.</summary>
    private static List<Expr[]> Rounds(KernelPlan plan)
    {
        var (order, depths) = (Graph.InOrder(plan.Values), new Dictionary<Expr, int>());
        foreach (var node in order)
            depths[node] = node.Operands.Select(operand => depths[operand]).DefaultIfEmpty().Max() + (IsDraw(node) ? 1 : 0);
        return [.. order.Where(IsDraw).GroupBy(draw => depths[draw]).OrderBy(round => round.Key).Select(round => round.ToArray())];
    }

    private static bool IsDraw(Expr node) => Operations.DrawOf(node.Op) is not null;

    private static RejectionDraw KindOf(Expr draw) => Operations.DrawOf(draw.Op)!.Value;

    private static bool IsMasked(Expr node) => node.IsMaskedByData;
}
