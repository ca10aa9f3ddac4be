using System.Reflection.Emit;
using Pgas.Language.Symbolic;
using Pgas.Vectors;

namespace Pgas.Language.Emit;

/// <summary>
/// Turns a plan into a method: for each vector of lanes, what is the same for all rows, then the loop over rows, then the
/// results. No text of the model reaches the code; it holds only numbers and slots.
/// </summary>
internal sealed class Emitter
{
    /// <summary>A value used once stays inside its parent's tree, up to this depth, where the JIT can fold it into an instruction.</summary>
    private const int DeepestTree = 10;

    /// <summary>The JIT stops optimising methods with very many locals, so past this number they are used again.</summary>
    private const int FreshLocals = 400;

    private const int FewestSkipped = 40;

    private readonly KernelPlan plan;
    private readonly InstructionSet machine;
    private readonly ILGenerator il;
    private readonly FrameAccess frame;
    private readonly Dictionary<Expr, LocalBuilder> locals = [];
    private readonly Dictionary<Expr, int> usesLeft = [];
    private readonly Stack<LocalBuilder> spare = [];
    private ParkedValues? parked;
    private int declared;

    private Emitter(KernelPlan plan, InstructionSet machine, ILGenerator il) =>
        (this.plan, this.machine, this.il, frame) = (plan, machine, il, new(plan, machine, il, Push));

    public static KernelCode Compile(KernelPlan plan, InstructionSet machine)
    {
        // Bound to a null first argument, the delegate calls the code directly rather than through a thunk.
        var method = new DynamicMethod(
            "kernel",
            null,
            [typeof(object), typeof(KernelFrame).MakeByRefType()],
            typeof(KernelFrame).Module,
            true
        )
        {
            InitLocals = false,
        };
        var lowering = machine.Lowering();
        new Emitter(plan.Rewritten(value => lowering[value]), machine, method.GetILGenerator()).EmitMethod();
        return method.CreateDelegate<KernelCode>(null);
    }

    private void EmitMethod()
    {
        var (before, eachRow, after) = plan.Stages();
        Expr[] inLoop = [.. eachRow.Select(store => store.Value), .. plan.Loop.Select(carried => carried.Next)];
        Expr[] starts = [.. before.Select(store => store.Value), .. plan.Loop.Select(carried => carried.Start)];
        var symbols = Graph.Symbols([.. starts, .. inLoop, .. plan.Stores.SelectMany(store => new[] { store.Value, store.Target })]);
        var sources = symbols.Except(plan.Loop.Select(carried => carried.Symbol)).Select(symbol => symbol.Source).Distinct().ToList();
        frame.ForEachVector(sources, () =>
        {
            var invariants = plan.Invariants(inLoop);
            Compute([.. starts, .. invariants]);
            Array.ForEach(before, frame.Write);
            if (plan.Interleaves)
                parked = new(il, machine, invariants, Push);
            if (inLoop.Length > 0)
                EmitRows(inLoop, eachRow);
            Compute([.. after.Select(store => store.Value)]);
            Array.ForEach(after, frame.Write);
        });
        il.Emit(OpCodes.Ret);
    }

    private void EmitRows(Expr[] inLoop, Store[] eachRow)
    {
        foreach (var carried in plan.Loop)
        {
            Push(carried.Start);
            il.Emit(OpCodes.Stloc, locals[carried.Symbol] = il.DeclareLocal(machine.Vector));
        }
        var outside = locals.Keys.ToHashSet();
        frame.ForEachRow(() =>
        {
            Compute(inLoop);
            Array.ForEach(eachRow, frame.Write);
            // All next values are read before any is written, because one state may be another's old value.
            foreach (var carried in plan.Loop)
                Push(carried.Next);
            foreach (var carried in plan.Loop.Reverse())
                il.Emit(OpCodes.Stloc, locals[carried.Symbol]);
        });
        Forget(outside);
    }

