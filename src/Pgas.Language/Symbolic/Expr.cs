using Pgas.Vectors;

namespace Pgas.Language.Symbolic;

/// <summary>
/// A node of an expression graph. It implements the same arithmetic as a vector register, so running Core's exp or log on it
/// records their very instructions. Nodes are equal when their structure is, which a 128-bit digest decides at once.
/// </summary>
internal sealed class Expr : ILanes<Expr>, IEquatable<Expr>
{
    private readonly ulong digest,
        check;

    private Expr(Op op, ulong payload, int uses, Expr[] operands)
    {
        (Op, Payload, Uses, Operands) = (op, payload, uses, operands);
        (digest, check) = (SplitMix.Combine((ulong)op, payload), SplitMix.Combine(payload, ~(ulong)op));
        foreach (var operand in operands)
        {
            (digest, check) = (SplitMix.Combine(digest, operand.digest), SplitMix.Combine(operand.check, check));
            Uses |= operand.Uses;
        }
    }

    public static Expr True { get; } = Elementary.Bits<Expr>(ulong.MaxValue);

    public Op Op { get; }
    public Expr[] Operands { get; }

    /// <summary>A bit for each <see cref="Symbolic.Source"/> below this node.</summary>
    public int Uses { get; }
    public ulong Payload { get; }

    /// <summary>Of the constant that is the first operand of an <see cref="Op.Invoke"/>.</summary>
    public Routine? Routine { get; private init; }

    public ulong Digest => digest;

    public bool IsConstant => Op == Op.Constant;
    /// <summary>Whether it is a value that the data clear at some steps, in all lanes alike.</summary>
    public bool IsMaskedByData => Op == Op.And && this[0] is { Op: Op.Symbol, Source: Source.Data };

    public double Value => BitConverter.UInt64BitsToDouble(Payload);
    public Source Source => (Source)(Payload >> 32);
    public int Slot => (int)(uint)Payload;

    public Expr this[int operand] => Operands[operand];

    public static Expr Symbol(Source source, int slot) => new(Op.Symbol, (ulong)source << 32 | (uint)slot, Bit(source), []);

    public static Expr Naming(Routine routine) => new(Op.Constant, routine.Digest, 0, []) { Routine = routine };

    public static Expr Of(Op op, params Expr[] operands) => Simplifier.Simplify(op, operands) ?? new(op, 0, 0, operands);

    /// <summary>The sources that differ from one particle to the next.</summary>
    public static int RandomSources => Bit(Source.State) | Bit(Source.Draw);

    public static int Bit(Source source) => 1 << (int)source;

    public bool IsRandom => (Uses & RandomSources) != 0;

    public bool Reads(Source source) => (Uses & Bit(source)) != 0;

    public bool Is(double value) => IsConstant && Value == value;

    public static implicit operator Expr(double value) => new(Op.Constant, BitConverter.DoubleToUInt64Bits(value), 0, []);

    public static Expr operator +(Expr a, Expr b) => Of(Op.Add, a, b);

    public static Expr operator -(Expr a, Expr b) => Of(Op.Subtract, a, b);

    public static Expr operator *(Expr a, Expr b) => Of(Op.Multiply, a, b);

    public static Expr operator /(Expr a, Expr b) => Of(Op.Divide, a, b);

    public static Expr operator -(Expr a) => Of(Op.Negate, a);

    public static Expr operator &(Expr a, Expr b) => Of(Op.And, a, b);

    public static Expr operator |(Expr a, Expr b) => Of(Op.Or, a, b);

    public static Expr operator ^(Expr a, Expr b) => Of(Op.Xor, a, b);

    public static Expr operator ~(Expr mask) => mask ^ True;

    public static Expr operator <(Expr a, Expr b) => Of(Op.Less, a, b);

    public static Expr operator >(Expr a, Expr b) => b < a;

    public static Expr operator <=(Expr a, Expr b) => Of(Op.LessOrEqual, a, b);

    public static Expr operator >=(Expr a, Expr b) => b <= a;

    public static Expr operator <<(Expr a, int bits) => Of(Op.ShiftLeft, a, bits);

    public static Expr operator >>>(Expr a, int bits) => Of(Op.ShiftRight, a, bits);

    public static Expr Equal(Expr a, Expr b) => Of(Op.Equal, a, b);

    public static Expr Fma(Expr a, Expr b, Expr c) => Of(Op.Fma, a, b, c);

    public static Expr Sqrt(Expr a) => Of(Op.Sqrt, a);

    public static Expr Floor(Expr a) => Of(Op.Floor, a);

    public static Expr Greater(Expr a, Expr b) => Of(Op.Greater, a, b);

    public static Expr Lesser(Expr a, Expr b) => Of(Op.Lesser, a, b);

    public static Expr Select(Expr mask, Expr whenSet, Expr otherwise) => Of(Op.Select, mask, whenSet, otherwise);

    public static Expr AddBits(Expr a, Expr b) => Of(Op.AddBits, a, b);

    public static Expr Scale(Expr a, Expr n) => Of(Op.Scale, a, n);

    public static Expr Abs(Expr a) => Of(Op.Abs, a);

    public static Expr Exp(Expr a) => Of(Op.Exp, a);

    public static Expr Log(Expr a) => Of(Op.Log, a);

    public static Expr Log1p(Expr a) => Of(Op.Log1p, a);

    public static Expr IsFinite(Expr a) => Abs(a) < double.PositiveInfinity;

    public bool Equals(Expr? other) => other is not null && digest == other.digest && check == other.check;

    public override bool Equals(object? obj) => Equals(obj as Expr);

    public override int GetHashCode() => (int)digest;
}
