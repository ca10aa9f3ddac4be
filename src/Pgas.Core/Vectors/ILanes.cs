using System.Runtime.CompilerServices;

namespace Pgas.Vectors;

/// <summary>
/// Lane-wise arithmetic on doubles. Every operation is exactly rounded, so a formula written on this interface
/// gives the same bits at every width. Comparisons give masks: all ones or all zeros in each lane.
/// </summary>
internal interface ILanes<T>
    where T : ILanes<T>
{
    static abstract implicit operator T(double value);

    static abstract T operator +(T a, T b);

    static abstract T operator -(T a, T b);

    static abstract T operator *(T a, T b);

    static abstract T operator /(T a, T b);

    static abstract T operator &(T a, T b);

    static abstract T operator |(T a, T b);

    static abstract T operator ^(T a, T b);

    static abstract T operator <(T a, T b);

    static abstract T operator >(T a, T b);

    static abstract T operator <=(T a, T b);

    static abstract T operator >=(T a, T b);

    static abstract T operator <<(T a, int bits);

    static abstract T operator >>>(T a, int bits);

    static abstract T Equal(T a, T b);

    /// <summary>a b + c, rounded once.</summary>
    static abstract T Fma(T a, T b, T c);
    static abstract T Sqrt(T a);
    static abstract T Floor(T a);

    /// <summary><c>a &gt; b ? a : b</c>, so that a NaN on either side gives b.</summary>
    static abstract T Greater(T a, T b);

    /// <summary><c>a &lt; b ? a : b</c>, so that a NaN on either side gives b.</summary>
    static abstract T Lesser(T a, T b);
    static abstract T Select(T mask, T whenSet, T otherwise);

    /// <summary>Adds the lanes as 64-bit integers.</summary>
    static abstract T AddBits(T a, T b);

    /// <summary>a 2ⁿ, for a near 1 and a whole n within ±1100.</summary>
    static abstract T Scale(T a, T n);
}

/// <summary>
/// Lanes held in a machine register. Eight logical lanes are one, two, four or eight of these. Constraints name
/// <see cref="ILanes{T}"/> as well, because C# does not look for a conversion in an inherited interface.
/// </summary>
internal unsafe interface IRegister<T> : ILanes<T>
    where T : IRegister<T>
{
    static abstract int Width { get; }

    /// <summary>0, 1, 2, ...</summary>
    static abstract T Indices { get; }
    static abstract T Load(double* source);
    static abstract T Gather(double* source, int* indices);
    static abstract void Store(T a, double* target);

    /// <summary>Stores the low 32 bits of each lane.</summary>
    static abstract void StoreLow(T a, int* target);
    static abstract double First(T a);

    /// <summary>The number of lanes in which a ≤ b. As two operations, the JIT would move the mask to a vector and back.</summary>
    static abstract int CountUpTo(T a, T b);
    static abstract T RotateLeft(T a, int bits);

    /// <summary>One bit for each lane of a mask, the first lane's lowest.</summary>
    static abstract uint SetLanes(T mask);

    /// <summary>Multiplies the lanes as 64-bit integers, and keeps the low half.</summary>
    static abstract T MultiplyBits(T a, ulong factor);

    /// <summary>The largest lane, in every lane.</summary>
    static abstract T SpreadMax(T a);

    /// <summary>The last lane, in every lane.</summary>
    static abstract T SpreadLast(T a);

    /// <summary>Running sums. Their order of addition depends on the width, so use it only where sums are exact.</summary>
    static abstract T RunningSum(T a);
}

internal static class Hot
{
    public const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    /// <summary>Skips the runtime's unoptimised first tier, in which nothing is inlined.</summary>
    public const MethodImplOptions Loop = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;
}
