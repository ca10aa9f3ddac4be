using System.Globalization;
using System.Text.Json.Nodes;
using Pgas.Language;

namespace Pgas.Experiments.Settings;

/// <summary>Where a setting was written: in the experiment file, or in an argument.</summary>
internal readonly record struct Place(SourceText Source, int Offset, bool IsCommandLine = false)
{
    public InputException Error(string cause) => IsCommandLine ? new($"{Source.Name}: {cause}") : Source.Error(Offset, cause);
}

/// <summary>A value from an experiment file or the command line, which remembers where it came from.</summary>
internal abstract record Setting(Place Place)
{
    public InputException Error(string cause) => Place.Error(cause);

    public abstract JsonNode ToJson();
}

internal sealed record Scalar(Place Place, string Text, bool IsQuoted = false) : Setting(Place)
{
    public bool IsNull => !IsQuoted && Text is "" or "~" or "null";

    public double? Number =>
        double.TryParse(Text.Replace("_", "", StringComparison.Ordinal), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
        && double.IsFinite(number)
            ? number
            : null;

    public bool? Flag =>
        Text.ToUpperInvariant() switch
        {
            "TRUE" or "YES" or "ON" => true,
            "FALSE" or "NO" or "OFF" => false,
            _ => null,
        };

    /// <summary>Reads its text as a line of source, and moves any error to where that stands in the experiment file.</summary>
    public T Parse<T>(Func<SourceText, T> read)
    {
        try
        {
            return read(new("", Text.ReplaceLineEndings(" ")));
        }
        catch (InputException error) when (error.Message.Split('\n')[0].Split(':', 4) is ["", "1", var column, var cause])
        {
            // Folded lines and escapes leave only its start to point at.
            var start = Place.IsCommandLine ? -1 : Place.Source.Text.IndexOf(Text, Place.Offset, StringComparison.Ordinal);
            var place = start < 0 ? Place : Place with { Offset = start + int.Parse(column, CultureInfo.InvariantCulture) - 1 };
            throw place.Error(cause.TrimStart());
        }
    }

    /// <summary>Numbers go through text, so that a plugin can read them as whichever numeric type it likes.</summary>
    public override JsonNode ToJson() =>
        IsQuoted ? Text
        : Number is { } number ? JsonNode.Parse(number.ToString(CultureInfo.InvariantCulture))!
        : bool.TryParse(Text, out var flag) ? flag
        : Text;

    public override string ToString() => Text;
}

internal sealed record SettingList(Place Place, IReadOnlyList<Setting> Items) : Setting(Place)
{
    public override JsonNode ToJson() => new JsonArray([.. Items.Select(item => item.ToJson())]);

    public override string ToString() => $"[{string.Join(", ", Items)}]";

    /// <summary>As the elements of an array. If that is a row, such as <c>moves[2]</c>, its indices come first.</summary>
    public IEnumerable<(string Name, Scalar Value)> Flatten(string array)
    {
        if (Items.Count == 0)
            throw Error($"the list for `{array}` is empty");
        var start = Elements.Tidy(array) is var row && Elements.IsNumbered(row) ? $"{row[..^1]}," : $"{array}[";
        return Items.SelectMany((item, i) =>
            item switch
            {
                Scalar { IsNull: false } value => [($"{start}{i + 1}]", value)],
                SettingList inner => inner.Flatten($"{start}{i + 1}]"),
                _ => throw item.Error($"`{start}{i + 1}]` must be a value or a list of values"),
            }
        );
    }
}

internal sealed record SettingMap(Place Place, IReadOnlyList<(Scalar Key, Setting Value)> Entries) : Setting(Place)
{
    /// <summary>What a plain value stands for when a dotted key turns it into a map.</summary>
    private static readonly Dictionary<string, string> Shorthands = new()
    {
        ["data"] = "file",
        ["model"] = "name",
        ["lookahead"] = "rule",
    };

    /// <summary>A key with nothing after it counts as absent.</summary>
    public Setting? this[string key] =>
        Entries.LastOrDefault(entry => entry.Key.Text == key).Value is { } value and not Scalar { IsNull: true } ? value : null;

    /// <summary>The parts of a dotted key. A dot within brackets belongs to a unit's label.</summary>
    public static string[] Parts(string key) =>
        key.Split('[', 2) is [var before, var label] && before.Split('.') is [.. var outer, var last]
            ? [.. outer, $"{last}[{label}"]
            : key.Split('.');

    /// <summary>A copy with a value set under a key, which may be dotted.</summary>
    public SettingMap With(Scalar key, Setting value)
    {
        if (Parts(key.Text) is [var head, _, ..] parts)
        {
            var rest = key.Text[(head.Length + 1)..];
            if (parts.Length - 1 > Limits.YamlNesting)
                throw key.Error($"a key may have at most {Limits.YamlNesting} parts");
            var inner = this[head] switch
            {
                SettingMap map => map,
                Scalar plain when Shorthands.TryGetValue(head, out var meaning) => new(
                    plain.Place,
                    [(plain with { Text = meaning }, plain)]
                ),
                null => new SettingMap(key.Place, []),
                _ => throw key.Error($"`{head}` has no part `{rest}`"),
            };
            (key, value) = (key with { Text = head }, inner.With(key with { Text = rest }, value));
        }
        return this with { Entries = [.. Without(key.Text).Entries, (key, value)] };
    }

    public SettingMap Without(string key) => this with { Entries = [.. Entries.Where(entry => entry.Key.Text != key)] };

    public override JsonNode ToJson() =>
        new JsonObject(
            Entries
                .OrderBy(entry => entry.Key.Text, StringComparer.Ordinal)
                .Select(entry => KeyValuePair.Create(entry.Key.Text, (JsonNode?)entry.Value.ToJson()))
        );

    public override string ToString() => $"{{{string.Join(", ", Entries.Select(entry => $"{entry.Key}: {entry.Value}"))}}}";
}
