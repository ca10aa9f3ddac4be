using System.Reflection.Emit;
using System.Runtime.InteropServices;
using Pgas.Language.Symbolic;
using Pgas.Vectors;

namespace Pgas.Language.Emit;

/// <summary>
/// The part of a kernel's code that reaches memory: it holds the frame's addresses, and moves them on by lanes and by rows.
/// </summary>
/// <param name="push">Leaves a value on the stack.</param>
internal sealed class FrameAccess(KernelPlan plan, InstructionSet machine, ILGenerator il, Action<Expr> push)
{
    private readonly Dictionary<Source, LocalBuilder> addresses = [];
    private readonly LocalBuilder lane = il.DeclareLocal(typeof(nint)),
        stride = il.DeclareLocal(typeof(nint)),
        rowsLeft = il.DeclareLocal(typeof(int));
    private List<Source> moving = [];

    /// <param name="sources">All that the body reads or writes.</param>
    public void ForEachVector(List<Source> sources, Action body)
    {
        moving = sources.FindAll(source => plan.AccessTo(source).RowStride is not null);
        LoadField(nameof(KernelFrame.Stride));
        Emit(OpCodes.Conv_I, OpCodes.Ldc_I4_3, OpCodes.Shl);
        il.Emit(OpCodes.Stloc, stride);
        Emit(OpCodes.Ldc_I4_0, OpCodes.Conv_I);
        il.Emit(OpCodes.Stloc, lane);
        foreach (var source in sources.Except(moving))
            LoadAddress(source);

        var nextLanes = il.DefineLabel();
        il.MarkLabel(nextLanes);
        moving.ForEach(LoadAddress);
        body();
        Advance(lane, machine.Width * sizeof(double));
        il.Emit(OpCodes.Ldloc, lane);
        il.Emit(OpCodes.Ldloc, stride);
        il.Emit(OpCodes.Blt, nextLanes);
    }

    public void ForEachRow(Action body)
    {
        var (nextRow, done) = (il.DefineLabel(), il.DefineLabel());
        LoadField(nameof(KernelFrame.Rows));
        il.Emit(OpCodes.Stloc, rowsLeft);
        il.Emit(OpCodes.Ldloc, rowsLeft);
        il.Emit(OpCodes.Brfalse, done);

        il.MarkLabel(nextRow);
        body();
        foreach (var source in moving)
            Advance(addresses[source], plan.AccessTo(source).RowStride!.Value * sizeof(double));
        Advance(rowsLeft, -1);
        il.Emit(OpCodes.Ldloc, rowsLeft);
        il.Emit(OpCodes.Brtrue, nextRow);
        il.MarkLabel(done);
    }

    /// <param name="mask">A symbol that is the same in all lanes.</param>
    public void Where(Expr mask, Action body)
    {
        var skipped = il.DefineLabel();
        PushAddress(mask);
        il.Emit(OpCodes.Ldind_I8);
        il.Emit(OpCodes.Brfalse, skipped);
        body();
        il.MarkLabel(skipped);
    }

    public void CallForEachLane(Expr node)
    {
        var scratch = (int)Marshal.OffsetOf<KernelFrame>(nameof(KernelFrame.Scratch));
        foreach (var (i, operand) in node.Operands.Index())
        {
            PushInFrame(scratch + i * Simd.Lanes * sizeof(double));
            push(operand);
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

    public void Read(Expr symbol)
    {
        if (PushAddress(symbol))
            il.Emit(OpCodes.Ldobj, machine.Vector);
        else
        {
            il.Emit(OpCodes.Ldind_R8);
            machine.Broadcast(il);
        }
    }

    public void Write(Store store)
    {
        var isLanes = PushAddress(store.Target);
        push(store.Value);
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
