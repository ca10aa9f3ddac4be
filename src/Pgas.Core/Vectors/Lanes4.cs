using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Pgas.Vectors;

/// <summary>Four lanes in one AVX2 register.</summary>
[method: MethodImpl(Hot.Inline)]
internal readonly unsafe struct Lanes4(Vector256<double> lanes) : IRegister<Lanes4>
{
    private readonly Vector256<double> v = lanes;

    public static int Width => 4;
    public static Lanes4 Indices
    {
        [MethodImpl(Hot.Inline)]
        get => new(Vector256<double>.Indices);
    }

    [MethodImpl(Hot.Inline)]
    public static implicit operator Lanes4(double value) => new(Vector256.Create(value));

    [MethodImpl(Hot.Inline)]
    public static Lanes4 operator +(Lanes4 a, Lanes4 b) => new(a.v + b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes4 operator -(Lanes4 a, Lanes4 b) => new(a.v - b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes4 operator *(Lanes4 a, Lanes4 b) => new(a.v * b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes4 operator /(Lanes4 a, Lanes4 b) => new(a.v / b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes4 operator &(Lanes4 a, Lanes4 b) => new(a.v & b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes4 operator |(Lanes4 a, Lanes4 b) => new(a.v | b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes4 operator ^(Lanes4 a, Lanes4 b) => new(a.v ^ b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes4 operator <(Lanes4 a, Lanes4 b) => new(Vector256.LessThan(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes4 operator >(Lanes4 a, Lanes4 b) => new(Vector256.GreaterThan(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes4 operator <=(Lanes4 a, Lanes4 b) => new(Vector256.LessThanOrEqual(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes4 operator >=(Lanes4 a, Lanes4 b) => new(Vector256.GreaterThanOrEqual(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes4 operator <<(Lanes4 a, int bits) => new(a.v << bits);

    [MethodImpl(Hot.Inline)]
    public static Lanes4 operator >>>(Lanes4 a, int bits) => new(a.v >>> bits);

    [MethodImpl(Hot.Inline)]
    public static Lanes4 Equal(Lanes4 a, Lanes4 b) => new(Vector256.Equals(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes4 Fma(Lanes4 a, Lanes4 b, Lanes4 c) => new(Vector256.FusedMultiplyAdd(a.v, b.v, c.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes4 Sqrt(Lanes4 a) => new(Vector256.Sqrt(a.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes4 Floor(Lanes4 a) => new(Vector256.Floor(a.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes4 Select(Lanes4 mask, Lanes4 a, Lanes4 b) => new(Vector256.ConditionalSelect(mask.v, a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes4 AddBits(Lanes4 a, Lanes4 b) => new((a.v.AsInt64() + b.v.AsInt64()).AsDouble());

    [MethodImpl(Hot.Inline)]
    public static Lanes4 MultiplyBits(Lanes4 a, ulong factor) => new((a.v.AsUInt64() * factor).AsDouble());

    [MethodImpl(Hot.Inline)]
    public static uint SetLanes(Lanes4 mask) => mask.v.ExtractMostSignificantBits();

    [MethodImpl(Hot.Inline)]
    public static Lanes4 Load(double* source) => new(Vector256.Load(source));

    [MethodImpl(Hot.Inline)]
    public static void Store(Lanes4 a, double* target) => a.v.Store(target);

    [MethodImpl(Hot.Inline)]
    public static double First(Lanes4 a) => a.v.ToScalar();

    [MethodImpl(Hot.Inline)]
    public static int CountUpTo(Lanes4 a, Lanes4 b) =>
        BitOperations.PopCount(Vector256.LessThanOrEqual(a.v, b.v).ExtractMostSignificantBits());

    [MethodImpl(Hot.Inline)]
    public static Lanes4 Greater(Lanes4 a, Lanes4 b) => new(Avx.Max(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes4 Lesser(Lanes4 a, Lanes4 b) => new(Avx.Min(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes4 Scale(Lanes4 a, Lanes4 n) => Elementary.ScaleByHalves(a, n);

    [MethodImpl(Hot.Inline)]
    public static Lanes4 RotateLeft(Lanes4 a, int bits) => new((a.v << bits) | (a.v >>> (64 - bits)));

    [MethodImpl(Hot.Inline)]
    public static Lanes4 SpreadLast(Lanes4 a) => new(Avx2.Permute4x64(a.v, 0b11_11_11_11));

    [MethodImpl(Hot.Inline)]
    public static void StoreLow(Lanes4 a, int* target) =>
        Avx2.PermuteVar8x32(a.v.AsInt32(), Vector256.Create(0, 2, 4, 6, 0, 2, 4, 6)).GetLower().Store(target);

    [MethodImpl(Hot.Inline)]
    public static Lanes4 Gather(double* source, int* at) =>
        new(Vector256.Create(source[at[0]], source[at[1]], source[at[2]], source[at[3]]));

    [MethodImpl(Hot.Inline)]
    public static Lanes4 SpreadMax(Lanes4 a)
    {
        var top = Avx.Max(a.v, Avx.Permute(a.v, 0b0101));
        return new(Avx.Max(top, Avx.Permute2x128(top, top, 1)));
    }

    [MethodImpl(Hot.Inline)]
    public static Lanes4 RunningSum(Lanes4 a)
    {
        var pairs = a.v + Avx.UnpackLow(Vector256<double>.Zero, a.v);
        var ends = Avx.Permute(pairs, 0b1111);
        return new(pairs + Avx.Permute2x128(ends, ends, 0x08));
    }
}
