using Pgas.Experiments.Settings;
using Pgas.Language;

namespace Pgas.Experiments.Cells;

/// <summary>Holds the names under a key such as <c>fixed</c> to those of the model, and its lists to the model's arrays.</summary>
internal static class NameChecks
{
    /// <param name="names">With lists taken apart into their elements.</param>
    /// <param name="kind">What the model calls such a thing.</param>
    /// <param name="ofUnits">Further names, of single units' parameters. No list gives these.</param>
    public static void RequireKnown(
        CellSettings settings,
        string key,
        IEnumerable<string> names,
        IReadOnlyList<string> known,
        string kind,
        IReadOnlyList<string>? ofUnits = null
    )
    {
        if (settings[key] is not SettingMap written)
            return;
        var arrays = known.Where(name => name.EndsWith(']')).ToLookup(Elements.ArrayOf);
        foreach (var (name, value) in written.Entries)
        {
            if (value is SettingList list)
                RequireWhole(list, key, Elements.Tidy(name.Text), known, arrays);
            else if (arrays.Contains(name.Text))
                throw value.Error(
                    $"the model's `{name}` has {Span([.. arrays[name.Text]])}. Give `{key}.{name}` a list, or name one of them in quotes"
                );
        }
        arrays = known.Concat(ofUnits ?? []).Where(name => name.EndsWith(']')).ToLookup(Elements.ArrayOf);
        foreach (var name in names.Except(known).Except(ofUnits ?? []))
        {
            var (array, place) = (Elements.ArrayOf(name), written.Entries.FirstOrDefault(entry => Elements.Tidy(entry.Key.Text) == name));
            var help = arrays.Contains(array) ? $" Its `{array}` has {Span([.. arrays[array]])}." : Suggestions.OrList(name, known);
            throw (place.Value ?? written[array] ?? written).Error($"`{key}` names `{name}`, but the model has no such {kind}.{help}");
        }
    }

    private static void RequireWhole(SettingList list, string key, string name, IReadOnlyList<string> known, ILookup<string, string> arrays)
    {
        if (known.Contains(name))
            throw list.Error($"`{key}.{name}` takes one value. To try several, put it under `sweep`");
        var start = Elements.IsNumbered(name) ? $"{name[..^1]}," : $"{name}[";
        List<string> wanted = [.. arrays[Elements.ArrayOf(name)].Where(element => element.StartsWith(start, StringComparison.Ordinal))],
            given = [.. list.Flatten(name).Select(element => element.Name)];
        if (wanted.Count > 0 && !wanted.ToHashSet().SetEquals(given))
            throw list.Error($"`{key}.{name}` lists {Span(given)}, but the model's `{name}` has {Span(wanted)}");
    }

    private static string Span(List<string> elements) =>
        elements is [var only] ? $"1 element, `{only}`" : $"{elements.Count} elements, `{elements[0]}` to `{elements[^1]}`";
}
