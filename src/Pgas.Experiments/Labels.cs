using System.Text.RegularExpressions;

namespace Pgas.Experiments;

internal static partial class Labels
{
    /// <summary>With a space for each control character, line break or change of writing direction.</summary>
    public static string Printable(string text) =>
        text.Any(IsControl) ? string.Concat(text.Select(c => IsControl(c) ? ' ' : c)).Trim() : text;

    /// <summary>Messages are of a kind if they differ only in their numbers and in what they quote.</summary>
    public static string KindOf(string message) => Particulars().Replace(message, "");

    [GeneratedRegex(@"`[^`]*`|, and [0-9]+ more|[-0-9.]+")]
    private static partial Regex Particulars();

    private static bool IsControl(char c) => char.IsControl(c) || c is (>= '\u2028' and <= '\u202E') or (>= '\u2066' and <= '\u2069');
}
