using System.Numerics;
using System.Runtime.CompilerServices;
using static Pgas.Vectors.Elementary;

namespace Pgas.Vectors;

/// <summary>
/// The draws of <see cref="RejectionDraws"/>, to the bit, for many lanes. One vector's draw is a long chain of dependent instructions
/// that ends in a branch, so the work goes in passes over a block, in which vectors overlap. A lane whose arguments are huge or out of
/// their domain, or which quicker arithmetic leaves in doubt, stays NaN until the end, and is then drawn alone.
/// </summary>
/// <param name="count">A multiple of eight. The draws may not overlap the arguments.</param>
[SkipLocalsInit]
internal readonly unsafe struct BatchDraws(RejectionDraw kind, double* first, double* second, double* uniforms, double* draws, int count)
    : IVectorLoop
{
    private const int Block = 512;

    [MethodImpl(Hot.Loop)]
    public void Run<T>()
        where T : struct, IRegister<T>, ILanes<T>
    {
        for (var at = 0; at < count; at += Block)
        {
            var batch = new DrawBatch(first + at, second + at, uniforms + at, draws + at, Math.Min(Block, count - at));
            if (kind == RejectionDraw.Binomial)
                Binomial<T>(batch);
            else if (kind == RejectionDraw.Poisson)
                Poisson<T>(batch);
            else
                LogOfGamma<T>(batch);
        }
        for (var at = 0; at < count; at += T.Width)
        {
            var made = T.Load(draws + at);
            for (var left = T.SetLanes(T.Equal(made, made)) ^ ((1u << T.Width) - 1); left != 0; left &= left - 1)
            {
                var i = at + BitOperations.TrailingZeroCount(left);
                draws[i] = RejectionDraws.Draw(kind, first[i], second[i], uniforms[i]);
            }
        }
    }

    [MethodImpl(Hot.Loop)]
    private static void Binomial<T>(DrawBatch batch)
        where T : IRegister<T>, ILanes<T>
    {
        var work = Aligned(stackalloc double[5 * Block + Simd.Lanes]);
        var (walk, anyLarge) = (new CountWalk(work, batch.Count), 0u);
        var large = batch with { First = work + 3 * Block, Second = work + 4 * Block };
        for (var i = 0; i < batch.Count; i += T.Width)
        {
            T n = T.Load(batch.First + i),
                p = T.Load(batch.Second + i);
            p = T.Select(p > 0.5, 1 - p, p);
            T usable = (n >= 0) & (n < Attempts.LargestCount) & T.Equal(T.Floor(n), n) & (p >= 0),
                small = usable & (n * p < 10);
            anyLarge |= T.SetLanes(usable ^ small);
            T.Store((usable ^ small) & n, large.First + i);
            T.Store(p, large.Second + i);
            T.Store(T.Select(small, 0, double.NaN), batch.Draws + i);
            if (T.SetLanes(small) == 0)
                continue;
            T q = 1 - p,
                perQ = 1 / q;
            var logQ = T.Fma(Negate(p) - (q - 1), perQ, LogOfNormal<T>(q, 0));
            walk.Set(i, Exp(small & (n * logQ)), small & ((n + 1) * p * perQ), small & (p * perQ));
        }
        walk.Run<T>(batch);
        if (anyLarge != 0)
            Repeat<T, Attempts.Binomial>(large);
        for (var i = 0; i < batch.Count; i += T.Width)
        {
            T n = T.Load(batch.First + i),
                k = T.Load(batch.Draws + i);
            k = T.Select(n <= k, n, k);
            T.Store(T.Select(T.Load(batch.Second + i) > 0.5, n - k, k), batch.Draws + i);
        }
    }

    [MethodImpl(Hot.Loop)]
    private static void Poisson<T>(DrawBatch batch)
        where T : IRegister<T>, ILanes<T>
    {
        var walk = new CountWalk(Aligned(stackalloc double[3 * Block + Simd.Lanes]), batch.Count);
        for (var i = 0; i < batch.Count; i += T.Width)
        {
            T rate = T.Load(batch.First + i),
                small = (rate >= 0) & (rate < 10);
            T.Store(T.Select(small, 0, double.NaN), batch.Draws + i);
            walk.Set(i, Exp(Negate(small & rate)), small & rate, 0);
        }
        walk.Run<T>(batch);
        Repeat<T, Attempts.Poisson>(batch);
    }

    [MethodImpl(Hot.Loop)]
    private static void LogOfGamma<T>(DrawBatch batch)
        where T : IRegister<T>, ILanes<T>
    {
        var work = Aligned(stackalloc double[2 * Block + Simd.Lanes]);
        var raised = batch with { First = work, States = work + Block };
        for (var i = 0; i < batch.Count; i += T.Width)
        {
            T shape = T.Load(batch.First + i),
                usable = (shape > 0) & (shape < double.PositiveInfinity);
            T.Store(usable & (shape + ((shape < 1) & 1) - 1.0 / 3), raised.First + i);
            T.Store(T.AddBits(T.Load(batch.States + i), (shape < 1) & Bits<T>(SplitMix.Step)), raised.States + i);
            T.Store(double.NaN, batch.Draws + i);
        }
        Repeat<T, Attempts.Gamma>(raised);
        for (var i = 0; i < batch.Count; i += T.Width)
        {
            T shape = T.Load(batch.First + i),
                boost = 0;
            if (T.SetLanes(shape < 1) != 0)
                boost = (shape < 1) & (LogOfNormal<T>(SplitMix.UniformAt(T.Load(raised.States + i)), 0) / shape);
            T.Store(Log(T.Load(batch.Draws + i)) + boost, batch.Draws + i);
        }
    }

    /// <summary>Makes one attempt in every lane, and then packs those that were rejected into a smaller batch.</summary>
    [MethodImpl(Hot.Loop)]
    private static void Repeat<T, TAttempt>(DrawBatch batch)
        where T : IRegister<T>, ILanes<T>
        where TAttempt : struct, IAttempt
    {
        var moved = Aligned(stackalloc double[batch.Count + Simd.Lanes]);
        Span<ulong> rejected = stackalloc ulong[Block / 64];
        rejected.Clear();
        var left = 0;
        for (var i = 0; i < batch.Count; i += T.Width)
        {
            var lanes = TAttempt.Make<T>(batch, i, moved + i);
            rejected[i / 64] |= (ulong)lanes << i;
            left += BitOperations.PopCount(lanes);
        }
        if (left == 0)
            return;
        var size = Simd.Pad(left);
        var work = Aligned(stackalloc double[4 * size + Simd.Lanes]);
        var places = stackalloc int[left];
        var rest = new DrawBatch(work, work + size, work + 2 * size, work + 3 * size, size);
        for (var block = 1; block <= 3; block++)
            Simd.Fill(0, work + block * size - Simd.Lanes);
        new Span<double>(rest.Draws, size).Fill(double.NaN);
        for (int word = 0, next = 0; next < left; word++)
        {
            for (var lanes = rejected[word]; lanes != 0; lanes &= lanes - 1, next++)
            {
                var i = places[next] = 64 * word + BitOperations.TrailingZeroCount(lanes);
                (rest.First[next], rest.Second[next], rest.States[next]) = (batch.First[i], batch.Second[i], moved[i]);
            }
        }
        Repeat<T, TAttempt>(rest);
        for (var next = 0; next < left; next++)
            batch.Draws[places[next]] = rest.Draws[next];
    }

    /// <summary>The first cache line of memory on the stack.</summary>
    [MethodImpl(Hot.Inline)]
    private static double* Aligned(Span<double> onStack) => (double*)(((nint)Unsafe.AsPointer(ref onStack[0]) + 63) & -64);
}

/// <summary>The arguments of some lanes, the states of their private streams, and where their draws go.</summary>
internal unsafe struct DrawBatch(double* first, double* second, double* states, double* draws, int count)
{
    public double* First = first,
        Second = second,
        States = states,
        Draws = draws;
    public int Count = count;
}
