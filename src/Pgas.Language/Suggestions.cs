using Fastenshtein;

namespace Pgas.Language;

internal static class Suggestions
{
    /// <summary>" Did you mean `x`?" for the nearest known name, or nothing if none is near.</summary>
    public static string For(string written, IEnumerable<string> known) =>
        Nearest(written, known) is { } name ? $" Did you mean `{name}`?" : "";

    /// <summary>The nearest known name, or else the list of them all.</summary>
    public static string OrList(string written, IEnumerable<string> known) =>
        For(written, known) is { Length: > 0 } suggestion ? suggestion
        : known.Any() ? $" The choices are {string.Join(", ", known.Take(40))}."
        : "";

    private static string? Nearest(string written, IEnumerable<string> known)
    {
        if (written.Length > 100)
            return null;
        var target = written.ToUpperInvariant();
        int Distance(string name) =>
            target.Length >= 3 && name.StartsWith(written, StringComparison.OrdinalIgnoreCase)
                ? 1
                : Levenshtein.Distance(target, name.ToUpperInvariant());
        var nearest = known.MinBy(Distance);
        return nearest is not null && Distance(nearest) <= Math.Min(written.Length - 1, Math.Max(2, written.Length / 3)) ? nearest : null;
    }
}
