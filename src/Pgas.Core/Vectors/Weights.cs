using System.Numerics;
using System.Runtime.CompilerServices;

namespace Pgas.Vectors;

/// <summary>
/// A distribution over particles, held as running sums of weights that are scaled to bring the largest near 1.
/// Weights are rounded to a multiple of about N / 2⁵⁰, which makes every sum exact: it is the same in any order of
/// addition, and so at any vector width, and a weight of zero can never be picked.
/// Whatever it is given, the sums rise to a positive, finite total. Every index that is found from them relies on that.
/// </summary>
internal sealed unsafe class Weights
{
    /// <summary>A log weight beyond this size counts as infinite.</summary>
    public const double Extreme = 1e300;

    private readonly AlignedBuffer<double> buffer;
    private readonly double rounder;
    private Particles? cleaned;

    public Weights(int count)
    {
        (Count, Stride) = (count, Simd.Pad(count));
        // Eight zeros, the sums, eight infinities, and then each lane's ceiling.
        buffer = new(2 * (Simd.Lanes + Stride));
        buffer.Span[(Simd.Lanes + Stride)..].Fill(double.PositiveInfinity);
        buffer.Span[^(Stride - Count)..].Fill(double.NegativeInfinity);
        Sums = buffer.Pointer + Simd.Lanes;
        rounder = RounderFor(count);
        SetNoneAlive();
    }

    public int Count { get; }
    public int Stride { get; }

    /// <summary>Zeros stand before the sums and infinities after them.</summary>
    public double* Sums { get; }

    /// <summary>Meaningful only after <see cref="Set(Particles)"/> has found a particle alive.</summary>
    public double Total
    {
        [MethodImpl(Hot.Inline)]
        get => Sums[Stride - 1];
    }
    public double LogMean => (TopExponent + 0.5) / Elementary.InverseLog2 + PortableMath.Log(Total / Count);

    /// <summary>The total over the largest weight: 1 if one particle holds it all, and N if all are equal.</summary>
    public double EffectiveCount => Total / OnGrid<Lane>(TopLogWeight, TopExponent, rounder).Value;

    /// <summary>Whether a log weight was NaN or +∞. Such a particle is dead.</summary>
    public bool SawFault { get; private set; }
    private double TopLogWeight { get; set; }
    private double TopExponent { get; set; }

    public double this[int particle] => Sums[particle] - Sums[particle - 1];

    public static bool IsFaulty(double logWeight) => !(logWeight < Extreme / 2);

    /// <summary>Adding this to a weight and taking it away again rounds the weight to the grid.</summary>
    public static double RounderFor(int count) => 4.0 * BitOperations.RoundUpToPowerOf2((uint)Simd.Pad(count));

    /// <summary>
    /// The power of two at or below a weight. The product is rounded just as in <see cref="OnGrid"/>: fused with anything, it could differ
    /// from that one by a last place, which in a huge log weight is far more than the polynomial's range.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    public static T ExponentOf<T>(T logWeight)
        where T : ILanes<T> => T.Floor(logWeight * Elementary.InverseLog2);

    /// <summary>
    /// Over √2 times the top's power of two, which is taken off last of all, so that the polynomial need not wait for it.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    public static T OnGrid<T>(T logWeight, T topExponent, T rounder)
        where T : ILanes<T>
    {
        logWeight = T.Greater(logWeight, -Extreme);
        var exponent = ExponentOf(logWeight);
        var power = (T.Greater(exponent - topExponent, -64) + (Elementary.Rounder + 1023)) << 52;
        return T.Fma(TwoToThe(logWeight * Elementary.InverseLog2 - 0.5 - exponent), power, rounder) - rounder;
    }

    /// <returns>Whether any particle is alive.</returns>
    [MethodImpl(Hot.Inline)]
    public bool Set(Particles logWeights) =>
        Simd.Width == 8 ? Set<Lanes8>(logWeights)
        : Simd.Width == 4 ? Set<Lanes4>(logWeights)
        : Simd.Width == 2 ? Set<Lanes2>(logWeights)
        : Set<Lane>(logWeights);

    /// <inheritdoc cref="Set(Particles)"/>
    [MethodImpl(Hot.Inline)]
    public bool Set<T>(Particles logWeights)
        where T : struct, IRegister<T>, ILanes<T>
    {
        Accumulate<T>(logWeights.Pointer);
        GC.KeepAlive(logWeights);
        SawFault = false;
        return Math.Abs(TopExponent) < Extreme || (TopExponent > 0 ? SetWithoutFaults<T>(logWeights) : SetNoneAlive());
    }

    /// <summary>The particle at the quantile <paramref name="uniform"/>, which is below 1.</summary>
    [MethodImpl(Hot.Inline)]
    public int Pick(double uniform) =>
        Simd.Width == 8 ? Pick<Lanes8>(uniform)
        : Simd.Width == 4 ? Pick<Lanes4>(uniform)
        : Pick<Lane>(uniform);

    /// <inheritdoc cref="Pick(double)"/>
    [MethodImpl(Hot.Inline)]
    public int Pick<T>(double uniform)
        where T : struct, IRegister<T>, ILanes<T> =>
        Stride > 16 * T.Width || T.Width < 4 ? Bisect(uniform * Total) : CountUpTo<T>(Sums, Stride, uniform * Total);

