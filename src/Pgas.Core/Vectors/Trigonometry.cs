using System.Runtime.CompilerServices;
using static Pgas.Vectors.Elementary;

namespace Pgas.Vectors;

/// <summary>sin, cos and atan2, with the same bits on every machine.</summary>
internal static class Trigonometry
{
    public static T Sin<T>(T x)
        where T : ILanes<T> => SinAfterQuarterTurns(x, 0);

    public static T Cos<T>(T x)
        where T : ILanes<T> => SinAfterQuarterTurns(x, 1);

    /// <summary>For |r| ≤ π/4.</summary>
    [MethodImpl(Hot.Inline)]
    public static T SinNearZero<T>(T r)
        where T : ILanes<T>
    {
        var z = r * r;
        var sum = T.Fma(T.Fma(1.5918095236696272e-10, z, -2.5051131372218632e-08), z, 2.7557316100283695e-06);
        sum = T.Fma(T.Fma(T.Fma(sum, z, -0.000198412698367542), z, 0.008333333333330946), z, -0.16666666666666666);
        return T.Fma(sum, z * r, r);
    }

    /// <summary>For |r| ≤ π/4.</summary>
    [MethodImpl(Hot.Inline)]
    public static T CosNearZero<T>(T r)
        where T : ILanes<T>
    {
        var z = r * r;
        var sum = T.Fma(T.Fma(-1.1382611119025631e-11, z, 2.087614597263508e-09), z, -2.755731727031051e-07);
        sum = T.Fma(T.Fma(T.Fma(sum, z, 2.480158729876295e-05), z, -0.0013888888888887395), z, 0.041666666666666664);
        return T.Fma(T.Fma(sum, z, -0.5), z, 1);
    }

    public static T Atan2<T>(T y, T x)
        where T : ILanes<T>
    {
        T across = Abs(x),
            up = Abs(y);
        var steep = up > across;
        var ratio = T.Select(T.Equal(across, up), (up > 0) & 1, T.Select(steep, across / up, up / across));
        var pastEighth = ratio > 0.41421356237309503;
        var angle = AtanNearZero(T.Select(pastEighth, (ratio - 1) / (ratio + 1), ratio)) + (pastEighth & (Math.PI / 4));
        angle = T.Select(steep, Math.PI / 2 - angle, angle);
        return T.Select(((x & -0.0) | 1) < 0, Math.PI - angle, angle) | (y & -0.0);
    }

    private static T AtanNearZero<T>(T r)
        where T : ILanes<T>
    {
        ReadOnlySpan<double> coefficients =
        [
            0.03922974453661223,
            -0.05085383488842831,
            0.058581362519061465,
            -0.06664509989818045,
            0.07692183087342026,
            -0.0909090457366906,
            0.11111111015146714,
            -0.1428571428466518,
            0.19999999999995513,
            -0.3333333333333333,
        ];
        T z = r * r,
            sum = -0.019174543572021332;
        foreach (var coefficient in coefficients)
            sum = T.Fma(sum, z, coefficient);
        return T.Fma(sum, z * r, r);
    }

    /// <summary>Takes off multiples of π/2, held in three parts. Past 10¹⁴ an angle has too few digits left, and gives NaN.</summary>
    private static T SinAfterQuarterTurns<T>(T x, double turns)
        where T : ILanes<T>
    {
        var n = T.Fma(x, 2 / Math.PI, Rounder) - Rounder;
        var r = T.Fma(n, 1.4973849048591698e-33, T.Fma(n, -6.123233995736766e-17, T.Fma(n, -1.5707963267948966, x)));
        var quadrant = n + turns;
        quadrant -= T.Floor(quadrant * 0.25) * 4;
        var size = T.Select(T.Equal(quadrant, 1) | T.Equal(quadrant, 3), CosNearZero(r), SinNearZero(r));
        return T.Select(Abs(x) < 1e14, size ^ ((quadrant >= 2) & -0.0), double.NaN);
    }
}
