using System.Numerics;
using System.Runtime.CompilerServices;

namespace Pgas.Vectors;

/// <summary>One lane: the portable path, and scalar arithmetic with the very bits of the vector code.</summary>
[method: MethodImpl(Hot.Inline)]
internal readonly unsafe struct Lane(double value) : IRegister<Lane>
{
    public double Value { get; } = value;
    private ulong Bits
    {
        [MethodImpl(Hot.Inline)]
        get => BitConverter.DoubleToUInt64Bits(Value);
    }

    public static int Width => 1;
    public static Lane Indices => default;

    [MethodImpl(Hot.Inline)]
    public static implicit operator Lane(double value) => new(value);

    [MethodImpl(Hot.Inline)]
    public static Lane operator +(Lane a, Lane b) => a.Value + b.Value;

    [MethodImpl(Hot.Inline)]
    public static Lane operator -(Lane a, Lane b) => a.Value - b.Value;

    [MethodImpl(Hot.Inline)]
    public static Lane operator *(Lane a, Lane b) => a.Value * b.Value;

    [MethodImpl(Hot.Inline)]
    public static Lane operator /(Lane a, Lane b) => a.Value / b.Value;

    [MethodImpl(Hot.Inline)]
    public static Lane operator &(Lane a, Lane b) => FromBits(a.Bits & b.Bits);

    [MethodImpl(Hot.Inline)]
    public static Lane operator |(Lane a, Lane b) => FromBits(a.Bits | b.Bits);

    [MethodImpl(Hot.Inline)]
    public static Lane operator ^(Lane a, Lane b) => FromBits(a.Bits ^ b.Bits);

    [MethodImpl(Hot.Inline)]
    public static Lane operator <(Lane a, Lane b) => Mask(a.Value < b.Value);

    [MethodImpl(Hot.Inline)]
    public static Lane operator >(Lane a, Lane b) => Mask(a.Value > b.Value);

    [MethodImpl(Hot.Inline)]
    public static Lane operator <=(Lane a, Lane b) => Mask(a.Value <= b.Value);

    [MethodImpl(Hot.Inline)]
    public static Lane operator >=(Lane a, Lane b) => Mask(a.Value >= b.Value);

    [MethodImpl(Hot.Inline)]
    public static Lane operator <<(Lane a, int bits) => FromBits(a.Bits << bits);

    [MethodImpl(Hot.Inline)]
    public static Lane operator >>>(Lane a, int bits) => FromBits(a.Bits >>> bits);

    [MethodImpl(Hot.Inline)]
    public static Lane Equal(Lane a, Lane b) => Mask(a.Value == b.Value);

    [MethodImpl(Hot.Inline)]
    public static Lane Fma(Lane a, Lane b, Lane c) => Math.FusedMultiplyAdd(a.Value, b.Value, c.Value);

    [MethodImpl(Hot.Inline)]
    public static Lane Sqrt(Lane a) => Math.Sqrt(a.Value);

    [MethodImpl(Hot.Inline)]
    public static Lane Floor(Lane a) => Math.Floor(a.Value);

    [MethodImpl(Hot.Inline)]
    public static Lane Greater(Lane a, Lane b) => a.Value > b.Value ? a : b;

    [MethodImpl(Hot.Inline)]
    public static Lane Lesser(Lane a, Lane b) => a.Value < b.Value ? a : b;

    [MethodImpl(Hot.Inline)]
    public static Lane Select(Lane mask, Lane a, Lane b) => mask.Bits != 0 ? a : b;

    [MethodImpl(Hot.Inline)]
    public static Lane AddBits(Lane a, Lane b) => FromBits(a.Bits + b.Bits);

    [MethodImpl(Hot.Inline)]
    public static Lane MultiplyBits(Lane a, ulong factor) => FromBits(a.Bits * factor);

    [MethodImpl(Hot.Inline)]
    public static uint SetLanes(Lane mask) => (uint)(mask.Bits >> 63);

    [MethodImpl(Hot.Inline)]
    public static Lane Scale(Lane a, Lane n) => Elementary.ScaleByHalves(a, n);

    [MethodImpl(Hot.Inline)]
    public static Lane Load(double* source) => *source;

    [MethodImpl(Hot.Inline)]
    public static Lane Gather(double* source, int* at) => source[*at];

    [MethodImpl(Hot.Inline)]
    public static void Store(Lane a, double* target) => *target = a.Value;

    [MethodImpl(Hot.Inline)]
    public static void StoreLow(Lane a, int* target) => *target = (int)a.Bits;

    [MethodImpl(Hot.Inline)]
    public static double First(Lane a) => a.Value;

    [MethodImpl(Hot.Inline)]
    public static int CountUpTo(Lane a, Lane b) => a.Value <= b.Value ? 1 : 0;

    [MethodImpl(Hot.Inline)]
    public static Lane RotateLeft(Lane a, int bits) => FromBits(BitOperations.RotateLeft(a.Bits, bits));

    [MethodImpl(Hot.Inline)]
    public static Lane SpreadMax(Lane a) => a;

    [MethodImpl(Hot.Inline)]
    public static Lane SpreadLast(Lane a) => a;

    [MethodImpl(Hot.Inline)]
    public static Lane RunningSum(Lane a) => a;

    [MethodImpl(Hot.Inline)]
    private static Lane FromBits(ulong bits) => BitConverter.UInt64BitsToDouble(bits);

    [MethodImpl(Hot.Inline)]
    private static Lane Mask(bool set) => FromBits(set ? ulong.MaxValue : 0);
}
