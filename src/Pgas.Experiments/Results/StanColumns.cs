using System.Globalization;
using Pgas.Language.Checking;

namespace Pgas.Experiments.Results;

/// <param name="Element">Its name in the other tables.</param>
/// <param name="Place">In a draw; or null for an element that is constant.</param>
internal sealed record StanColumn(string Name, string Element, int? Place, double Constant)
{
    public bool IsRenamed => Name != Element.TrimEnd(']').Replace('[', '.').Replace(',', '.');

    public double ValueIn(double[] draw) => Place is { } place ? draw[place] : Constant;
}

/// <summary>
/// Names and orders the draws for Stan's readers. They take <c>b.2.1</c> for an element, and fill each array from its columns in order,
/// the first index fastest. So an array must be whole, with its constant elements. Any other becomes scalars, such as <c>b_2_1</c>.
/// </summary>
internal static class StanColumns
{
    /// <param name="model">Null for one written in C#.</param>
    public static List<StanColumn> Of(IReadOnlyList<string> variables, CheckedModel? model)
    {
        var constants = (model?.Known ?? new Dictionary<string, double>()).ToLookup(known => Elements.ArrayOf(known.Key));
        var own = (model?.Variables ?? []).Where(variable => variable.IsOwn).ToLookup(variable => Elements.ArrayOf(variable.Name));
        var arrays = variables.Index().GroupBy(variable => Elements.ArrayOf(variable.Item)).ToList();
        var taken = arrays.Select(array => array.Key).ToHashSet();
        var columns = new List<StanColumn>();
        foreach (var array in arrays)
        {
            var ownName = own[array.Key].FirstOrDefault()?.Name;
            var rank = ownName is null ? array.Min(variable => IndexOf(variable.Item).Length) : IndexOf(ownName).Length;
            List<Element> elements = [.. array.Select(variable => new Element(IndexOf(variable.Item, rank), variable.Index, double.NaN))];

            // What is constant in a unit's own array is so in every unit.
            List<string[]> units = ownName is null ? [[]] : [.. elements.Select(element => element.Index[..1]).DistinctBy(unit => unit[0])];
            foreach (var (name, value) in constants[array.Key])
                elements.AddRange(units.Select(unit => new Element([.. unit, .. IndexOf(name)], null, value)));
            columns.AddRange(Arrange(array.Key, elements, isOwn: ownName is not null, taken));
        }
        return columns;
    }

    /// <param name="taken">The names that a scalar must not get.</param>
    private static IEnumerable<StanColumn> Arrange(string array, List<Element> elements, bool isOwn, HashSet<string> taken)
    {
        var axes = new List<Dictionary<string, int>>();
        for (var axis = 0; axis < elements[0].Index.Length; axis++)
            axes.Add(Number([.. elements.Select(element => element.Index[axis]).Distinct()], areLabels: isOwn && axis == 0));
        var isWhole =
            axes.TrueForAll(axis => axis.Values.Min() == 1)
            && axes.Aggregate(1.0, (size, axis) => size * axis.Values.Max()) == elements.Count;

        int[] NumbersOf(Element element) => [.. element.Index.Select((index, axis) => axes[axis][index])];
        var lastIndexFirst = Comparer<int[]>.Create((a, b) => a.AsSpan().SequenceCompareTo(b));
        foreach (var element in elements.OrderBy(element => (int[])[.. Enumerable.Reverse(NumbersOf(element))], lastIndexFirst))
        {
            var suffix = string.Concat(NumbersOf(element).Select(number => $"{(isWhole ? '.' : '_')}{number}"));
            var stem = array;
            while (!isWhole && !taken.Add(stem + suffix))
                stem += "_";
            var name = element.Index.Length == 0 ? array : $"{array}[{string.Join(',', element.Index)}]";
            yield return new StanColumn(stem + suffix, name, element.Place, element.Constant);
        }
    }

    /// <summary>
    /// An index is its own number. Labels are numbered from 1 in their order, but one that is among those numbers keeps its own, so that
    /// no unit stands under another's name.
    /// </summary>
    private static Dictionary<string, int> Number(List<string> indices, bool areLabels)
    {
        static int? Parse(string index) =>
            int.TryParse(index, NumberStyles.None, CultureInfo.InvariantCulture, out var number) && index == $"{number}" ? number : null;
        if (!areLabels && indices.TrueForAll(index => Parse(index) is not null))
            return indices.ToDictionary(index => index, index => Parse(index)!.Value);
        var numbers = indices
            .Where(label => Parse(label) >= 1 && Parse(label) <= indices.Count)
            .ToDictionary(label => label, label => Parse(label)!.Value);
        var free = new Queue<int>(Enumerable.Range(1, indices.Count).Except(numbers.Values));
        foreach (var label in indices.Where(label => !numbers.ContainsKey(label)))
            numbers[label] = free.Dequeue();
        return numbers;
    }

    private static string[] IndexOf(string name) =>
        name[Elements.ArrayOf(name).Length..] is ['[', .. var inside, ']'] ? inside.Split(',') : [];

    /// <summary>A label may hold commas, and only the first index can be a label.</summary>
    private static string[] IndexOf(string name, int rank)
    {
        var parts = IndexOf(name);
        return rank == 0 ? [] : [string.Join(',', parts[..^(rank - 1)]), .. parts[^(rank - 1)..]];
    }

    private sealed record Element(string[] Index, int? Place, double Constant);
}
