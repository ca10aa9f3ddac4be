namespace Pgas.Experiments.Settings;

/// <summary>Advice on quoting, and a file's own text written so that it can be pasted into an experiment.</summary>
internal static class YamlText
{
    public const string Backslashes =
        " Within double quotes a backslash starts an escape, such as \\n. Put a Windows path in single quotes, as in 'C:\\data\\new.csv'.";

    /// <summary>For a name that was not found, if it holds what an escape leaves behind.</summary>
    public static string? BackslashHint(string text) => Labels.Printable(text) == text && !text.Contains('\u00A0') ? null : Backslashes;

    public static string Of(string text) =>
        text is [_, ..] and not "null" && text.All(c => char.IsLetterOrDigit(c) || c is ' ' or '_' or '/' or '.')
            ? text
            : $"'{Labels.Printable(text).Replace("'", "''", StringComparison.Ordinal)}'";

    public static string List(IEnumerable<string> texts) => $"[{string.Join(", ", texts.Select(Of))}]";
}
