using System.Numerics;
using System.Runtime.CompilerServices;
using static Pgas.Vectors.Elementary;

namespace Pgas.Vectors;

/// <summary>
/// The draws of <see cref="RejectionDraws"/>, to the bit, for many lanes. One vector's draw is a long chain of dependent instructions
/// that ends in a branch, so the work goes in short passes over many, in which vectors overlap. A lane whose arguments are huge or out of
/// their domain, or which quicker arithmetic leaves in doubt, stays NaN until the end, and is then drawn alone.
/// </summary>
/// <param name="count">A multiple of eight. The draws may not overlap the arguments.</param>
[SkipLocalsInit]
internal readonly unsafe struct BatchDraws(RejectionDraw kind, double* first, double* second, double* uniforms, double* draws, int count)
    : IVectorLoop
{
    private const int Block = 512;

    /// <summary>The lanes that one mask holds, and whose work stays in the nearest cache from pass to pass.</summary>
    private const int Word = 64;

    [MethodImpl(Hot.Loop)]
    public void Run<T>()
        where T : struct, IRegister<T>, ILanes<T>
    {
        for (var at = 0; at < count; at += Block)
        {
            var batch = new DrawBatch(first, second, uniforms, draws, count).Part(at, Block);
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
        var work = Aligned(stackalloc double[2 * Block + (CountWalk.Columns + 1) * Word + Simd.Lanes]);
        var large = batch with { First = work, Second = work + Block };
        var logs = work + 2 * Block;
        for (var at = 0; at < batch.Count; at += Word)
        {
            DrawBatch word = batch.Part(at, Word),
                ofLarge = large.Part(at, Word);
            var anySmall = 0u;
            for (var i = 0; i < word.Count; i += T.Width)
            {
                T n = T.Load(word.First + i),
                    p = T.Load(word.Second + i);
                p = T.Select(p > 0.5, 1 - p, p);
                T usable = (n >= 0) & (n < Attempts.LargestCount) & T.Equal(T.Floor(n), n) & (p >= 0),
                    small = usable & (n * p < 10);
                anySmall |= T.SetLanes(small);
                T.Store((usable ^ small) & n, ofLarge.First + i);
                T.Store(p, ofLarge.Second + i);
                T.Store(1 - p, logs + i);
                T.Store(T.Select(small, 0, double.NaN), word.Draws + i);
            }
            if (anySmall == 0)
                continue;
            Passes.Logs<T>(logs, logs, word.Count);
            var walk = new CountWalk(word, logs + Word);
            for (var i = 0; i < word.Count; i += T.Width)
            {
                T n = T.Load(word.First + i),
                    p = T.Load(ofLarge.Second + i),
                    small = T.Equal(T.Load(word.Draws + i), 0);
                T q = 1 - p,
                    perQ = 1 / q,
                    logQ = T.Fma(Negate(p) - (q - 1), perQ, T.Load(logs + i));
                walk.Set(i, small & (n * logQ), small & ((n + 1) * p * perQ), small & (p * perQ));
            }
            walk.Run<T>();
        }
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
        var work = Aligned(stackalloc double[Block + CountWalk.Columns * Word + Simd.Lanes]);
        for (var at = 0; at < batch.Count; at += Word)
        {
            var word = batch.Part(at, Word);
            var (walk, anySmall) = (new CountWalk(word, work + Block), 0u);
            for (var i = 0; i < word.Count; i += T.Width)
            {
                T rate = T.Load(word.First + i),
                    small = (rate >= 0) & (rate < 10);
                anySmall |= T.SetLanes(small);
                T.Store((rate >= 10) & (rate < Attempts.LargestCount) & rate, work + at + i);
                T.Store(T.Select(small, 0, double.NaN), word.Draws + i);
                walk.Set(i, Negate(small & rate), small & rate, 0);
            }
            if (anySmall != 0)
                walk.Run<T>();
        }
        Repeat<T, Attempts.Poisson>(batch with { First = work });
    }

    [MethodImpl(Hot.Loop)]
    private static void LogOfGamma<T>(DrawBatch batch)
        where T : IRegister<T>, ILanes<T>
    {
        var work = Aligned(stackalloc double[3 * Block + Simd.Lanes]);
        var (raised, anySmall) = (batch with { First = work, States = work + Block }, 0u);
        var logUniforms = work + 2 * Block;
        for (var i = 0; i < batch.Count; i += T.Width)
        {
            T shape = T.Load(batch.First + i),
                usable = (shape > 0) & (shape < double.PositiveInfinity);
            anySmall |= T.SetLanes(shape < 1);
            T.Store(usable & (shape + ((shape < 1) & 1) - 1.0 / 3), raised.First + i);
            T.Store(T.AddBits(T.Load(batch.States + i), (shape < 1) & Bits<T>(SplitMix.Step)), raised.States + i);
            T.Store(double.NaN, batch.Draws + i);
        }
        Repeat<T, Attempts.Gamma>(raised);
        for (var i = 0; i < batch.Count; i += T.Width)
            T.Store(Log(T.Load(batch.Draws + i)), batch.Draws + i);
        if (anySmall == 0)
            return;
        Passes.Uniforms<T>(batch.States, raised.States, logUniforms, batch.Count);
        Passes.Logs<T>(logUniforms, logUniforms, batch.Count);
        for (var i = 0; i < batch.Count; i += T.Width)
        {
            var shape = T.Load(batch.First + i);
            T.Store(T.Load(batch.Draws + i) + ((shape < 1) & (T.Load(logUniforms + i) / shape)), batch.Draws + i);
        }
    }

    /// <summary>
    /// Makes one attempt in each word that is mostly waiting for a draw, and then packs the lanes that still wait into a smaller batch.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private static void Repeat<T, TAttempt>(DrawBatch batch)
        where T : IRegister<T>, ILanes<T>
        where TAttempt : struct, IAttempt
    {
        var moved = Aligned(stackalloc double[batch.Count + Attempts.Columns * Word + Simd.Lanes]);
        var waiting = stackalloc ulong[Block / Word];
        var left = 0;
        for (var at = 0; at < batch.Count; at += Word)
        {
            var (word, lanes) = (batch.Part(at, Word), 0ul);
            for (var i = 0; i < word.Count; i += T.Width)
            {
                lanes |= (ulong)T.SetLanes(T.Load(word.First + i) > 0) << i;
                T.Store(T.Load(word.States + i), moved + at + i);
            }
            if (lanes != 0 && (word.Count == Simd.Lanes || 2 * BitOperations.PopCount(lanes) > word.Count))
                lanes = TAttempt.Make<T>(word, moved + at, moved + batch.Count);
            left += BitOperations.PopCount(waiting[at / Word] = lanes);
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
            for (var lanes = waiting[word]; lanes != 0; lanes &= lanes - 1, next++)
            {
                var i = places[next] = Word * word + BitOperations.TrailingZeroCount(lanes);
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

    [MethodImpl(Hot.Inline)]
    public readonly DrawBatch Part(int at, int most) => new(First + at, Second + at, States + at, Draws + at, Math.Min(most, Count - at));
}
