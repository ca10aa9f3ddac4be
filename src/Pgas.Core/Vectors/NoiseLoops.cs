using System.Runtime.CompilerServices;

namespace Pgas.Vectors;

/// <summary>Blackman and Vigna's xoshiro256++ on eight lanes. Each word's top 52 bits give (k + ½) / 2⁵².</summary>
internal readonly unsafe struct UniformLoop(double* state, double* target, int count) : IVectorLoop
{
    [MethodImpl(Hot.Loop)]
    public void Run<T>()
        where T : struct, IRegister<T>, ILanes<T>
    {
        const double JustBelowOne = 1 - 1.0 / (1L << 53);
        for (var lane = 0; lane < Simd.Lanes; lane += T.Width)
        {
            var words = state + lane;
            T a = T.Load(words),
                b = T.Load(words + 8),
                c = T.Load(words + 16),
                d = T.Load(words + 24);
            for (double* at = target + lane, end = target + count; at < end; at += Simd.Lanes)
            {
                var word = T.AddBits(T.RotateLeft(T.AddBits(a, d), 23), a);
                T.Store(((word >>> 12) | 1.0) - JustBelowOne, at);
                var shifted = b << 17;
                c ^= a;
                d ^= b;
                b ^= c;
                a ^= d;
                c ^= shifted;
                d = T.RotateLeft(d, 45);
            }
            T.Store(a, words);
            T.Store(b, words + 8);
            T.Store(c, words + 16);
            T.Store(d, words + 24);
        }
    }
}

/// <summary>Turns uniforms into normals in place: the first half gives the radii and the second the angles.</summary>
internal readonly unsafe struct BoxMullerLoop(double* values, int count) : IVectorLoop
{
    public void Run<T>()
        where T : struct, IRegister<T>, ILanes<T>
    {
        Radii<T>(values, count / 2);
        Turn<T>(values, values + count / 2, count / 2);
    }

    [MethodImpl(Hot.Loop)]
    private static void Radii<T>(double* values, int count)
        where T : struct, IRegister<T>, ILanes<T>
    {
        for (nint i = 0; i < count; i += T.Width)
            T.Store(T.Sqrt(Elementary.LogOfNormal(T.Load(values + i), 0) * -2), values + i);
    }

    /// <summary>Doubling an angle within ±π/4 covers the right half of the circle, and a sign picks the half.</summary>
    [MethodImpl(Hot.Loop)]
    private static void Turn<T>(double* radii, double* angles, int count)
        where T : struct, IRegister<T>, ILanes<T>
    {
        for (nint i = 0; i < count; i += T.Width)
        {
            var centred = T.Load(angles + i) - 0.5;
            var half = T.Fma(Elementary.Abs(centred), Math.PI, -Math.PI / 4);
            T sin = Trigonometry.SinNearZero(half),
                radius = T.Load(radii + i),
                twiceSin = sin + sin;
            T.Store(radius * twiceSin * Trigonometry.CosNearZero(half), radii + i);
            T.Store((radius ^ (centred & -0.0)) * (1 - twiceSin * sin), angles + i);
        }
    }
}
