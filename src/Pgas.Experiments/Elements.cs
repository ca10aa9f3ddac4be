using System.Text.RegularExpressions;

namespace Pgas.Experiments;

/// <summary>The names of an array's elements, such as <c>moves[1,2]</c>.</summary>
internal static partial class Elements
{
    public static bool IsNumbered(string name) => Numbered().IsMatch(name);

    /// <summary>The name before the bracket, if there is one.</summary>
    public static string ArrayOf(string name) => name.Split('[')[0];

    /// <summary>Without the spaces that may be typed around numbers.</summary>
    public static string Tidy(string name) =>
        name.Replace(" ", "", StringComparison.Ordinal) is var tight && IsNumbered(tight) ? tight : name;

    /// <summary>As a header may spell it: <c>z2_1</c> for <c>z[2,1]</c>.</summary>
    public static string WithoutBrackets(string name) =>
        IsNumbered(name) ? name[..^1].Replace("[", "", StringComparison.Ordinal).Replace(',', '_') : name;

    [GeneratedRegex(@"^\w+\[[0-9]+(,[0-9]+)*\]$")]
    private static partial Regex Numbered();
}
