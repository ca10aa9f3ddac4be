using System.Security.Cryptography;
using Pgas.Language;

namespace Pgas.Experiments.Files;

/// <param name="Name">How messages refer to it.</param>
internal sealed record InputFile(string Name, byte[] Bytes)
{
    public string Checksum => field ??= Convert.ToHexStringLower(SHA256.HashData(Bytes));

    public SourceText Text => field ??= new(Name, TextDecoder.Decode(this, null, out _));

    /// <exception cref="InputException">Says why the file cannot be read, starting with <paramref name="role"/>.</exception>
    public static InputFile Load(string path, string role, long limit)
    {
        try
        {
            var relative = Path.GetRelativePath(".", path);
            var name = relative.StartsWith("..", StringComparison.Ordinal) ? Path.GetFullPath(path) : relative;
            if (Directory.Exists(path))
                throw new InputException($"the {role} {name} is a folder");
            if (!File.Exists(path))
            {
                var folder = Path.GetDirectoryName(Path.GetFullPath(path))!;
                var neighbours = Directory.Exists(folder)
                    ? Directory.EnumerateFiles(folder).Take(1000).Select(file => Path.GetFileName(file))
                    : [];
                throw new InputException($"the {role} {name} does not exist.{Suggestions.For(Path.GetFileName(path), neighbours)}");
            }
            // A spreadsheet program may still hold the file open, and a pipe has no length to ask for.
            using var stream = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            return new(name, ReadAll(stream, $"the {role} {name}", limit));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"the {role} {path} cannot be read: {error.Message}");
        }
    }

    /// <param name="what">Begins the message if there is too much.</param>
    public static byte[] ReadAll(Stream stream, string what, long limit)
    {
        using var bytes = new MemoryStream(stream.CanSeek && stream.Length <= limit ? (int)stream.Length : 0);
        var buffer = new byte[1 << 16];
        for (int read; (read = stream.Read(buffer)) > 0; bytes.Write(buffer, 0, read))
        {
            if (bytes.Length + read > limit || (stream.CanSeek && stream.Length > limit))
                throw new InputException($"{what} is larger than the limit of {Limits.Size(limit)}");
        }
        return bytes.Length == bytes.Capacity ? bytes.GetBuffer() : bytes.ToArray();
    }
}