    /// <summary>A draw from these weights with one particle left out; −1 if it holds all the weight.</summary>
    public int PickOtherThan(int excluded, double uniform)
    {
        var rest = Total - this[excluded];
        if (rest == 0)
            return -1;
        // On the weights' own grid the shift past the excluded particle is exact.
        var quantum = rounder / (1L << 52);
        var point = Math.Floor(uniform * rest / quantum) * quantum;
        return Bisect(point < Sums[excluded - 1] ? point : point + this[excluded]);
    }

    /// <summary>Centred on a live particle, so that a large mean costs no digits.</summary>
    /// <param name="values">A variable of a block of particles, whose padding is read too.</param>
    public (double Mean, double Variance) MomentsOf(ReadOnlySpan<double> values)
    {
        var origin = values[Pick(0.5)];
        var lanes = stackalloc double[2 * Simd.Lanes];
        fixed (double* first = values)
            Simd.Run(new MomentLoop(Sums, first, Stride, origin, lanes));
        double sum = 0,
            squares = 0;
        for (var lane = 0; lane < Simd.Lanes; lane++)
            (sum, squares) = (sum + lanes[lane], squares + lanes[Simd.Lanes + lane]);
        var shift = sum / Total;
        return (origin + shift, Math.Max(0, squares / Total - shift * shift));
    }

    [MethodImpl(Hot.Loop)]
    public double TotalVariationFrom(Weights other)
    {
        double mine = Total,
            theirs = other.Total,
            distance = 0;
        for (var i = 0; i < Count; i++)
            distance += Math.Abs(this[i] * theirs - other[i] * mine);
        return distance / (2 * mine * theirs);
    }

    [MethodImpl(Hot.Inline)]
    private static int CountUpTo<T>(double* sums, int count, T point)
        where T : struct, IRegister<T>, ILanes<T>
    {
        var below = 0;
        for (var i = 0; i < count; i += T.Width)
            below += T.CountUpTo(T.Load(sums + i), point);
        return below;
    }

    [MethodImpl(Hot.Loop)]
    private int Bisect(double point)
    {
        var at = Sums - 1;
        for (var left = Stride; left > 1; left -= left / 2)
            at += left / 2 & -(at[left / 2] <= point ? 1 : 0);
        return (int)(at - Sums) + 1;
    }

    /// <summary>The ceiling turns padding into −∞ and NaN into +∞, so that one maximum finds both the top and any fault.</summary>
    [MethodImpl(Hot.Loop)]
    private void Accumulate<T>(double* logWeights)
        where T : struct, IRegister<T>, ILanes<T>
    {
        double* sums = Sums,
            ceiling = Sums + Stride + Simd.Lanes;
        nint stride = Stride;
        var top = T.Lesser(T.Load(logWeights), T.Load(ceiling));
        nint at = T.Width,
            unpadded = stride - Simd.Lanes;
        for (T cap = double.PositiveInfinity; at + 2 * T.Width <= unpadded; at += 2 * T.Width)
            top = T.Greater(T.Greater(T.Lesser(T.Load(logWeights + at), cap), T.Lesser(T.Load(logWeights + at + T.Width), cap)), top);
        for (; at < stride; at += T.Width)
            top = T.Greater(T.Lesser(T.Load(logWeights + at), T.Load(ceiling + at)), top);
        top = T.SpreadMax(top);
        TopLogWeight = T.First(top);
        top = ExponentOf(top);
        TopExponent = T.First(top);

        T total = 0,
            grid = rounder;
        // Two short loops overlap their rounds better than one long one.
        for (at = 0; at < unpadded; at += T.Width)
            T.Store(OnGrid(T.Load(logWeights + at), top, grid), sums + at);
        for (; at < stride; at += T.Width)
            T.Store(OnGrid(T.Lesser(T.Load(logWeights + at), T.Load(ceiling + at)), top, grid), sums + at);
        for (nint i = 0; i < stride; i += T.Width)
        {
            var running = T.RunningSum(T.Load(sums + i));
            T.Store(running + total, sums + i);
            total += T.SpreadLast(running);
        }
    }

    /// <summary>For |r| up to about ½. Good to 10⁻¹³, which is near the grid that weights are rounded to anyway.</summary>
    [MethodImpl(Hot.Inline)]
    private static T TwoToThe<T>(T r)
        where T : ILanes<T>
    {
        T r2 = r * r,
            r4 = r2 * r2;
        var low = T.Fma(T.Fma(0.055504108664760424, r, 0.2402265069581299), r2, T.Fma(0.6931471805599453, r, 1));
        var middle = T.Fma(
            T.Fma(1.525268684626772e-05, r, 0.00015403455852453838),
            r2,
            T.Fma(0.0013333558179043112, r, 0.009618129159402558)
        );
        return T.Fma(T.Fma(T.Fma(1.0203121063391729e-07, r, 1.3255224878668817e-06), r4, middle), r4, low);
    }

    [MethodImpl(Hot.Loop)]
    private bool SetWithoutFaults<T>(Particles logWeights)
        where T : struct, IRegister<T>, ILanes<T>
    {
        cleaned ??= new(1, Count);
        for (var i = 0; i < Count; i++)
            cleaned[0][i] = IsFaulty(logWeights[0][i]) ? double.NegativeInfinity : logWeights[0][i];
        var alive = Set<T>(cleaned);
        SawFault = true;
        return alive;
    }

    /// <summary>Gives particle 0 all the weight, so that even a caller who draws from the dead stays within the particles.</summary>
    [MethodImpl(Hot.Loop)]
    private bool SetNoneAlive()
    {
        buffer.Slice(Simd.Lanes, Stride).Fill(1);
        (TopLogWeight, TopExponent) = (0, 0);
        return false;
    }
}
