using System.Reflection.Emit;
using System.Runtime.InteropServices;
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
    private readonly Dictionary<Source, LocalBuilder> addresses = [];
    private readonly Dictionary<Expr, LocalBuilder> locals = [];
    private readonly Dictionary<Expr, int> usesLeft = [];
    private readonly Stack<LocalBuilder> spare = [];
    private readonly LocalBuilder lane,
        stride,
        rowsLeft;
    private ParkedValues? parked;
    private int declared;

    private Emitter(KernelPlan plan, InstructionSet machine, ILGenerator il)
    {
        (this.plan, this.machine, this.il) = (plan, machine, il);
        (lane, stride, rowsLeft) = (il.DeclareLocal(typeof(nint)), il.DeclareLocal(typeof(nint)), il.DeclareLocal(typeof(int)));
    }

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
        var moving = sources.Where(source => plan.AccessTo(source).RowStride is not null).ToList();

        LoadField(nameof(KernelFrame.Stride));
        Emit(OpCodes.Conv_I, OpCodes.Ldc_I4_3, OpCodes.Shl);
        il.Emit(OpCodes.Stloc, stride);
        Emit(OpCodes.Ldc_I4_0, OpCodes.Conv_I);
        il.Emit(OpCodes.Stloc, lane);
        foreach (var source in sources.Except(moving))
            LoadAddress(source);

        var nextLanes = il.DefineLabel();
        il.MarkLabel(nextLanes);
        foreach (var source in moving)
            LoadAddress(source);
        var invariants = plan.Invariants(inLoop);
        Compute([.. starts, .. invariants]);
        foreach (var store in before)
            Write(store);
        if (plan.Interleaves)
            parked = new(il, machine, invariants, Push);
        if (inLoop.Length > 0)
            EmitRows(inLoop, eachRow, moving);
        Compute([.. after.Select(store => store.Value)]);
        foreach (var store in after)
            Write(store);

        Advance(lane, machine.Width * sizeof(double));
        il.Emit(OpCodes.Ldloc, lane);
        il.Emit(OpCodes.Ldloc, stride);
        il.Emit(OpCodes.Blt, nextLanes);
        il.Emit(OpCodes.Ret);
    }

    private void EmitRows(Expr[] inLoop, Store[] eachRow, List<Source> moving)
    {
        foreach (var carried in plan.Loop)
        {
            Push(carried.Start);
            il.Emit(OpCodes.Stloc, locals[carried.Symbol] = il.DeclareLocal(machine.Vector));
        }
        var (nextRow, done, outside) = (il.DefineLabel(), il.DefineLabel(), locals.Keys.ToHashSet());
        LoadField(nameof(KernelFrame.Rows));
        il.Emit(OpCodes.Stloc, rowsLeft);
        il.Emit(OpCodes.Ldloc, rowsLeft);
        il.Emit(OpCodes.Brfalse, done);

        il.MarkLabel(nextRow);
        Compute(inLoop);
        foreach (var store in eachRow)
            Write(store);
        // All next values are read before any is written, because one state may be another's old value.
        foreach (var carried in plan.Loop)
            Push(carried.Next);
        foreach (var carried in plan.Loop.Reverse())
            il.Emit(OpCodes.Stloc, locals[carried.Symbol]);
        foreach (var source in moving)
            Advance(addresses[source], plan.AccessTo(source).RowStride!.Value * sizeof(double));
        Advance(rowsLeft, -1);
        il.Emit(OpCodes.Ldloc, rowsLeft);
        il.Emit(OpCodes.Brtrue, nextRow);
        il.MarkLabel(done);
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
        static bool IsMasked(Expr node) => node.Op == Op.And && node[0] is { Op: Op.Symbol, Source: Source.Data };
        var outside = Graph.InOrder(roots, node => locals.ContainsKey(node) || IsMasked(node));
        var (needed, seen) = (outside.ToHashSet(), new HashSet<Expr>());
        List<Expr> Inside(IEnumerable<Expr> masked) =>
            Graph.InOrder(masked.Select(node => node[1]), node => needed.Contains(node) || locals.ContainsKey(node));

        // What two masks share is computed once, outside both.
        var groups = outside.Where(node => IsMasked(node) && !locals.ContainsKey(node)).GroupBy(node => node[0]).ToList();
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
        var (skipped, known) = (il.DefineLabel(), locals.Keys.ToHashSet());
        var results = Array.ConvertAll(masked, _ => il.DeclareLocal(machine.Vector));
        foreach (var result in results)
        {
            Push(0);
            il.Emit(OpCodes.Stloc, result);
        }
        PushAddress(mask);
        il.Emit(OpCodes.Ldind_I8);
        il.Emit(OpCodes.Brfalse, skipped);
        Compute([.. masked.Select(node => node[1])]);
        foreach (var (node, result) in masked.Zip(results))
        {
            Push(node);
            il.Emit(OpCodes.Stloc, result);
        }
        il.MarkLabel(skipped);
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
            Read(node);
        else if (Operations.IsLaneByLane(node.Op))
            CallForEachLane(node);
        else
            machine.Apply(il, node, Push);
    }

    private void CallForEachLane(Expr node)
    {
        var scratch = (int)Marshal.OffsetOf<KernelFrame>(nameof(KernelFrame.Scratch));
        foreach (var (i, operand) in node.Operands.Index())
        {
            PushInFrame(scratch + i * Simd.Lanes * sizeof(double));
            Push(operand);
            il.Emit(OpCodes.Stobj, machine.Vector);
        }
        var draw = Operations.DrawOf(node.Op);
        il.Emit(OpCodes.Ldc_I4, (int?)draw ?? node.Operands.Length);
        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Ldc_I4, machine.Width);
        il.Emit(OpCodes.Call, (draw is null ? LaneFunction.ComputeLanes : (Delegate)RejectionDraws.DrawLanes).Method);
        PushInFrame(scratch);
        il.Emit(OpCodes.Ldobj, machine.Vector);
    }

    private void Read(Expr symbol)
    {
        if (PushAddress(symbol))
            il.Emit(OpCodes.Ldobj, machine.Vector);
        else
        {
            il.Emit(OpCodes.Ldind_R8);
            machine.Broadcast(il);
        }
    }

    private void Write(Store store)
    {
        var isLanes = PushAddress(store.Target);
        Push(store.Value);
        if (isLanes)
            il.Emit(OpCodes.Stobj, machine.Vector);
        else
        {
            machine.FirstLane(il);
            il.Emit(OpCodes.Stind_R8);
        }
    }

    /// <returns>Whether the address is of a vector.</returns>
    private bool PushAddress(Expr symbol)
    {
        var access = plan.AccessTo(symbol.Source);
        il.Emit(OpCodes.Ldloc, addresses[symbol.Source]);
        if (access.IsIndirect)
        {
            il.Emit(OpCodes.Ldc_I4, symbol.Slot * sizeof(long));
            Emit(OpCodes.Add, OpCodes.Ldind_I8, OpCodes.Conv_I);
        }
        if (access.IsLanes)
        {
            il.Emit(OpCodes.Ldloc, lane);
            il.Emit(OpCodes.Add);
        }
        if (access.IsIndirect)
            return true;
        if (access == Access.Lanes)
        {
            il.Emit(OpCodes.Ldc_I4, symbol.Slot);
            il.Emit(OpCodes.Ldloc, stride);
            il.Emit(OpCodes.Mul);
        }
        else
            il.Emit(OpCodes.Ldc_I4, symbol.Slot * sizeof(double) * (access.IsLanes ? Simd.Lanes : 1));
        il.Emit(OpCodes.Add);
        return access.IsLanes;
    }

    private void LoadAddress(Source source)
    {
        PushInFrame((int)source * nint.Size);
        il.Emit(OpCodes.Ldind_I);
        il.Emit(OpCodes.Stloc, addresses[source] = il.DeclareLocal(typeof(nint)));
    }

    private void LoadField(string name)
    {
        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Ldfld, typeof(KernelFrame).GetField(name)!);
    }

    private void PushInFrame(int offset)
    {
        il.Emit(OpCodes.Ldarg_1);
        il.Emit(OpCodes.Ldc_I4, offset);
        il.Emit(OpCodes.Add);
    }

    private void Advance(LocalBuilder local, int by)
    {
        il.Emit(OpCodes.Ldloc, local);
        il.Emit(OpCodes.Ldc_I4, by);
        il.Emit(OpCodes.Add);
        il.Emit(OpCodes.Stloc, local);
    }

    private void Emit(params OpCode[] codes) => Array.ForEach(codes, il.Emit);
}
