using System.Collections.Concurrent;
using Pgas.Language.Symbolic;
using Pgas.Vectors;

namespace Pgas.Language.Emit;

/// <summary>
/// Gives a large plan its loops over indices back. The graph is cut into small trees, and trees of one shape share one piece of
/// machine code, which loops over a table of their operands. So the code does not grow with a model's arrays, whatever their
/// indices do, and neither does the JIT's time. The arithmetic is that of the whole plan, to the bit.
/// A routine is called between the pieces, on their memory.
/// </summary>
internal sealed class PieceCutter
{
    /// <summary>Up to about so many instructions, one method was measured to be the quicker.</summary>
    private const int MostInWhole = 1200,
        LargestTree = 12;

    /// <summary>Trees of a shape pay for their loop if there are about so many in a row.</summary>
    private const int FewestInLoop = 6;

    /// <summary>In instructions: what is cut into stretches at all, since each must be compiled, and the length of one.</summary>
    private const int MostInStretches = 12_000,
        LongestStretch = 500;

    private static readonly ConcurrentDictionary<(Expr Shape, int Width), KernelCode> Compiled = [];

    private readonly KernelPlan plan;
    private readonly InstructionSet machine;
    private readonly Dictionary<Expr, int> places = [];
    private readonly List<(int Place, double Value)> constants = [];
    private int count;

    private PieceCutter(KernelPlan plan, InstructionSet machine) => (this.plan, this.machine) = (plan, machine);

    public static bool Suits(KernelPlan plan) => !plan.Interleaves && Operations.Work(plan.Values) > MostInWhole;

    public static PieceProgram Cut(KernelPlan plan, InstructionSet machine) => new PieceCutter(plan, machine).Cut();

    private PieceProgram Cut()
    {
        var (before, eachRow, after) = plan.Stages();
        foreach (var carried in plan.Loop)
            places[carried.Symbol] = count++;
        Expr[] next = [.. plan.Loop.Select(carried => carried.Next)],
            starts = [.. plan.Loop.Select(carried => carried.Start)];
        var start = StageOf([.. starts, .. plan.Invariants([.. next, .. eachRow.Select(store => store.Value)])], before, isSharedOn: true);
        var outside = places.Keys.ToHashSet();

        // A next value that is another state's old one goes by way of a spare place, lest that be overwritten first.
        var row = StageOf(next, eachRow);
        int[] spares = [.. next.Select((value, i) => places[value] < next.Length && places[value] != i ? count++ : places[value])];
        (int, int)[] carries = [.. next.Select((value, i) => (places[value], spares[i])), .. spares.Select((spare, i) => (spare, i))];
        foreach (var node in places.Keys.Where(node => !node.IsConstant && !outside.Contains(node)).ToList())
            places.Remove(node);
        var end = StageOf([], after);
        return new(
            count,
            [.. constants],
            start with { Copies = [.. starts.Select((value, i) => (places[value], i))] },
            next.Length + eachRow.Length == 0 ? null : row with { Copies = [.. carries.Where(copy => copy.Item1 != copy.Item2)] },
            end
        );
    }

    private Transfer TransferOf(Expr symbol, int place) =>
        plan.AccessTo(symbol.Source) is var access
            ? new((int)symbol.Source, symbol.Slot, access.IsLanes, access.RowStride, place)
            : default;

    /// <param name="isSharedOn">Whether later stages may read any of its values.</param>
    private Stage StageOf(Expr[] values, Store[] stores, bool isSharedOn = false)
    {
        List<Expr> roots = [.. values, .. stores.Select(store => store.Value)];
        var order = Graph.InOrder(roots, places.ContainsKey).FindAll(node => !places.ContainsKey(node));
        var uses = order.SelectMany(node => node.Operands).Concat(roots).Concat(roots).CountBy(node => node).ToDictionary();
        var arguments = order.Where(node => node.Op == Op.Invoke).SelectMany(node => node.Operands).ToHashSet();
        var loads = new List<Transfer>();
        var sizes = new Dictionary<Expr, int>();

        // A node's round is the longest chain of routines that it waits for.
        var rounds = new List<Round>();
        var roundOf = new Dictionary<Expr, int>();
        foreach (var node in order)
        {
            var round = node.Operands.Select(operand => roundOf.GetValueOrDefault(operand)).DefaultIfEmpty().Max();
            roundOf[node] = node.Op == Op.Invoke ? round + 1 : round;
            if (round == rounds.Count)
                rounds.Add(new Round([], []));
            if (node.Op is Op.Invoke or Op.Result)
            {
                PlaceCall(node, rounds[round]);
                continue;
            }
            var size = sizes[node] = 1 + node.Operands.Where(operand => !places.ContainsKey(operand)).Sum(operand => sizes[operand]);
            if (node.Operands.Length > 0 && uses[node] == 1 && size < LargestTree && !arguments.Contains(node))
                continue;
            if (node.IsConstant)
                constants.Add((count, node.Value));
            else if (node.Op == Op.Symbol)
                loads.Add(TransferOf(node, count));
            else
                rounds[round].Trees.Add(TreeOf(node, count));
            places[node] = count++;
        }

        HashSet<int> wanted = [.. (isSharedOn ? order.Where(places.ContainsKey) : roots.Concat(arguments)).Select(node => places[node])];
        var work = new List<Pieces>();
        foreach (var (trees, calls) in Enumerable.Reverse(rounds))
        {
            work.InsertRange(0, [.. CodeOf(trees, wanted), .. calls]);
            wanted.UnionWith(trees.SelectMany(tree => tree.Places[..^1]));
        }
        return new([.. loads], [.. work], [.. stores.Select(store => TransferOf(store.Target, places[store.Value]))]);
    }

