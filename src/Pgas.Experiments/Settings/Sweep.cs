using System.Globalization;
using System.Text.RegularExpressions;
using Pgas.Language;

namespace Pgas.Experiments.Settings;

/// <summary>Expands an experiment file and its command-line overrides into the settings of each cell.</summary>
internal sealed partial class Sweep
{
    private readonly List<List<Axis>> products;
    private SettingMap common;

    public Sweep(SourceText file, IReadOnlyList<string> overrides)
    {
        var root = YamlReader.Read(file);
        var map =
            root as SettingMap ?? throw root.Error("an experiment file is a list of `key: value` lines, with at least `model` and `data`");
        common = map.Without("sweep")
            .Entries.OrderBy(entry => entry.Key.Text.Contains('.', StringComparison.Ordinal))
            .Aggregate(map with { Entries = [] }, (all, entry) => all.With(entry.Key, entry.Value));
        products = map["sweep"] switch
        {
            null =>
            [
                [],
            ],
            SettingList { Items.Count: > 0 } list => [.. list.Items.Select(Axes)],
            var single => [Axes(single)],
        };
        foreach (var text in overrides)
            Override(text);

        var cells = products.Sum(axes => axes.Aggregate(1.0, (count, axis) => count * axis.Values.Count));
        if (cells > Limits.Cells)
            throw products
                .SelectMany(axes => axes)
                .Last()
                .Key.Error($"the `sweep` has {cells:N0} cells, above the limit of {Limits.Cells:N0}");
        Keys = [.. products.SelectMany(axes => axes).Select(axis => axis.Key.Text).Distinct()];
    }

    /// <summary>The swept keys, in the order in which they first appear.</summary>
    public IReadOnlyList<string> Keys { get; }

    /// <summary>The last key varies fastest.</summary>
    public IEnumerable<SettingMap> Cells =>
        products.SelectMany(axes =>
            axes.Aggregate((IEnumerable<SettingMap>)[common], (cells, axis) =>
                cells.SelectMany(cell => axis.Values.Select(value => cell.With(axis.Key, value)))
            )
        );

    /// <summary>A cell's value under a key, which may be dotted.</summary>
    public static Setting? Find(SettingMap cell, string key) =>
        SettingMap.Parts(key).Aggregate((Setting?)cell, (at, part) => (at as SettingMap)?[part]);

    private static List<Axis> Axes(Setting product) =>
        [
            .. (
                product as SettingMap ?? throw product.Error("a `sweep` is a map from keys to lists of values, or a list of such maps")
            ).Entries.SelectMany(Flatten),
        ];

    /// <summary><c>fixed: {sigma: [1, 2]}</c> means <c>fixed.sigma: [1, 2]</c>.</summary>
    private static IEnumerable<Axis> Flatten((Scalar Key, Setting Value) entry) =>
        entry.Value is SettingMap inner
            ? inner.Entries.SelectMany(part => Flatten((part.Key with { Text = $"{entry.Key}.{part.Key}" }, part.Value)))
            : [AxisOf(entry.Key, entry.Value is SettingList list ? list.Items : [entry.Value])];

    private static Axis AxisOf(Scalar key, IEnumerable<Setting> written)
    {
        Setting[] values = [.. written.SelectMany(value => Expand(key, value)).Take(Limits.Cells + 1)];
        if (values.Length > Limits.Cells)
            throw key.Error($"the `sweep` of `{key}` has more than the limit of {Limits.Cells:N0} cells");
        return values is [] or [Scalar { IsNull: true }] ? throw key.Error($"`{key}` is given no value") : new(key, values);
    }

    private static IEnumerable<Setting> Expand(Scalar key, Setting value)
    {
        if (value is not Scalar scalar || Range().Match(scalar.Text) is not { Success: true } range)
            return [value];
        var (from, to) = (
            long.Parse(range.Groups[1].Value, CultureInfo.InvariantCulture),
            long.Parse(range.Groups[2].Value, CultureInfo.InvariantCulture)
        );
        if (to < from)
            throw value.Error($"the range {scalar} of `{key}` is empty: write the smaller number first");
        return Enumerable.Range(0, (int)Math.Min(to - from + 1, Limits.Cells + 1)).Select(i => new Scalar(value.Place, $"{from + i}"));
    }

    /// <summary>One value replaces a sweep of that key. Several replace it in its place, or else are swept last.</summary>
    private void Override(string argument)
    {
        var name = $"argument `{argument}`";
        if (argument.Split('=', 2, StringSplitOptions.TrimEntries) is not [{ Length: > 0 } keyText, var text])
        {
            throw new InputException($"{name}: an override is written key=value");
        }
        var key = new Scalar(new(new(name, argument), 0, IsCommandLine: true), keyText);
        var axis = AxisOf(
            key,
            text is ['{' or '[' or '"' or '\'', ..]
                ? ((SettingList)YamlReader.Read(new(name, $"[{text}]"), isCommandLine: true)).Items
                : text.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries)
                    .Select(part => new Scalar(key.Place, part))
        );
        var isSweep = axis.Values.Count > 1 || Range().IsMatch(text);
        if (!isSweep)
            common = common.With(key, axis.Values[0]);
        foreach (var axes in products)
        {
            var at = axes.FindIndex(other => other.Key.Text == keyText);
            if (at >= 0)
                axes.RemoveAt(at);
            // A swept map, such as the whole of `fixed`, would otherwise undo an override of one of its parts.
            if (isSweep || axes.Any(other => keyText.StartsWith(other.Key.Text + ".", StringComparison.Ordinal)))
                axes.Insert(at >= 0 ? at : axes.Count, axis);
        }
    }

    [GeneratedRegex(@"^(-?[0-9]{1,15})\s*\.\.\s*(-?[0-9]{1,15})$")]
    private static partial Regex Range();

    private sealed record Axis(Scalar Key, IReadOnlyList<Setting> Values);
}
