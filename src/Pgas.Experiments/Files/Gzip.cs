using System.IO.Compression;

namespace Pgas.Experiments.Files;

internal static class Gzip
{
    private static ReadOnlySpan<byte> EndMark => "the end of the packed file"u8;

    public static byte[] Pack(Action<Stream> write)
    {
        using var packed = new MemoryStream();
        using (var stream = new GZipStream(packed, CompressionLevel.Fastest))
            write(stream);
        return packed.ToArray();
    }

    /// <summary>The file itself, unless it is packed.</summary>
    public static InputFile Unpack(InputFile file)
    {
        if (file.Bytes is not [0x1F, 0x8B, ..])
            return file;
        try
        {
            // GZipStream stops quietly where a download was cut short. It reaches a part added at the end only if all before is whole.
            using var stream = new GZipStream(
                new MemoryStream([.. file.Bytes, .. Pack(mark => mark.Write(EndMark))]),
                CompressionMode.Decompress
            );
            var bytes = InputFile.ReadAll(stream, $"{file.Name}: unpacked, the file", Limits.DataFileBytes);
            return bytes.AsSpan().EndsWith(EndMark) ? new(file.Name, bytes[..^EndMark.Length]) : throw new InvalidDataException();
        }
        catch (InvalidDataException)
        {
            throw new InputException($"{file.Name}: this gzip file is damaged or cut short. Download it again");
        }
    }
}
