using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Pgas.Vectors;

namespace Pgas;

/// <summary>The values of several variables for all particles, stored one variable after another.</summary>
public sealed unsafe class Particles
{
    private readonly AlignedBuffer<double> buffer;
    private int start;

    /// <summary>Makes a block of zeros.</summary>
    public Particles(int variables, int count)
        : this(variables, count, 1) { }

    /// <summary>A stack of blocks, of which <see cref="TurnTo"/> chooses the one that shows.</summary>
    internal Particles(int variables, int count, int pages)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(variables);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(count);
        (Variables, Count, Stride) = (variables, count, Simd.Pad(count));
        buffer = new(checked(variables * Stride * pages));
        Pointer = buffer.Pointer;
    }

    /// <summary>The number of particles.</summary>
    public int Count { get; }

    /// <summary>The number of variables.</summary>
    public int Variables { get; }

    /// <summary>The distance between variables. Lanes past <see cref="Count"/> are computed on and then ignored.</summary>
    internal int Stride { get; }
    internal double* Pointer { get; private set; }
    internal nint Address => (nint)Pointer;
    internal Span<double> Padded => buffer.Slice(start, Variables * Stride);

    /// <summary>One variable's value for each particle.</summary>
    public Span<double> this[int variable]
    {
        [MethodImpl(Hot.Inline)]
        get => (uint)variable < (uint)Variables ? buffer.Slice(start + variable * Stride, Count) : NoSuchVariable(variable);
    }

    [MethodImpl(Hot.Inline)]
    internal nint AddressOf(int variable) => (nint)(Pointer + (nint)variable * Stride);

    internal Particles TurnTo(int page)
    {
        start = page * Variables * Stride;
        Pointer = buffer.Pointer + start;
        return this;
    }

    [MethodImpl(Hot.Inline)]
    internal void CopyFrom(Particles source)
    {
        Copy(source.Pointer, Pointer, Variables * Stride);
        Simd.KeepAlive(this, source);
    }

    /// <summary>Gives every particle the same values.</summary>
    [MethodImpl(Hot.Inline)]
    internal void Broadcast(ReadOnlySpan<double> values)
    {
        for (var variable = 0; variable < Math.Min(values.Length, Variables); variable++)
        {
            var row = Pointer + variable * Stride;
            for (var i = 0; i < Stride; i += Simd.Lanes)
                Simd.Fill(values[variable], row + i);
        }
    }

    internal void Read(int particle, Span<double> values)
    {
        for (var variable = 0; variable < values.Length; variable++)
            values[variable] = this[variable][particle];
    }

    internal void Write(int particle, ReadOnlySpan<double> values)
    {
        for (var variable = 0; variable < values.Length; variable++)
            this[variable][particle] = values[variable];
    }

    internal void CopyParticle(int particle, Particles source, int sourceParticle)
    {
        for (var variable = 0; variable < Variables; variable++)
            this[variable][particle] = source[variable][sourceParticle];
    }

    /// <summary>Sets each particle to its ancestor in <paramref name="source"/>.</summary>
    [MethodImpl(Hot.Inline)]
    internal void Gather(Particles source, AlignedBuffer<int> ancestors)
    {
        if (Simd.Width == 8 && Stride <= 16)
            Permute(source.Pointer, ancestors.Pointer);
        else
            Simd.Run(new GatherLoop(source.Pointer, ancestors.Pointer, this));
        Simd.KeepAlive(this, source, ancestors);
    }

    /// <summary>Whether all particles that are still alive carry the same values.</summary>
    [MethodImpl(Hot.Loop)]
    internal bool HaveCoalesced(Particles logWeights)
    {
        var first = -1;
        for (var i = 0; i < Count; i++)
        {
            if (!double.IsFinite(logWeights.Pointer[i]))
                continue;
            if (first < 0)
                first = i;
            for (var row = Pointer; row < Pointer + Variables * Stride; row += Stride)
            {
                if (row[i] != row[first])
                    return false;
            }
        }
        return true;
    }

    /// <summary>Copies whole blocks of eight. Short copies stay in registers, so that the next load need not wait.</summary>
    [MethodImpl(Hot.Inline)]
    private static void Copy(double* source, double* target, int count)
    {
        if (count > 256 || Simd.Width < 4)
            Buffer.MemoryCopy(source, target, count * 8L, count * 8L);
        else if (Simd.Width == 8)
            for (var i = 0; i < count; i += 8)
                Vector512.Load(source + i).Store(target + i);
        else
            for (var i = 0; i < count; i += 4)
                Vector256.Load(source + i).Store(target + i);
    }

    private Span<double> NoSuchVariable(int variable) =>
        throw new ArgumentOutOfRangeException(nameof(variable), variable, $"This block holds {Variables} variables.");

    /// <summary>Up to sixteen particles fit two registers, where a gather is one permutation.</summary>
    [MethodImpl(Hot.Inline)]
    private void Permute(double* source, int* ancestors)
    {
        var low = Avx512F.ConvertToVector512Int64(Vector256.Load(ancestors));
        if (Stride == 8)
        {
            for (var at = 0; at < Variables * 8; at += 8)
                Avx512F.PermuteVar8x64(Vector512.Load(source + at), low).Store(Pointer + at);
            return;
        }
        var high = Avx512F.ConvertToVector512Int64(Vector256.Load(ancestors + 8));
        for (var at = 0; at < Variables * 16; at += 16)
        {
            Vector512<double> first = Vector512.Load(source + at),
                second = Vector512.Load(source + at + 8);
            Avx512F.PermuteVar8x64x2(first, low, second).Store(Pointer + at);
            Avx512F.PermuteVar8x64x2(first, high, second).Store(Pointer + at + 8);
        }
    }

    private readonly struct GatherLoop(double* source, int* ancestors, Particles target) : IVectorLoop
    {
        [MethodImpl(Hot.Loop)]
        public void Run<T>()
            where T : struct, IRegister<T>, ILanes<T>
        {
            var stride = target.Stride;
            var at = ancestors;
            for (var row = 0; row < target.Variables * stride; row += stride)
            {
                double* from = source + row,
                    to = target.Pointer + row;
                for (nint i = 0; i < stride; i += T.Width)
                    T.Store(T.Gather(from, at + i), to + i);
            }
        }
    }
}