    /// <summary>Leaves each root in a local of its own.</summary>
    private void Compute(Expr[] roots)
    {
        if (!plan.Interleaves)
            SkipWhereMasked(roots);
        var order = Graph.InOrder(roots, locals.ContainsKey).Where(node => !node.IsConstant && !locals.ContainsKey(node)).ToList();
        var (depths, kept) = (new Dictionary<Expr, int>(), roots.ToHashSet());
        foreach (var node in order)
            usesLeft[node] = kept.Contains(node) ? int.MaxValue / 2 : 0;
        foreach (var operand in order.SelectMany(node => node.Operands).Where(usesLeft.ContainsKey))
            usesLeft[operand]++;
        foreach (var node in plan.Interleaves ? Scheduler.Interleave(order) : order)
        {
            var depth = 1 + node.Operands.Select(operand => depths.GetValueOrDefault(operand)).DefaultIfEmpty().Max();
            var folds = plan.Interleaves ? node.Op is Op.Symbol or Op.Less or Op.LessOrEqual or Op.Equal : depth < DeepestTree;
            if (usesLeft[node] == 1 && folds && !Operations.IsLaneByLane(node.Op))
            {
                depths[node] = depth;
                continue;
            }
            Push(node);
            il.Emit(
                OpCodes.Stloc,
                locals[node] = declared++ >= FreshLocals && spare.Count > 0 ? spare.Pop() : il.DeclareLocal(machine.Vector)
            );
        }
        usesLeft.Clear();
    }

    /// <summary>Puts a branch around what a mask from the data would clear, such as the observations within a row's substeps.</summary>
    private void SkipWhereMasked(Expr[] roots)
    {
        var outside = Graph.InOrder(roots, node => locals.ContainsKey(node) || node.IsMaskedByData);
        var (needed, seen) = (outside.ToHashSet(), new HashSet<Expr>());
        List<Expr> Inside(IEnumerable<Expr> masked) =>
            Graph.InOrder(masked.Select(node => node[1]), node => needed.Contains(node) || locals.ContainsKey(node));

        // What two masks share is computed once, outside both.
        var groups = outside.Where(node => node.IsMaskedByData && !locals.ContainsKey(node)).GroupBy(node => node[0]).ToList();
        needed.UnionWith([.. groups.SelectMany(Inside).Where(node => !seen.Add(node))]);
        foreach (var group in groups)
        {
            var inside = Inside(group);
            if (inside.Count < FewestSkipped && !inside.Exists(node => Operations.IsLaneByLane(node.Op) && !locals.ContainsKey(node)))
                continue;

            // Whatever is computed ahead of the branch and used again after it must be kept, or it would be computed twice.
            var ahead = Graph.InOrder(inside.Where(needed.Contains), locals.ContainsKey).ToHashSet();
            var reached = Graph.InOrder(roots, node => ahead.Contains(node) || locals.ContainsKey(node));
            Compute([.. reached.Where(node => node.Operands.Length > 0 && ahead.Contains(node))]);
            Skip(group.Key, [.. group.Where(node => !locals.ContainsKey(node))]);
        }
    }

    private void Skip(Expr mask, Expr[] masked)
    {
        var known = locals.Keys.ToHashSet();
        var results = Array.ConvertAll(masked, _ => il.DeclareLocal(machine.Vector));
        foreach (var result in results)
        {
            Push(0);
            il.Emit(OpCodes.Stloc, result);
        }
        frame.Where(mask, () =>
        {
            Compute([.. masked.Select(node => node[1])]);
            foreach (var (node, result) in masked.Zip(results))
            {
                Push(node);
                il.Emit(OpCodes.Stloc, result);
            }
        });
        Forget(known);
        foreach (var (node, result) in masked.Zip(results))
            locals[node] = result;
    }

    /// <summary>Drops the locals that were set in code that may not have run.</summary>
    private void Forget(HashSet<Expr> allBut)
    {
        foreach (var node in locals.Keys.Except(allBut).ToList())
            locals.Remove(node);
    }

    private void Push(Expr node)
    {
        if (parked?.TryPush(node) == true)
            return;
        if (locals.TryGetValue(node, out var local))
        {
            il.Emit(OpCodes.Ldloc, local);
            if (usesLeft.ContainsKey(node) && --usesLeft[node] == 0 && locals.Remove(node))
                spare.Push(local);
        }
        else if (node.IsConstant)
        {
            il.Emit(OpCodes.Ldc_R8, node.Value);
            machine.Broadcast(il);
        }
        else if (node.Op == Op.Symbol)
            frame.Read(node);
        else if (Operations.IsLaneByLane(node.Op))
            frame.CallForEachLane(node);
        else
            machine.Apply(il, node, Push);
    }
}
