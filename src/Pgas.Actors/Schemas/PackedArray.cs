using System.Buffers;
using System.Runtime.InteropServices;
using Google.Protobuf;

namespace Pgas.Actors.Schemas;

/// <summary>Arrays as the bytes of a record. A checkpoint's are large and never change, so within a process they are not copied.</summary>
internal static class PackedArray
{
    public static ByteString Pack<T>(T[]? values)
        where T : struct => values is null ? ByteString.Empty : UnsafeByteOperations.UnsafeWrap(new View<T>(values).Memory);

    /// <summary>A list may go on growing, so it is copied.</summary>
    public static ByteString Pack(List<double> values) => ByteString.CopyFrom(MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(values)));

    public static T[] Unpack<T>(ByteString bytes)
        where T : struct =>
        MemoryMarshal.TryGetMemoryManager<byte, View<T>>(bytes.Memory, out var view)
            ? view.Values
            : MemoryMarshal.Cast<byte, T>(bytes.Span).ToArray();

    private sealed class View<T>(T[] values) : MemoryManager<byte>
        where T : struct
    {
        public T[] Values => values;

        public override Span<byte> GetSpan() => MemoryMarshal.AsBytes(values.AsSpan());

        public override MemoryHandle Pin(int elementIndex = 0) => throw new NotSupportedException();

        public override void Unpin() { }

        protected override void Dispose(bool disposing) { }
    }
}