    /// <summary>An invocation takes a place for each of its results.</summary>
    private void PlaceCall(Expr node, Round round)
    {
        if (node.Op == Op.Result)
        {
            places[node] = places[node[0]] + (int)node[1].Value;
            return;
        }
        var (routine, arguments) = Routine.CalledBy(node);
        var from = Array.ConvertAll(arguments, argument => places[argument]);
        var firstResult = places[node] = count;
        count += routine.Results;
        round.Calls.Add(Pieces.Calling(memory => routine.Run(memory, from, firstResult)));
    }

    /// <param name="wanted">The places that are read afterwards.</param>
    private IEnumerable<Pieces> CodeOf(List<Tree> trees, HashSet<int> wanted)
    {
        var groups = Grouped(trees).ToList();
        return FewestInLoop * groups.Count > trees.Count && trees.Sum(tree => Operations.Work([tree.Shape])) <= MostInStretches
            ? Stretches(trees, wanted)
            : groups.Select(group => new Pieces(
                Compiled.GetOrAdd((group[0].Shape, machine.Width), _ => Compile(group[0].Shape, group[0].Places.Length)),
                (int)Source.State,
                [.. group.SelectMany(tree => tree.Places)],
                group.Count
            ));
    }

    /// <summary>
    /// Where shapes seldom repeat, as in a matrix's root or a gradient, the trees are joined again into straight code, in stretches short
    /// enough for the JIT to optimise. Only what a later one needs is stored.
    /// </summary>
    private IEnumerable<Pieces> Stretches(List<Tree> trees, HashSet<int> wanted)
    {
        var (stretches, length) = (new List<List<Tree>>(), LongestStretch);
        foreach (var tree in trees)
        {
            if (length >= LongestStretch)
                stretches.Add([]);
            length = (stretches[^1].Count == 0 ? 0 : length) + Operations.Work([tree.Shape]);
            stretches[^1].Add(tree);
        }
        var code = new Stack<Pieces>();
        foreach (var stretch in Enumerable.Reverse(stretches))
        {
            var values = new Dictionary<int, Expr>();
            Expr At(int place) => values.GetValueOrDefault(place) ?? Expr.Symbol(Source.State, place);
            foreach (var tree in stretch)
                values[tree.Places[^1]] = new Rewriter(node => node.Op == Op.Symbol ? At(tree.Places[node.Slot]) : null)[tree.Shape];
            Store[] stores =
            [
                .. values.Where(value => wanted.Contains(value.Key)).Select(
                    value => new Store(Expr.Symbol(Source.State, value.Key), value.Value)
                ),
            ];
            wanted.UnionWith(stretch.SelectMany(tree => tree.Places[..^1]));
            var ports = new Dictionary<Source, Access> { [Source.State] = Access.LanesPerRow(0) };
            code.Push(new(Emitter.Compile(new(ports, stores, []), machine), (int)Source.State, [], 1));
        }
        return code;
    }

    private Tree TreeOf(Expr root, int result)
    {
        var operands = new List<int>();
        Expr ShapeOf(Expr node)
        {
            if (!places.TryGetValue(node, out var place))
                return Expr.Of(node.Op, [.. node.Operands.Select((operand, i) => IsLiteral(node.Op, i) ? operand : ShapeOf(operand))]);
            if (!operands.Contains(place))
                operands.Add(place);
            return Expr.Symbol(Source.State, operands.IndexOf(place));
        }
        return new(ShapeOf(root), [.. operands, result]);

        static bool IsLiteral(Op op, int operand) => (op, operand) is (Op.Call, 0) or (Op.ShiftLeft or Op.ShiftRight, 1);
    }

    /// <summary>Each tree comes after those that it needs, and each shape goes on for as long as one of its trees is ready.</summary>
    private static IEnumerable<List<Tree>> Grouped(List<Tree> trees)
    {
        var results = trees.Select(tree => tree.Places[^1]).ToHashSet();
        var users = trees
            .SelectMany(tree => tree.Places[..^1].Where(results.Contains).Select(place => (place, tree)))
            .ToLookup(use => use.place, use => use.tree);
        var waiting = trees.ToDictionary(tree => tree.Places[^1], tree => tree.Places[..^1].Count(results.Contains));
        var (ready, shapes) = (new Dictionary<Expr, Queue<Tree>>(), new Queue<Expr>());
        void Release(Tree tree)
        {
            if (ready.TryAdd(tree.Shape, []))
                shapes.Enqueue(tree.Shape);
            ready[tree.Shape].Enqueue(tree);
        }

        trees.FindAll(tree => waiting[tree.Places[^1]] == 0).ForEach(Release);
        while (shapes.TryDequeue(out var shape))
        {
            var group = new List<Tree>();
            while (ready[shape].TryDequeue(out var tree))
            {
                group.Add(tree);
                foreach (var user in users[tree.Places[^1]].Where(user => --waiting[user.Places[^1]] == 0))
                    Release(user);
            }
            ready.Remove(shape);
            yield return group;
        }
    }

    private KernelCode Compile(Expr shape, int width) =>
        Emitter.Compile(
            new(
                new Dictionary<Source, Access> { [Source.State] = Access.LanesPerRow(width) with { IsIndirect = true } },
                [new(Expr.Symbol(Source.State, width - 1), shape)],
                []
            ),
            machine
        );

    /// <param name="Places">Of its operands, and last of its result.</param>
    private sealed record Tree(Expr Shape, int[] Places);

    /// <summary>The calls come after the trees.</summary>
    private sealed record Round(List<Tree> Trees, List<Pieces> Calls);
}
