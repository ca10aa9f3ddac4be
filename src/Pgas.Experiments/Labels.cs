namespace Pgas.Experiments;

internal static class Labels
{
    /// <summary>With a space for each control character, line break or change of writing direction.</summary>
    public static string Printable(string text) =>
        text.Any(IsControl) ? string.Concat(text.Select(c => IsControl(c) ? ' ' : c)).Trim() : text;

    private static bool IsControl(char c) => char.IsControl(c) || c is (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069');
}
