using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Emit;

/// <summary>
/// The runtime's intrinsics for one register width. Compiled code calls them directly rather than through helpers, so that its
/// speed never depends on the JIT's inlining budget. Without vector hardware the runtime emulates the narrowest width.
/// </summary>
internal sealed class InstructionSet
{
    /// <summary>The methods that have these operators' names only call them, and in a long kernel the JIT stops inlining.</summary>
    private static readonly Dictionary<Op, string> Operators = new()
    {
        [Op.Add] = "op_Addition",
        [Op.Subtract] = "op_Subtraction",
        [Op.Multiply] = "op_Multiply",
        [Op.Divide] = "op_Division",
        [Op.And] = "op_BitwiseAnd",
        [Op.Or] = "op_BitwiseOr",
        [Op.Xor] = "op_ExclusiveOr",
    };

    private static readonly Dictionary<Op, string> Names = new()
    {
        [Op.Fma] = "FusedMultiplyAdd",
        [Op.Sqrt] = "Sqrt",
        [Op.Floor] = "Floor",
        [Op.Less] = "LessThan",
        [Op.LessOrEqual] = "LessThanOrEqual",
        [Op.Equal] = "Equals",
        [Op.Select] = "ConditionalSelect",
    };

    private readonly Type api,
        integers;
    private readonly Dictionary<Op, MethodInfo> methods;
    private readonly MethodInfo broadcast,
        firstLane,
        asIntegers,
        asDoubles;

    public InstructionSet(int width)
    {
        (Width, api, Vector, integers) = width switch
        {
            8 => (8, typeof(Vector512), typeof(Vector512<double>), typeof(Vector512<long>)),
            4 => (4, typeof(Vector256), typeof(Vector256<double>), typeof(Vector256<long>)),
            _ => (2, typeof(Vector128), typeof(Vector128<double>), typeof(Vector128<long>)),
        };
        methods = Names.ToDictionary(pair => pair.Key, pair => Find(pair.Value, Vector));
        foreach (var (op, name) in Operators)
            methods[op] = Vector.GetMethod(name, [Vector, Vector])!;
        methods[Op.AddBits] = integers.GetMethod(Operators[Op.Add], [integers, integers])!;
        methods[Op.ShiftLeft] = integers.GetMethod("op_LeftShift", [integers, typeof(int)])!;
        methods[Op.ShiftRight] = integers.GetMethod("op_UnsignedRightShift", [integers, typeof(int)])!;
        if (Width > 2)
        {
            var x86 = Width == 8 ? typeof(Avx512F) : typeof(Avx);
            (methods[Op.Greater], methods[Op.Lesser]) = (x86.GetMethod("Max", [Vector, Vector])!, x86.GetMethod("Min", [Vector, Vector])!);
        }
        if (Width == 8)
        {
            methods[Op.Scale] = typeof(Avx512F).GetMethod("Scale", [Vector, Vector])!;
            methods[Op.Permute] = typeof(Avx512F).GetMethod("PermuteVar8x64x2", [Vector, integers, Vector])!;
        }
        broadcast = api.GetMethod("Create", [typeof(double)])!;
        (firstLane, asIntegers, asDoubles) = (Find("ToScalar", Vector), Find("AsInt64", Vector), Find("AsDouble", integers));
    }

    public static InstructionSet Native { get; } = new(Vectors.Simd.Width);

    public int Width { get; }
    public Type Vector { get; }

    /// <summary>Expands every operation that is not an instruction here.</summary>
    public Rewriter Lowering()
    {
        var expanded = new Rewriter(rebuild: Expand(op => op < Op.Negate));
        var native = new Rewriter(rebuild: Expand(op => methods.ContainsKey(op) || Operations.IsLaneByLane(op)));
        return new(root => native[expanded[root]]);

        static Func<Op, Expr[], Expr> Expand(Func<Op, bool> keep) =>
            (op, a) => keep(op) ? Expr.Of(op, a) : Operations.Apply(op, a[0], a[Math.Min(1, a.Length - 1)], a[^1]);
    }

    public void Broadcast(ILGenerator il) => il.Emit(OpCodes.Call, broadcast);

    public void FirstLane(ILGenerator il) => il.Emit(OpCodes.Call, firstLane);

    public void Apply(ILGenerator il, Expr node, Action<Expr> push)
    {
        var onIntegers = node.Op is Op.AddBits or Op.ShiftLeft or Op.ShiftRight;
        foreach (var (i, operand) in node.Operands.Index())
        {
            if (i == 1 && node.Op is Op.ShiftLeft or Op.ShiftRight)
            {
                il.Emit(OpCodes.Ldc_I4, (int)operand.Value);
                continue;
            }
            push(operand);
            if (onIntegers || (i == 1 && node.Op == Op.Permute))
                il.Emit(OpCodes.Call, asIntegers);
        }
        il.Emit(OpCodes.Call, methods[node.Op]);
        if (onIntegers)
            il.Emit(OpCodes.Call, asDoubles);
    }

    private MethodInfo Find(string name, Type operand) =>
        api.GetMember(name, BindingFlags.Public | BindingFlags.Static)
            .Cast<MethodInfo>()
            .Select(method => method.IsGenericMethod ? method.MakeGenericMethod(operand.GenericTypeArguments) : method)
            .First(method => method.GetParameters()[0].ParameterType == operand);
}
