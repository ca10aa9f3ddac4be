using System.Reflection.Emit;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Emit;

/// <summary>
/// Keeps a loop's invariants on the stack, and reads them afresh at each use. Left to itself the JIT gives them the registers, and
/// spills the short-lived values that everything else waits for.
/// </summary>
internal sealed class ParkedValues
{
    private readonly ILGenerator il;
    private readonly Type vector;
    private readonly LocalBuilder table;
    private readonly Dictionary<Expr, int> offsets = [];

    public ParkedValues(ILGenerator il, InstructionSet machine, Expr[] values, Action<Expr> push)
    {
        (this.il, vector, table) = (il, machine.Vector, il.DeclareLocal(typeof(nint)));
        var size = machine.Width * sizeof(double);
        il.Emit(OpCodes.Ldc_I4, (values.Length + 1) * size);
        il.Emit(OpCodes.Localloc);
        il.Emit(OpCodes.Ldc_I4, size - 1);
        il.Emit(OpCodes.Add);
        il.Emit(OpCodes.Ldc_I4, -size);
        il.Emit(OpCodes.And);
        il.Emit(OpCodes.Stloc, table);
        foreach (var (slot, value) in values.Index())
        {
            PushAddress(slot * size);
            push(value);
            il.Emit(OpCodes.Stobj, vector);
            offsets[value] = slot * size;
        }
    }

    public bool TryPush(Expr value)
    {
        if (!offsets.TryGetValue(value, out var offset))
            return false;
        PushAddress(offset);
        il.Emit(OpCodes.Volatile);
        il.Emit(OpCodes.Ldobj, vector);
        return true;
    }

    private void PushAddress(int offset)
    {
        il.Emit(OpCodes.Ldloc, table);
        il.Emit(OpCodes.Ldc_I4, offset);
        il.Emit(OpCodes.Add);
    }
}
