using System.Buffers.Binary;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Serialization;
using Google.Protobuf;
using Google.Protobuf.Reflection;

namespace Pgas.Actors.Schemas;

/// <summary>Encodes the declared messages, and no others. A CRC-32C follows each, since no database checks the inside of a value.</summary>
internal static class Codec
{
    private const string Version = "/1";

    private static readonly Dictionary<string, MessageDescriptor> Declared = StoreReflection
        .Descriptor.MessageTypes.Concat(MessagesReflection.Descriptor.MessageTypes)
        .ToDictionary(type => type.Name + Version);

    public static IEnumerable<Type> Types => Declared.Values.Select(type => type.ClrType);

    public static string Manifest(IMessage message) => message.Descriptor.Name + Version;

    public static byte[] Encode(IMessage message)
    {
        var bytes = GC.AllocateUninitializedArray<byte>(message.CalculateSize() + 4);
        message.WriteTo(bytes.AsSpan(..^4));
        BinaryPrimitives.WriteUInt32LittleEndian(bytes.AsSpan(^4), Checksum(bytes.AsSpan(..^4)));
        return bytes;
    }

    public static void Verify(ReadOnlySpan<byte> bytes, string manifest)
    {
        if (!Declared.ContainsKey(manifest))
            throw new SerializationException($"`{manifest}` is not a declared kind of record");
        if (bytes.Length < 4 || BinaryPrimitives.ReadUInt32LittleEndian(bytes[^4..]) != Checksum(bytes[..^4]))
        {
            throw new SerializationException("a record does not match its checksum");
        }
    }

    public static IMessage Decode(ReadOnlySpan<byte> bytes, string manifest)
    {
        Verify(bytes, manifest);
        return Declared[manifest].Parser.ParseFrom(bytes[..^4]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static uint Checksum(ReadOnlySpan<byte> bytes)
    {
        var crc = uint.MaxValue;
        foreach (var word in MemoryMarshal.Cast<byte, ulong>(bytes))
            crc = BitOperations.Crc32C(crc, word);
        foreach (var rest in bytes[(bytes.Length & -8)..])
            crc = BitOperations.Crc32C(crc, rest);
        return ~crc;
    }
}
