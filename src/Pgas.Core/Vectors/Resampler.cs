using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace Pgas.Vectors;

/// <summary>
/// Draws ancestors. A filter resamples systematically, which adds the least noise. A conditional sweep draws them independently:
/// overwriting one slot of a systematic draw would bias the chain, and the exact conditional form of it gives an unlikely reference
/// no other offspring, so that the path sticks at outliers.
/// </summary>
internal sealed unsafe class Resampler(int count)
{
    /// <summary>Up to here, comparing every point with every sum is quicker than building a table.</summary>
    private const int FewParticles = 32;

    private readonly int stride = Simd.Pad(count);
    private readonly AlignedBuffer<int> table = new(Simd.Pad(count) + 16);

    public AlignedBuffer<int> Ancestors { get; } = new(Simd.Pad(count));

    /// <summary>Particle 0 gets <paramref name="firstAncestor"/>, and the others independent draws.</summary>
    [MethodImpl(Hot.Inline)]
    public void Multinomial(Weights weights, int firstAncestor, RandomStream random)
    {
        if (Simd.Width == 8)
            Multinomial<Lanes8>(weights, firstAncestor, random.TakeUniforms(stride));
        else if (Simd.Width == 4)
            Multinomial<Lanes4>(weights, firstAncestor, random.TakeUniforms(stride));
        else if (Simd.Width == 2)
            Multinomial<Lanes2>(weights, firstAncestor, random.TakeUniforms(stride));
        else
            Multinomial<Lane>(weights, firstAncestor, random.TakeUniforms(stride));
        GC.KeepAlive(random);
    }

    [MethodImpl(Hot.Inline)]
    public void Systematic(Weights weights, RandomStream random)
    {
        if (Simd.Width == 8)
            Systematic<Lanes8>(weights, random.Uniform());
        else if (Simd.Width == 4)
            Systematic<Lanes4>(weights, random.Uniform());
        else if (Simd.Width == 2)
            Systematic<Lanes2>(weights, random.Uniform());
        else
            Systematic<Lane>(weights, random.Uniform());
    }

    /// <param name="uniforms">The address of a padded block of numbers between 0 and 1, which may be overwritten.</param>
    [MethodImpl(Hot.Loop)]
    public void Multinomial<T>(Weights weights, int firstAncestor, nint uniforms)
        where T : struct, IRegister<T>, ILanes<T>
    {
        var sums = weights.Sums;
        var total = weights.Total;
        if (count > FewParticles)
            ByGuideTable<T>(sums, total, (double*)uniforms, firstAncestor);
        else
            ByComparingAll<T>(sums, total, (double*)uniforms, firstAncestor);
        Simd.KeepAlive(this, weights);
    }

    [MethodImpl(Hot.Loop)]
    public void Systematic<T>(Weights weights, double uniform)
        where T : struct, IRegister<T>, ILanes<T>
    {
        Tabulate<T>(weights.Sums, weights.Total, uniform);
        table.Slice(0, count).CopyTo(Ancestors.Span);
        Ancestors.Span[count..].Clear();
        GC.KeepAlive(weights);
    }

    /// <summary>A point's ancestor is the number of sums that do not exceed it. Narrow registers go in pairs.</summary>
    [MethodImpl(Hot.Inline)]
    private void ByComparingAll<T>(double* sums, T total, double* uniforms, int first)
        where T : struct, IRegister<T>, ILanes<T>
    {
        var isNarrow = T.Width < Simd.Lanes;
        var ancestors = Ancestors.Pointer;
        var last = sums + count - 1;
        // A set mask is the integer −1, so the tallies count down, as integers, from the number of sums compared.
        var compared = Elementary.Bits<T>((uint)count & ~1u);
        for (nint i = 0, length = stride; i < length; i += isNarrow ? 2 * T.Width : T.Width)
        {
            T points = T.Load(uniforms + i) * total,
                nextPoints = isNarrow ? T.Load(uniforms + i + T.Width) * total : 0,
                tally = compared,
                nextTally = compared;
            for (var sum = sums; sum < last; sum += 2)
            {
                T even = sum[0],
                    odd = sum[1];
                tally = T.AddBits(tally, T.AddBits(even > points, odd > points));
                if (isNarrow)
                    nextTally = T.AddBits(nextTally, T.AddBits(even > nextPoints, odd > nextPoints));
            }
            T.StoreLow(i == 0 ? T.Select(T.Indices < 0.5, Elementary.Bits<T>((uint)first), tally) : tally, ancestors + i);
            if (isNarrow)
                T.StoreLow(nextTally, ancestors + i + T.Width);
        }
    }

    /// <summary>The table starts each search at most a few sums short of its answer.</summary>
    [MethodImpl(Hot.Loop)]
    private void ByGuideTable<T>(double* sums, double total, double* uniforms, int first)
        where T : struct, IRegister<T>, ILanes<T>
    {
        // The offset keeps rounding from ever starting a search past its answer.
        Tabulate<T>(sums, total, -1e-6);
        int* ancestors = Ancestors.Pointer,
            guide = table.Pointer;
        nint length = stride;
        T buckets = count;
        for (nint i = 0; i < length; i += T.Width)
        {
            var uniform = T.Load(uniforms + i);
            T.StoreLow(T.Floor(uniform * buckets) + Elementary.Rounder, ancestors + i);
            T.Store(uniform * total, uniforms + i);
        }
        for (nint i = 1; i < length; i++)
        {
            nuint at = (uint)guide[(uint)ancestors[i]],
                passed;
            T point = uniforms[i];
            do
            {
                passed = (uint)T.CountUpTo(T.Load(sums + at), point);
                for (var k = T.Width; k < 4; k += T.Width)
                    passed += (uint)T.CountUpTo(T.Load(sums + at + k), point);
                at += passed;
            } while (passed == (uint)Math.Max(T.Width, 4));
            ancestors[i] = (int)at;
        }
        ancestors[0] = first;
    }

    /// <summary>
    /// Sets table[j] to the ancestor of the point (j + offset) total / N without a branch: each particle marks where the
    /// next one's points begin, and a running maximum spreads the marks.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private void Tabulate<T>(double* sums, double total, double offset)
        where T : struct, IRegister<T>, ILanes<T>
    {
        int* ends = Ancestors.Pointer,
            marks = table.Pointer;
        nint length = stride;
        T scale = -(count / total),
            all = -count;
        for (nint i = 0; i < length; i += T.Width)
        {
            // The mark is held between 0 and N, whatever the arithmetic gives.
            var sum = T.Load(sums + i);
            var end = T.Lesser(T.Greater(T.Floor(T.Fma(sum, scale, offset)), all), 0);
            T.StoreLow(Elementary.Rounder - T.Select(sum < total, end, all), ends + i);
        }
        table.Span.Clear();
        for (nint i = 0; i < length; i += 4)
        {
            marks[(uint)ends[i]] = (int)i + 1;
            marks[(uint)ends[i + 1]] = (int)i + 2;
            marks[(uint)ends[i + 2]] = (int)i + 3;
            marks[(uint)ends[i + 3]] = (int)i + 4;
        }
        SpreadMarks(marks, count);
    }

    [MethodImpl(Hot.Loop)]
    private static void SpreadMarks(int* marks, int count)
    {
        if (!Avx2.IsSupported)
        {
            for (int i = 0, top = 0; i < count; i++)
                marks[i] = top = Math.Max(top, marks[i]);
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
