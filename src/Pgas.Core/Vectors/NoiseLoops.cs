using System.Runtime.CompilerServices;

namespace Pgas.Vectors;

/// <summary>Blackman and Vigna's xoshiro256++ on eight lanes. Each word's top 52 bits give (k + ½) / 2⁵².</summary>
internal readonly unsafe struct UniformLoop(double* state, double* target, int count) : IVectorLoop
{
    [MethodImpl(Hot.Loop)]
    public void Run<T>()
        where T : struct, IRegister<T>, ILanes<T>
    {
        // Narrow registers go two at a time, so that one's rotations are done while the other's are awaited.
        for (var lane = 0; lane < Simd.Lanes; lane += 2 * T.Width)
        {
            Words<T> one = new(state + lane),
                other = T.Width < Simd.Lanes ? new(state + lane + T.Width) : default;
            for (double* at = target + lane, end = target + count; at < end; at += Simd.Lanes)
            {
                T.Store(one.Next(), at);
                if (T.Width < Simd.Lanes)
                    T.Store(other.Next(), at + T.Width);
            }
            one.Store(state + lane);
            if (T.Width < Simd.Lanes)
                other.Store(state + lane + T.Width);
        }
    }

    [method: MethodImpl(Hot.Inline)]
    private struct Words<T>(double* words)
        where T : struct, IRegister<T>, ILanes<T>
    {
        private const double JustBelowOne = 1 - 1.0 / (1L << 53);
        private T a = T.Load(words),
            b = T.Load(words + 8),
            c = T.Load(words + 16),
            d = T.Load(words + 24);

        [MethodImpl(Hot.Inline)]
        public T Next()
        {
            var word = T.AddBits(T.RotateLeft(T.AddBits(a, d), 23), a);
            var shifted = b << 17;
            c ^= a;
            d ^= b;
            b ^= c;
            a ^= d;
            c ^= shifted;
            d = T.RotateLeft(d, 45);
            return ((word >>> 12) | 1.0) - JustBelowOne;
        }

        [MethodImpl(Hot.Inline)]
        public readonly void Store(double* target)
        {
            T.Store(a, target);
            T.Store(b, target + 8);
            T.Store(c, target + 16);
            T.Store(d, target + 24);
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
