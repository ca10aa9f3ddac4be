using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas;

/// <summary>Random numbers from eight xoshiro256++ lanes. A seed gives the same numbers on every machine.</summary>
[SuppressMessage("Naming", "CA1711", Justification = "The usual name for it in statistics.")]
public sealed unsafe class RandomStream
{
    private const int Batch = 256;
    private readonly AlignedBuffer<double> lanes = new(4 * Simd.Lanes);
    private Pool uniforms = new(),
        normals = new();

    /// <summary>Starts the stream that belongs to <paramref name="seed"/>.</summary>
    public RandomStream(long seed)
        : this((ulong)seed, 0) { }

    /// <inheritdoc cref="Restart"/>
    internal RandomStream(ulong key, long position) => Restart(key, position);

    /// <summary>How many can be taken before more must be made.</summary>
    internal int UniformsLeft => (int)(uniforms.End - uniforms.Next);

    /// <inheritdoc cref="UniformsLeft"/>
    internal int NormalsLeft => (int)(normals.End - normals.Next);

    /// <summary>A uniform number strictly between 0 and 1.</summary>
    [MethodImpl(Hot.Inline)]
    public double Uniform() => Next(ref uniforms, normal: false);

    /// <summary>A standard normal number.</summary>
    [MethodImpl(Hot.Inline)]
    public double Normal() => Next(ref normals, normal: true);

    /// <summary>Fills <paramref name="target"/> with uniform numbers strictly between 0 and 1.</summary>
    public void FillUniform(Span<double> target) => Fill(ref uniforms, target, normal: false);

    /// <summary>Fills <paramref name="target"/> with standard normal numbers.</summary>
    public void FillNormal(Span<double> target) => Fill(ref normals, target, normal: true);

    /// <summary>The address of fresh numbers, valid until the next of their kind are taken.</summary>
    [MethodImpl(Hot.Inline)]
    internal nint TakeUniforms(int count) => (nint)Take(ref uniforms, count, normal: false);

    /// <inheritdoc cref="TakeUniforms"/>
    [MethodImpl(Hot.Inline)]
    internal nint TakeNormals(int count) => (nint)Take(ref normals, count, normal: true);

    /// <summary>
    /// Until <see cref="EndTapes"/>, the numbers that are taken stay where they were made, one after another, up to so many of each kind.
    /// </summary>
    /// <returns>Where the first of each will be.</returns>
    internal (nint Uniforms, nint Normals) StartTapes(int uniformCount, int normalCount) =>
        (uniforms.StartTape(uniformCount), normals.StartTape(normalCount));

    internal void EndTapes() => uniforms.IsTape = normals.IsTape = false;

    /// <summary>Jumps to the stream of one iteration of one chain, so that a checkpoint needs only those two numbers.</summary>
    internal void Restart(ulong key, long position)
    {
        var seeds = new SplitMix(SplitMix.Combine(key, (ulong)position));
        for (var i = 0; i < lanes.Length; i++)
            ((ulong*)lanes.Pointer)[i] = seeds.Next();
        uniforms.Next = uniforms.End;
        normals.Next = normals.End;
    }

    /// <summary>Makes this stream go on as the other would.</summary>
    internal void CopyFrom(RandomStream other)
    {
        other.lanes.Span.CopyTo(lanes.Span);
        uniforms.CopyFrom(other.uniforms);
        normals.CopyFrom(other.normals);
    }

    [MethodImpl(Hot.Inline)]
    private double Next(ref Pool pool, bool normal)
    {
        var next = *Take(ref pool, 1, normal);
        GC.KeepAlive(this);
        return next;
    }

    [MethodImpl(Hot.Loop)]
    private void Fill(ref Pool pool, Span<double> target, bool normal)
    {
        new ReadOnlySpan<double>(Take(ref pool, target.Length, normal), target.Length).CopyTo(target);
        GC.KeepAlive(this);
    }

    [MethodImpl(Hot.Inline)]
    private double* Take(ref Pool pool, int count, bool normal)
    {
        if (pool.Next + count > pool.End)
            Refill(ref pool, count, normal);
        var taken = pool.Next;
        pool.Next += count;
        return taken;
    }

    [MethodImpl(Hot.Loop)]
    private void Refill(ref Pool pool, int needed, bool normal)
    {
        // A whole number of requests of this size, so that little is left over and thrown away.
        var count = checked(needed * Math.Max(1, Batch / needed) + 15) & -16;
        if (pool.IsTape)
            pool.End = pool.Next + count;
        else
            pool.Resize(count);
        Simd.Run(new UniformLoop(lanes.Pointer, pool.Next, count));
        if (normal)
            Simd.Run(new BoxMullerLoop(pool.Next, count));
    }

    private struct Pool()
    {
        public AlignedBuffer<double> Buffer = new(Batch + 16);
        public double* Next,
            End;
        public bool IsTape;

        public nint StartTape(int count)
        {
            // The last batch may be made when nearly all have been taken.
            var (old, room) = (Buffer, 2 * count + Batch + 16);
            var left = new Span<double>(Next, (int)(End - Next));
            if (Buffer.Length < room)
                Buffer = new(room);
            left.CopyTo(Buffer.Span);
            Resize(left.Length);
            IsTape = true;
            GC.KeepAlive(old);
            return (nint)Next;
        }

        [MethodImpl(Hot.Inline)]
        public void Resize(int count)
        {
            if (Buffer.Length < count)
                Buffer = new(count);
            Next = Buffer.Pointer;
            End = Next + count;
        }

        public void CopyFrom(Pool other)
        {
            Resize((int)(other.End - other.Next));
            new Span<double>(other.Next, (int)(End - Next)).CopyTo(Buffer.Span);
            GC.KeepAlive(other.Buffer);
        }
    }
}
