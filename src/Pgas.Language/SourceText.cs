namespace Pgas.Language;

/// <summary>A user's text file, which can point at a place in itself.</summary>
internal sealed class SourceText(string name, string text)
{
    private const int Context = 70;

    public string Name => name;
    public string Text { get; } = text.Replace("\r\n", "\n", StringComparison.Ordinal).Replace('\r', '\n');

    public int LineOf(int offset) => Text.AsSpan(0, Math.Min(offset, Text.Length)).Count('\n') + 1;

    /// <summary>A stretch of the text, on one line.</summary>
    public string Quote(int start, int end) =>
        string.Join(' ', Text[start..end].Split((char[])['\n', ' ', '\t'], StringSplitOptions.RemoveEmptyEntries));

    /// <summary>An error with the file, line and column, then the line itself with a caret under the place.</summary>
    public InputException Error(int offset, string cause)
    {
        offset = Math.Clamp(offset, 0, Text.Length);
        var start = Text.AsSpan(0, offset).LastIndexOf('\n') + 1;
        var end = Text.IndexOf('\n', offset) is >= 0 and var newline ? newline : Text.Length;
        var from = Math.Max(start, offset - Context);
        var line = Text[from..Math.Min(end, offset + Context)].Replace('\t', ' ');
        var number = $"{LineOf(offset)}";
        return new(
            $"{name}:{number}:{offset - start + 1}: {cause}\n  {number} | {line}\n  {new string(' ', number.Length)} | {new string(' ', offset - from)}^"
        );
    }
}
