using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Pgas.Vectors;

/// <summary>Two lanes in one NEON or SSE register.</summary>
[method: MethodImpl(Hot.Inline)]
internal readonly unsafe struct Lanes2(Vector128<double> lanes) : IRegister<Lanes2>
{
    private readonly Vector128<double> v = lanes;

    public static int Width => 2;
    public static Lanes2 Indices
    {
        [MethodImpl(Hot.Inline)]
        get => new(Vector128<double>.Indices);
    }

    [MethodImpl(Hot.Inline)]
    public static implicit operator Lanes2(double value) => new(Vector128.Create(value));

    [MethodImpl(Hot.Inline)]
    public static Lanes2 operator +(Lanes2 a, Lanes2 b) => new(a.v + b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes2 operator -(Lanes2 a, Lanes2 b) => new(a.v - b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes2 operator *(Lanes2 a, Lanes2 b) => new(a.v * b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes2 operator /(Lanes2 a, Lanes2 b) => new(a.v / b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes2 operator &(Lanes2 a, Lanes2 b) => new(a.v & b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes2 operator |(Lanes2 a, Lanes2 b) => new(a.v | b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes2 operator ^(Lanes2 a, Lanes2 b) => new(a.v ^ b.v);

    [MethodImpl(Hot.Inline)]
    public static Lanes2 operator <(Lanes2 a, Lanes2 b) => new(Vector128.LessThan(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes2 operator >(Lanes2 a, Lanes2 b) => new(Vector128.GreaterThan(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes2 operator <=(Lanes2 a, Lanes2 b) => new(Vector128.LessThanOrEqual(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes2 operator >=(Lanes2 a, Lanes2 b) => new(Vector128.GreaterThanOrEqual(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes2 operator <<(Lanes2 a, int bits) => new(a.v << bits);

    [MethodImpl(Hot.Inline)]
    public static Lanes2 operator >>>(Lanes2 a, int bits) => new(a.v >>> bits);

    [MethodImpl(Hot.Inline)]
    public static Lanes2 Equal(Lanes2 a, Lanes2 b) => new(Vector128.Equals(a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes2 Fma(Lanes2 a, Lanes2 b, Lanes2 c) => new(Vector128.FusedMultiplyAdd(a.v, b.v, c.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes2 Sqrt(Lanes2 a) => new(Vector128.Sqrt(a.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes2 Floor(Lanes2 a) => new(Vector128.Floor(a.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes2 Select(Lanes2 mask, Lanes2 a, Lanes2 b) => new(Vector128.ConditionalSelect(mask.v, a.v, b.v));

    [MethodImpl(Hot.Inline)]
    public static Lanes2 AddBits(Lanes2 a, Lanes2 b) => new((a.v.AsInt64() + b.v.AsInt64()).AsDouble());

    [MethodImpl(Hot.Inline)]
    public static Lanes2 MultiplyBits(Lanes2 a, ulong factor) => new((a.v.AsUInt64() * factor).AsDouble());

    [MethodImpl(Hot.Inline)]
    public static uint SetLanes(Lanes2 mask) => mask.v.ExtractMostSignificantBits();

    [MethodImpl(Hot.Inline)]
    public static Lanes2 Load(double* source) => new(Vector128.Load(source));

    [MethodImpl(Hot.Inline)]
    public static void Store(Lanes2 a, double* target) => a.v.Store(target);

    [MethodImpl(Hot.Inline)]
    public static double First(Lanes2 a) => a.v.ToScalar();

    [MethodImpl(Hot.Inline)]
    public static int CountUpTo(Lanes2 a, Lanes2 b) =>
        BitOperations.PopCount(Vector128.LessThanOrEqual(a.v, b.v).ExtractMostSignificantBits());

    [MethodImpl(Hot.Inline)]
    public static Lanes2 Greater(Lanes2 a, Lanes2 b) => Select(a > b, a, b);

    [MethodImpl(Hot.Inline)]
    public static Lanes2 Lesser(Lanes2 a, Lanes2 b) => Select(a < b, a, b);

    [MethodImpl(Hot.Inline)]
    public static Lanes2 Scale(Lanes2 a, Lanes2 n) => Elementary.ScaleByHalves(a, n);

    [MethodImpl(Hot.Inline)]
    public static Lanes2 RotateLeft(Lanes2 a, int bits) => new((a.v << bits) | (a.v >>> (64 - bits)));

    [MethodImpl(Hot.Inline)]
    public static Lanes2 SpreadLast(Lanes2 a) => new(Vector128.Shuffle(a.v, Vector128.Create(1L, 1L)));

    [MethodImpl(Hot.Inline)]
    public static Lanes2 SpreadMax(Lanes2 a) => Greater(a, new(Vector128.Shuffle(a.v, Vector128.Create(1L, 0L))));

    [MethodImpl(Hot.Inline)]
    public static Lanes2 RunningSum(Lanes2 a) => new(a.v + Vector128.Create(0, a.v.ToScalar()));

    [MethodImpl(Hot.Inline)]
    public static Lanes2 Gather(double* source, int* at) => new(Vector128.Create(source[at[0]], source[at[1]]));

    [MethodImpl(Hot.Inline)]
    public static void StoreLow(Lanes2 a, int* target) => (target[0], target[1]) = (a.v.AsInt32()[0], a.v.AsInt32()[2]);
}
