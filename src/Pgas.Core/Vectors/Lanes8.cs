using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Pgas.Vectors;

/// <summary>Eight lanes in one AVX-512 register.</summary>
[method: MethodImpl(Hot.Inline)]
internal readonly unsafe struct Lanes8(Vector512<double> lanes) : IRegister<Lanes8>
{
    private readonly Vector512<double> v = lanes;

    public static int Width => 8;
    public static Lanes8 Indices
    {
        [MethodImpl(Hot.Inline)]
        get => new(Vector512<double>.Indices);
    }

    [MethodImpl(Hot.Inline)]
    public static implicit operator Lanes8(double value) => new(Vector512.Create(value));

    [MethodImpl(Hot.Inline)]
    public static Lanes8 operator +(Lanes8 a, Lanes8 b) => new(a.v + b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes8 operator -(Lanes8 a, Lanes8 b) => new(a.v - b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes8 operator *(Lanes8 a, Lanes8 b) => new(a.v * b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes8 operator /(Lanes8 a, Lanes8 b) => new(a.v / b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes8 operator &(Lanes8 a, Lanes8 b) => new(a.v & b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes8 operator |(Lanes8 a, Lanes8 b) => new(a.v | b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes8 operator ^(Lanes8 a, Lanes8 b) => new(a.v ^ b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes8 operator <(Lanes8 a, Lanes8 b) => new(Vector512.LessThan(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes8 operator >(Lanes8 a, Lanes8 b) => new(Vector512.GreaterThan(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes8 operator <=(Lanes8 a, Lanes8 b) => new(Vector512.LessThanOrEqual(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes8 operator >=(Lanes8 a, Lanes8 b) => new(Vector512.GreaterThanOrEqual(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes8 operator <<(Lanes8 a, int bits) => new(a.v << bits);

    [MethodImpl(Hot.Inline)]
    public static Lanes8 operator >>>(Lanes8 a, int bits) => new(a.v >>> bits);

    [MethodImpl(Hot.Inline)]
    public static Lanes8 Equal(Lanes8 a, Lanes8 b) => new(Vector512.Equals(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes8 Fma(Lanes8 a, Lanes8 b, Lanes8 c) => new(Vector512.FusedMultiplyAdd(a.v, b.v, c.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes8 Sqrt(Lanes8 a) => new(Vector512.Sqrt(a.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes8 Floor(Lanes8 a) => new(Vector512.Floor(a.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes8 Select(Lanes8 mask, Lanes8 a, Lanes8 b) => new(Vector512.ConditionalSelect(mask.v, a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes8 AddBits(Lanes8 a, Lanes8 b) => new((a.v.AsInt64() + b.v.AsInt64()).AsDouble());

    [MethodImpl(Hot.Inline)]
    public static Lanes8 MultiplyBits(Lanes8 a, ulong factor) => new((a.v.AsUInt64() * factor).AsDouble());

    [MethodImpl(Hot.Inline)]
    public static uint SetLanes(Lanes8 mask) => (uint)mask.v.ExtractMostSignificantBits();

    [MethodImpl(Hot.Inline)]
    public static Lanes8 Load(double* source) => new(Vector512.Load(source));

    [MethodImpl(Hot.Inline)]
    public static void Store(Lanes8 a, double* target) => a.v.Store(target);

    [MethodImpl(Hot.Inline)]
    public static double First(Lanes8 a) => a.v.ToScalar();

    [MethodImpl(Hot.Inline)]
    public static int CountUpTo(Lanes8 a, Lanes8 b) =>
        BitOperations.PopCount(Vector512.LessThanOrEqual(a.v, b.v).ExtractMostSignificantBits());

    [MethodImpl(Hot.Inline)]
    public static Lanes8 Greater(Lanes8 a, Lanes8 b) => new(Avx512F.Max(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes8 Lesser(Lanes8 a, Lanes8 b) => new(Avx512F.Min(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes8 Scale(Lanes8 a, Lanes8 n) => new(Avx512F.Scale(a.v, n.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes8 SpreadLast(Lanes8 a) => new(Avx512F.PermuteVar8x64(a.v, Vector512.Create(7L)));

    [MethodImpl(Hot.Inline)]
    public static void StoreLow(Lanes8 a, int* target) => Avx512F.ConvertToVector256Int32(a.v.AsInt64()).Store(target);

    [MethodImpl(Hot.Inline)]
    public static Lanes8 RotateLeft(Lanes8 a, int bits) =>
        new(Avx512F.RotateLeftVariable(a.v.AsUInt64(), Vector512.Create((ulong)bits)).AsDouble());

    [MethodImpl(Hot.Inline)]
    public static Lanes8 Gather(double* source, int* at) =>
        new(
            Vector512.Create(
                source[at[0]],
                source[at[1]],
                source[at[2]],
                source[at[3]],
                source[at[4]],
                source[at[5]],
                source[at[6]],
                source[at[7]]
            )
        );

    [MethodImpl(Hot.Inline)]
    public static Lanes8 SpreadMax(Lanes8 a)
    {
        var top = Avx512F.Max(a.v, Avx512F.Permute2x64(a.v, 0b0101_0101));
        top = Avx512F.Max(top, Avx512F.Shuffle4x128(top, top, 0b10_11_00_01));
        return new(Avx512F.Max(top, Avx512F.Shuffle4x128(top, top, 0b01_00_11_10)));
    }

    [MethodImpl(Hot.Inline)]
    public static Lanes8 RunningSum(Lanes8 a)
    {
        var sum = a.v + Avx512F.AlignRight64(a.v.AsInt64(), Vector512<long>.Zero, 7).AsDouble();
        sum += Avx512F.AlignRight64(sum.AsInt64(), Vector512<long>.Zero, 6).AsDouble();
        return new(sum + Avx512F.AlignRight64(sum.AsInt64(), Vector512<long>.Zero, 4).AsDouble());
    }
}
