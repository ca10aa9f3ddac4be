using System.Text.Json;
using Pgas.Language;

namespace Pgas.Experiments.Settings;

/// <summary>Reads typed values from one map of settings, after refusing any key that it does not know.</summary>
internal sealed class MapReader
{
    private readonly SettingMap map;
    private readonly string prefix;

    public MapReader(Setting setting, string name, IReadOnlyList<string> keys)
    {
        map = setting as SettingMap ?? throw setting.Error($"`{name}` must be a map with keys among {string.Join(", ", keys)}");
        prefix = name.Length == 0 ? "" : name + ".";
        foreach (var (key, _) in map.Entries.Where(entry => !keys.Contains(entry.Key.Text)))
        {
            throw key.Error($"unknown key `{prefix}{key}`.{Suggestions.OrList(key.Text, keys)}");
        }
    }

    public Setting? this[string key] => map[key];

    /// <summary>The spelling of an option in experiment files, such as <c>ideal-gibbs</c>.</summary>
    public static string Spelling<T>(T option)
        where T : struct, Enum => JsonNamingPolicy.KebabCaseLower.ConvertName(option.ToString());

    public MapReader? Map(string key, params string[] keys) => map[key] is { } inner ? new(inner, prefix + key, keys) : null;

    public Scalar? Text(string key) =>
        map[key] switch
        {
            null => null,
            Scalar scalar => scalar,
            var other => throw other.Error(
                $"`{prefix}{key}` takes one value{(other is SettingList ? ". To try several, put it under `sweep`" : "")}"
            ),
        };

    /// <summary>One value, or a list of them.</summary>
    public IReadOnlyList<string>? Texts(string key) =>
        map[key] switch
        {
            null => null,
            Scalar one => [one.Text],
            SettingList { Items.Count: > 0 } list when list.Items.All(item => item is Scalar) => [.. list.Items.Select(item => $"{item}")],
            var other => throw other.Error($"`{prefix}{key}` takes a value or a list of values, such as [a, b]"),
        };

    public long? Whole(string key, long least, long most) =>
        Text(key) switch
        {
            null => null,
            var text when long.TryParse(text.Text, out var exact) && exact >= least && exact <= most => exact,
            { Number: { } number } when double.IsInteger(number) && Math.Abs(number) < 1e15 && number >= least && number <= most =>
                (long)number,
            var text => throw text.Error(
                $"`{prefix}{key}` must be a whole number{(least == long.MinValue ? "" : $" from {least} to {most}")}, not `{text}`"
            ),
        };

    public int? Count(string key, int least, int most) => (int?)Whole(key, least, most);

    public long? Seed() => Whole("seed", long.MinValue, long.MaxValue);

    public double? Number(string key, Func<double, bool> allowed, string mustBe) =>
        Text(key) switch
        {
            null => null,
            { Number: { } number } when allowed(number) => number,
            var text => throw text.Error($"`{prefix}{key}` must be {mustBe}, not `{text}`"),
        };

    public bool? Flag(string key) =>
        Text(key) is { } text ? text.Flag ?? throw text.Error($"`{prefix}{key}` must be true or false, not `{text}`") : null;

    public T? Choice<T>(string key)
        where T : struct, Enum
    {
        if (Text(key) is not { } text)
            return null;
        var options = Enum.GetValues<T>().ToDictionary(Spelling, StringComparer.OrdinalIgnoreCase);
        return options.TryGetValue(text.Text.Replace('_', '-'), out var option)
            ? option
            : throw text.Error(
                $"`{prefix}{key}` cannot be `{text}`.{Suggestions.For(text.Text, options.Keys)} The choices are {string.Join(", ", options.Keys)}."
            );
    }

    /// <summary>A map with keys of the user's own choosing.</summary>
    public IEnumerable<(string Name, MapReader Reader)> Entries(string key)
    {
        if (map[key] is null)
            return [];
        var inner = map[key] as SettingMap ?? throw map[key]!.Error($"`{prefix}{key}` must be a map, such as {{name: value}}");
        var reader = new MapReader(inner, prefix + key, [.. inner.Entries.Select(entry => entry.Key.Text)]);
        return inner.Entries.Select(entry =>
            reader[entry.Key.Text] is null
                ? throw entry.Key.Error(
                    $"`{prefix}{key}.{entry.Key}` has no value. Write `name: value`, with a space after the colon and a point for decimals"
                )
                : (entry.Key.Text, reader)
        );
    }

    /// <summary>A map of values and of lists, which give the elements of arrays. An element given by its name wins over a list.</summary>
    public SortedDictionary<string, Scalar> Values(string key)
    {
        var values = new SortedDictionary<string, Scalar>(StringComparer.Ordinal);
        foreach (var (name, reader) in Entries(key).OrderBy(entry => entry.Reader[entry.Name] is not SettingList))
        {
            if (reader[name] is not SettingList list)
                values[Elements.Tidy(name)] = reader.Text(name)!;
            else
                foreach (var (element, value) in list.Flatten(name))
                    values[element] = value;
        }
        return values;
    }

    /// <inheritdoc cref="Values"/>
    public SortedDictionary<string, double> Numbers(string key) =>
        new(
            Values(key).ToDictionary(pair => pair.Key, pair =>
                pair.Value.Number ?? throw pair.Value.Error($"`{prefix}{key}.{pair.Key}` must be a number, not `{pair.Value}`")
            ),
            StringComparer.Ordinal
        );
}
