using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Pgas.Vectors;

/// <summary>
/// Draws the ancestors of particles 1 to N − 1, given the ancestor of particle 0.
/// Systematic resampling lays N evenly spaced points on a circle of the weights. Given particle 0's ancestor, its point is
/// uniform within that ancestor's arc and the rest follow round the circle (Chopin and Singh, 2015). Overwriting one slot
/// of an ordinary systematic draw instead would bias the chain.
/// </summary>
internal sealed unsafe class Resampler(int count, Resampling scheme)
{
    /// <summary>Up to here, comparing every point with every sum is quicker than building a table.</summary>
    private const int FewParticles = 32;
    private const double JustBelowOne = 1 - 1.0 / (1L << 53);

    private readonly int stride = Simd.Pad(count);
    private readonly double inverseCount = 1.0 / count;
    private readonly AlignedBuffer<int> table = new(count > FewParticles ? Simd.Pad(count) + 16 : 0);

    public AlignedBuffer<int> Ancestors { get; } = new(Simd.Pad(count));

    [MethodImpl(Hot.Inline)]
    public void Draw(Weights weights, int firstAncestor, RandomStream random)
    {
        if (Simd.Width == 8) Draw<Lanes8>(weights, firstAncestor, random);
        else if (Simd.Width == 4) Draw<Lanes4>(weights, firstAncestor, random);
        else if (Simd.Width == 2) Draw<Lanes2>(weights, firstAncestor, random);
        else Draw<Lane>(weights, firstAncestor, random);
    }

    [MethodImpl(Hot.Loop)]
    private void Draw<T>(Weights weights, int first, RandomStream random) where T : struct, IRegister<T>, ILanes<T>
    {
        var sums = weights.Sums;
        var total = weights.Total;
        if (scheme == Resampling.Multinomial)
        {
            var uniforms = (double*)random.TakeUniforms(stride);
            if (count > FewParticles) ByGuideTable<T>(sums, total, uniforms, first);
            else for (var i = 0; i < stride; i += T.Width) Locate(sums, T.Load(uniforms + i) * total, i, first);
            return;
        }

        var origin = Math.FusedMultiplyAdd(random.Uniform(), weights[first], sums[first - 1]);
        if (count > FewParticles)
        {
            ByRotation<T>(sums, total, origin, first);
            return;
        }
        for (var i = 0; i < stride; i += T.Width)
        {
            var points = T.Fma(T.Indices + i, total * inverseCount, origin);
            Locate(sums, T.Lesser(points - ((points >= total) & total), total * JustBelowOne), i, first);
        }
    }

    /// <summary>A point's ancestor is the number of sums that do not exceed it.</summary>
    [MethodImpl(Hot.Inline)]
    private void Locate<T>(double* sums, T points, int slot, int first) where T : struct, IRegister<T>, ILanes<T>
    {
        // A set mask is the integer −1, so these count down from a number whose low bits show the count.
        T even = Elementary.Rounder, odd = 0;
        for (double* sum = sums, last = sums + count - 1; sum < last; sum += 2)
        {
            even = T.AddBits(even, sum[0] <= points);
            odd = T.AddBits(odd, sum[1] <= points);
        }
        var ancestors = Elementary.Rounder - T.AddBits(even, odd);
        T.StoreWhole(slot == 0 ? T.Select(T.Indices < 0.5, first, ancestors) : ancestors, Ancestors.Pointer + slot);
    }

    private void ByRotation<T>(double* sums, double total, double origin, int first) where T : struct, IRegister<T>, ILanes<T>
    {
        var position = origin * (count / total);
        var turn = Math.Min((int)position, count - 1);
        Tabulate<T>(sums, total, Math.Min(position - turn, JustBelowOne));
        table.Slice(turn, count - turn).CopyTo(Ancestors.Span);
        table.Slice(0, turn).CopyTo(Ancestors.Span[(count - turn)..]);
        Ancestors.Pointer[0] = first;
        Ancestors.Span[count..].Clear();
    }

    /// <summary>The table starts each search at most a few sums short of its answer.</summary>
    [MethodImpl(Hot.Loop)]
    private void ByGuideTable<T>(double* sums, double total, double* uniforms, int first) where T : struct, IRegister<T>, ILanes<T>
    {
        // The offset keeps rounding from ever starting a search past its answer.
        Tabulate<T>(sums, total, -1e-6);
        int* ancestors = Ancestors.Pointer, guide = table.Pointer;
        nint length = stride;
        for (nint i = 0; i < length; i += T.Width)
        {
            var uniform = T.Load(uniforms + i);
            T.StoreWhole(uniform * count, ancestors + i);
            T.Store(uniform * total, uniforms + i);
        }
        for (nint i = 1; i < length; i++)
        {
            int at = guide[ancestors[i]], passed;
            T point = uniforms[i];
            do
            {
                passed = Weights.CountUpTo(sums + at, Math.Max(T.Width, 4), point);
                at += passed;
            }
            while (passed == Math.Max(T.Width, 4));
            ancestors[i] = at;
        }
        ancestors[0] = first;
    }

    /// <summary>
    /// Sets table[j] to the ancestor of the point (j + offset) total / N without a branch: each particle marks where the
    /// next one's points begin, and a running maximum spreads the marks.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private void Tabulate<T>(double* sums, double total, double offset) where T : struct, IRegister<T>, ILanes<T>
    {
        int* ends = Ancestors.Pointer, marks = table.Pointer;
        nint length = stride;
        T scale = -(count / total), all = count;
        for (nint i = 0; i < length; i += T.Width)
        {
            var sum = T.Load(sums + i);
            T.StoreWhole(T.Select(sum < total, T.Lesser(0 - T.Floor(T.Fma(sum, scale, offset)), all), all), ends + i);
        }
        table.Span.Clear();
        for (var i = 0; i < length; i += 4)
        {
            marks[(uint)ends[i]] = i + 1;
            marks[(uint)ends[i + 1]] = i + 2;
            marks[(uint)ends[i + 2]] = i + 3;
            marks[(uint)ends[i + 3]] = i + 4;
        }
        SpreadMarks(marks, count);
    }

    [MethodImpl(Hot.Loop)]
    private static void SpreadMarks(int* marks, int count)
    {
        if (!Avx2.IsSupported)
        {
            for (int i = 0, top = 0; i < count; i++) marks[i] = top = Math.Max(top, marks[i]);
            return;
        }
        var carried = Vector256<int>.Zero;
        for (nint i = 0; i < count; i += 8)
        {
            var top = Vector256.Load(marks + i);
            top = Avx2.Max(top, Avx2.ShiftLeftLogical128BitLane(top, 4));
            top = Avx2.Max(top, Avx2.ShiftLeftLogical128BitLane(top, 8));
            top = Avx2.Max(top, Avx2.PermuteVar8x32(top, Vector256.Create(0, 0, 0, 0, 3, 3, 3, 3)));
            Avx2.Max(top, carried).Store(marks + i);
            carried = Avx2.Max(carried, Avx2.PermuteVar8x32(top, Vector256.Create(7)));
        }
    }
}
