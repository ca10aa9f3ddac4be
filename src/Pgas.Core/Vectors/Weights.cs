using System.Numerics;
using System.Runtime.CompilerServices;

namespace Pgas.Vectors;

/// <summary>
/// A distribution over particles, held as running sums of exp(log weight − the largest log weight).
/// Weights are rounded to a multiple of about N / 2⁵², which makes every sum exact: it is the same in any order of
/// addition, and so at any vector width, and a weight of zero can never be picked.
/// </summary>
internal sealed unsafe class Weights
{
    private readonly AlignedBuffer<double> buffer;
    private readonly double rounder;

    public Weights(int count)
    {
        (Count, Stride) = (count, Simd.Pad(count));
        buffer = new(Simd.Lanes + Stride + Simd.Lanes);
        buffer.Slice(Simd.Lanes + Stride, Simd.Lanes).Fill(double.PositiveInfinity);
        Sums = buffer.Pointer + Simd.Lanes;
        rounder = BitOperations.RoundUpToPowerOf2((uint)Stride);
    }

    public int Count { get; }
    public int Stride { get; }

    /// <summary>Zeros stand before the sums and infinities after them.</summary>
    public double* Sums { get; }
    public double Total => Sums[Stride - 1];
    public double LogMean => Top + PortableMath.Log(Total / Count);

    /// <summary>Whether a log weight was NaN or +∞. Such a particle is dead.</summary>
    public bool SawFault { get; private set; }
    private double Top { get; set; }

    public double this[int particle] => Sums[particle] - Sums[particle - 1];

    /// <returns>Whether any particle is alive.</returns>
    [MethodImpl(Hot.Inline)]
    public bool Set(Particles logWeights)
    {
        if (Simd.Width == 8) Accumulate<Lanes8>(logWeights.Pointer);
        else if (Simd.Width == 4) Accumulate<Lanes4>(logWeights.Pointer);
        else if (Simd.Width == 2) Accumulate<Lanes2>(logWeights.Pointer);
        else Accumulate<Lane>(logWeights.Pointer);
        return Top > double.NegativeInfinity;
    }

    /// <summary>The particle at the quantile <paramref name="uniform"/>.</summary>
    [MethodImpl(Hot.Inline)]
    public int Pick(double uniform)
    {
        var point = uniform * Total;
        if (Stride > 64 || Simd.Width < 4) return Bisect(point);
        return Simd.Width == 8 ? CountUpTo<Lanes8>(Sums, Stride, point) : CountUpTo<Lanes4>(Sums, Stride, point);
    }

    /// <summary>A draw from these weights with one particle left out; −1 if it holds all the weight.</summary>
    public int PickOtherThan(int excluded, double uniform)
    {
        var rest = Total - this[excluded];
        if (rest == 0) return -1;
        // On the weights' own grid the shift past the excluded particle is exact.
        var quantum = rounder / (1L << 52);
        var point = Math.Floor(uniform * rest / quantum) * quantum;
        return Bisect(point < Sums[excluded - 1] ? point : point + this[excluded]);
    }

    [MethodImpl(Hot.Loop)]
    public double TotalVariationFrom(Weights other)
    {
        double mine = Total, theirs = other.Total, distance = 0;
        for (var i = 0; i < Count; i++) distance += Math.Abs(this[i] * theirs - other[i] * mine);
        return distance / (2 * mine * theirs);
    }

    [MethodImpl(Hot.Inline)]
    public static int CountUpTo<T>(double* sums, int count, T point) where T : struct, IRegister<T>, ILanes<T>
    {
        var below = 0;
        for (var i = 0; i < count; i += T.Width) below += T.CountSet(T.Load(sums + i) <= point);
        return below;
    }

    [MethodImpl(Hot.Loop)]
    private int Bisect(double point)
    {
        var at = Sums - 1;
        for (var left = Stride; left > 1; left -= left / 2) at += left / 2 & -(at[left / 2] <= point ? 1 : 0);
        return (int)(at - Sums) + 1;
    }

    [MethodImpl(Hot.Loop)]
    private void Accumulate<T>(double* logWeights) where T : struct, IRegister<T>, ILanes<T>
    {
        var sums = Sums;
        nint stride = Stride;
        T top = double.NegativeInfinity, places = Count - T.Indices;
        var sound = 0;
        for (nint i = 0; i < stride; i += T.Width, places -= T.Width)
        {
            var logWeight = T.Load(logWeights + i);
            var usable = (logWeight < double.PositiveInfinity) & (places > 0);
            sound += T.CountSet(usable);
            logWeight = T.Select(usable, logWeight, double.NegativeInfinity);
            T.Store(logWeight, sums + i);
            top = T.Greater(logWeight, top);
        }
        top = T.SpreadMax(top);
        (Top, SawFault) = (T.First(top), sound != Count);

        T total = 0, grid = rounder;
        for (nint i = 0; i < stride; i += T.Width)
        {
            var weight = Elementary.ExpInRange(T.Greater(T.Load(sums + i) - top, -64));
            var running = T.RunningSum(weight + grid - grid);
            T.Store(running + total, sums + i);
            total += T.SpreadLast(running);
        }
    }
}
