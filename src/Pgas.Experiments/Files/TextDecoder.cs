using System.Text;
using System.Text.Unicode;

namespace Pgas.Experiments.Files;

/// <summary>The one place where users' bytes become text.</summary>
internal static class TextDecoder
{
    static TextDecoder() => RegisterCodePages();

    public static void RegisterCodePages() => Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);

    public static Encoding? Named(string name)
    {
        try
        {
            var number = name.StartsWith("cp", StringComparison.OrdinalIgnoreCase) ? name[2..] : name;
            return int.TryParse(number, out var page) ? Encoding.GetEncoding(page) : Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    /// <summary>A byte-order mark decides; then the declared encoding; then UTF-16 or UTF-8 if the bytes fit; then Windows-1252.</summary>
    public static string Decode(InputFile file, Encoding? declared, out bool guessedCodePage)
    {
        var bytes = file.Bytes;
        int Zeros(int parity) => bytes.Take(2000).Where((value, i) => value == 0 && i % 2 == parity).Count();
        var many = Math.Min(bytes.Length, 2000) / 8;
        var isWide = Math.Max(Zeros(0), Zeros(1)) > many;
        var fallback = declared
            ?? (
                isWide ? new UnicodeEncoding(bigEndian: Zeros(0) > Zeros(1), byteOrderMark: false)
                : Utf8.IsValid(bytes) ? Encoding.UTF8
                : null
            );
        using var reader = new StreamReader(
            new MemoryStream(bytes),
            fallback ?? Encoding.GetEncoding(1252),
            detectEncodingFromByteOrderMarks: true
        );
        // The reader only finds the mark. Reading through it would hold the text twice.
        reader.Peek();
        var encoding = reader.CurrentEncoding;
        var body = bytes.AsSpan(bytes.AsSpan().StartsWith(encoding.Preamble) ? encoding.Preamble.Length : 0);
        var text = (encoding is UTF8Encoding ? WithLineFeeds(body) : encoding.GetString(body)).TrimStart('\uFEFF').TrimEnd('\u001A');
        guessedCodePage = fallback is null && encoding.CodePage == 1252;
        return text.Contains('\0', StringComparison.Ordinal) ? throw new InputException($"{file.Name}: this is not a text file") : text;
    }

    /// <summary>Ends every line with a line feed alone while decoding, which spares a long file from Windows a second copy.</summary>
    private static string WithLineFeeds(ReadOnlySpan<byte> utf8) =>
        string.Create(Encoding.UTF8.GetCharCount(utf8) - utf8.Count("\r\n"u8), utf8, (text, rest) =>
        {
            for (int end; (end = rest.IndexOf((byte)'\r')) >= 0; rest = rest[(end + (rest[end..].StartsWith("\r\n"u8) ? 2 : 1))..])
            {
                var written = Encoding.UTF8.GetChars(rest[..end], text);
                text[written] = '\n';
                text = text[(written + 1)..];
            }
            Encoding.UTF8.GetChars(rest, text);
        });
}
