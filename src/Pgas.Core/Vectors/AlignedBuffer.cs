using System.Runtime.CompilerServices;

namespace Pgas.Vectors;

/// <summary>
/// Pinned memory that starts on a cache line, with slack at its end so that whole vectors can be read.
/// A pointer does not keep it alive: whoever works through one ends with <see cref="GC.KeepAlive"/> on its owner.
/// </summary>
internal sealed unsafe class AlignedBuffer<T>
    where T : unmanaged
{
    private const int Line = 64;
    private readonly T[] memory;
    private readonly int offset;

    /// <param name="length">Long, so that a product of sizes cannot wrap round to a small buffer.</param>
    public AlignedBuffer(long length)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(length);
        memory = GC.AllocateArray<T>(checked((int)(length + 3 * Line / sizeof(T))), pinned: true);
        var start = (nint)Unsafe.AsPointer(ref memory[0]);
        offset = (int)(-start & (Line - 1)) / sizeof(T);
        Pointer = (T*)start + offset;
        Length = (int)length;
    }

    public int Length { get; }
    public T* Pointer { get; }
    public Span<T> Span => memory.AsSpan(offset, Length);

    public nint AddressOf(int index) => (nint)(Pointer + index);

    public Span<T> Slice(int start, int length) => memory.AsSpan(offset + start, length);
}
