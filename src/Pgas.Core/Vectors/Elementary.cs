using System.Runtime.CompilerServices;

namespace Pgas.Vectors;

/// <summary>
/// exp, log and their relatives. The platform's own differ in the last bit from one machine to the next, which would
/// change a chain. The polynomials are Chebyshev fits, split into independent halves to shorten the critical path.
/// </summary>
internal static class Elementary
{
    /// <summary>1.5 × 2⁵². Adding it rounds to a whole number, which then stands in the low bits.</summary>
    public const double Rounder = 6755399441055744;
    public const double SmallestNormal = 2.2250738585072014e-308;
    public const double InverseLog2 = 1.4426950408889634;
    private const double TwoTo52 = 4503599627370496;
    private const double Log2High = 0.6931471805599453,
        Log2Low = 2.3190468138462996e-17;

    [MethodImpl(Hot.Inline)]
    public static T Bits<T>(ulong bits)
        where T : ILanes<T> => BitConverter.UInt64BitsToDouble(bits);

    [MethodImpl(Hot.Inline)]
    public static T Abs<T>(T x)
        where T : ILanes<T> => x & Bits<T>(0x7FFF_FFFF_FFFF_FFFF);

    [MethodImpl(Hot.Inline)]
    public static T Negate<T>(T x)
        where T : ILanes<T> => x ^ -0.0;

    /// <summary>eˣ = 2ⁿ eʳ with |r| ≤ ½ log 2.</summary>
    [MethodImpl(Hot.Inline)]
    public static T Exp<T>(T x)
        where T : ILanes<T> => T.Scale(Expm1NearZero(Reduce(x, out var n)) + 1, n);

    /// <summary>Two factors, so that results in the subnormal range and at overflow are rounded just once.</summary>
    [MethodImpl(Hot.Inline)]
    public static T ScaleByHalves<T>(T a, T n)
        where T : ILanes<T>
    {
        var half = T.Fma(n, 0.5, Rounder + 1023);
        var rest = (n - (half - (Rounder + 1023))) + (Rounder + 1023);
        return a * (half << 52) * (rest << 52);
    }

    [MethodImpl(Hot.Inline)]
    public static T Log<T>(T x)
        where T : ILanes<T>
    {
        var subnormal = x < SmallestNormal;
        var log = LogOfNormal(T.Select(subnormal, x * TwoTo52, x), subnormal & 52);
        var special = T.Select(T.Equal(x, 0), double.NegativeInfinity, T.Select(x < 0, double.NaN, x));
        return T.Select((x > 0) & (x < double.PositiveInfinity), log, special);
    }

    /// <summary>log(x / 2ᵏ) for a positive normal x = 2ᵉ (1 + f), by log(1 + f) = 2 atanh(f / (2 + f)).</summary>
    [MethodImpl(Hot.Inline)]
    public static T LogOfNormal<T>(T x, T k)
        where T : ILanes<T>
    {
        const ulong One = 0x3FF0_0000_0000_0000,
            RootHalf = 0x3FE6_A09E_667F_3BCD,
            Mantissa = 0x000F_FFFF_FFFF_FFFF;
        var shifted = T.AddBits(x, Bits<T>(One - RootHalf));
        var e = ((shifted >>> 52) | TwoTo52) - (k + (TwoTo52 + 1023));
        var f = T.AddBits(shifted & Bits<T>(Mantissa), Bits<T>(RootHalf)) - 1;
        var s = f / (f + 2);
        var z = s * s;
        var z2 = z * z;
        var even = T.Fma(T.Fma(T.Fma(0.14616576421644387, z2, 0.18182889433757515), z2, 0.28571428626001427), z2, 0.666666666666667);
        var odd = T.Fma(T.Fma(0.15331711346672997, z2, 0.22222211130560726), z2, 0.3999999999989945);
        var tail = T.Fma(s, T.Fma(T.Fma(odd, z, even), z, 0 - f), e * Log2Low);
        return T.Fma(e, Log2High, f + tail);
    }

    /// <summary>The second term puts back what rounding took from 1 + x.</summary>
    [MethodImpl(Hot.Inline)]
    public static T Log1p<T>(T x)
        where T : ILanes<T>
    {
        var sum = x + 1;
        return Log(sum) + ((sum > 0) & (sum < double.PositiveInfinity) & ((x - (sum - 1)) / sum));
    }

    public static T Expm1<T>(T x)
        where T : ILanes<T>
    {
        var ofRest = Expm1NearZero(Reduce(x, out var n));
        return T.Select(T.Equal(n, 0), ofRest, T.Scale(ofRest + 1, n) - 1);
    }

    public static T Tanh<T>(T x)
        where T : ILanes<T>
    {
        var grown = Expm1(T.Lesser(40, Abs(x) * 2));
        return (grown / (grown + 2)) | (x & -0.0);
    }

    /// <summary>Halves go away from zero.</summary>
    public static T Round<T>(T x)
        where T : ILanes<T>
    {
        var whole = T.Floor(Abs(x));
        return (whole + ((Abs(x) - whole >= 0.5) & 1)) | (x & -0.0);
    }

    public static T Pow<T>(T x, T y)
        where T : ILanes<T>
    {
        var size = Exp(y * Log(Abs(x)));
        var wholePower = T.Equal(T.Floor(y), y);
        // Counts must stay counts: 10^2 is 100, not a rounding error above it.
        size = T.Select(wholePower & (y >= 0) & T.Equal(T.Floor(x), x) & (size < 1e13), Round(size), size);
        var evenPower = T.Equal(T.Floor(y * 0.5) * 2, y);
        var ofNegative = T.Select(wholePower, T.Select(evenPower, size, Negate(size)), double.NaN);
        return T.Select(T.Equal(y, 0) | T.Equal(x, 1), 1, T.Select(x < 0, ofNegative, size));
    }

    /// <returns>x − n log 2, for the nearest whole n.</returns>
    [MethodImpl(Hot.Inline)]
    private static T Reduce<T>(T x, out T n)
        where T : ILanes<T>
    {
        x = T.Lesser(710, T.Greater(-746, x));
        n = T.Fma(x, InverseLog2, Rounder) - Rounder;
        return T.Fma(n, -Log2Low, T.Fma(n, -Log2High, x));
    }

    [MethodImpl(Hot.Inline)]
    private static T Expm1NearZero<T>(T r)
        where T : ILanes<T>
    {
        var r2 = r * r;
        var r4 = r2 * r2;
        var low = T.Fma(T.Fma(0.008333333333330055, r, 0.04166666666662404), r2, T.Fma(0.16666666666666669, r, 0.5000000000000001));
        var middle = T.Fma(
            T.Fma(2.7557268406190795e-06, r, 2.4801521225986432e-05),
            r2,
            T.Fma(0.00019841269863088255, r, 0.0013888888917258759)
        );
        var high = T.Fma(2.51004110820149e-08, r, 2.7620121717381933e-07);
        return T.Fma(T.Fma(T.Fma(high, r4, middle), r4, low), r2, r);
    }
}
