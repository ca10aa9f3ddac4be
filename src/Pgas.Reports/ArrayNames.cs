using System.Globalization;

namespace Pgas.Reports;

/// <summary>Reads and shortens names such as <c>beta[2]</c>, <c>moves[1,2]</c> and <c>growth[chick 7]</c>.</summary>
internal static class ArrayNames
{
    private const int MostListed = 12;

    /// <returns>A null index for what is no element.</returns>
    public static (string Array, string? Index) Split(string name) =>
        name.IndexOf('[', StringComparison.Ordinal) is > 0 and var at && name[^1] == ']' ? (name[..at], name[(at + 1)..^1]) : (name, null);

    /// <summary>The unit whose own variable this is, and any indices after it. A label may itself hold commas.</summary>
    public static (string Unit, string Further)? UnitOf(string name, IReadOnlySet<string> units)
    {
        var index = Split(name).Index ?? "";
        for (var end = index.Length; end > 0; end = index.LastIndexOf(',', end - 1))
        {
            if (units.Contains(index[..end]))
                return (index[..end], index[end..]);
        }
        return null;
    }

    /// <summary>Names in a line of bounded length, with each array once, as in <c>level, season[1..11]</c>.</summary>
    public static string List(IEnumerable<string> names)
    {
        var arrays = names.GroupBy(name => Split(name).Array).ToList();
        return string.Join(", ", arrays.Take(MostListed).Select(array => Condense(array.Key, [.. array])))
            + (arrays.Count > MostListed ? $" and {arrays.Count - MostListed} more" : "");
    }

    private static string Condense(string array, List<string> elements)
    {
        if (elements.Count == 1)
            return elements[0];
        var indices = elements.ConvertAll(name => (Split(name).Index ?? "").Split(','));
        var axes = indices.SelectMany(index => index.Index()).Distinct().GroupBy(part => part.Index, part => part.Item).ToList();
        var ranges = axes.ConvertAll(axis => Range([.. axis]));
        return ranges.Contains(null) || axes.Aggregate(1L, (size, axis) => size * axis.Count()) != elements.Count
            ? $"{array} ({elements.Count} elements)"
            : $"{array}[{string.Join(',', ranges)}]";
    }

    /// <summary>Null unless the values are one, or whole numbers with no gap.</summary>
    private static string? Range(List<string> values)
    {
        if (values.Count == 1)
            return values[0];
        var numbers = values.ConvertAll(value => int.TryParse(value, CultureInfo.InvariantCulture, out var number) ? number : -1);
        return numbers.Min() > 0 && numbers.Max() - numbers.Min() + 1 == numbers.Count ? $"{numbers.Min()}..{numbers.Max()}" : null;
    }
}
