using Pgas.Language;
using YamlDotNet.Core;
using Events = YamlDotNet.Core.Events;

namespace Pgas.Experiments.Settings;

/// <summary>Reads YAML into settings that know their places, within the limits on nesting and aliases.</summary>
internal sealed class YamlReader
{
    private readonly SourceText source;
    private readonly bool isCommandLine;
    private readonly Parser parser;
    private readonly Dictionary<AnchorName, (Setting Value, int Size, int Depth)> anchors = [];
    private int size,
        deepest;

    private YamlReader(SourceText source, bool isCommandLine) =>
        (this.source, this.isCommandLine, parser) = (source, isCommandLine, new(new StringReader(source.Text.Replace('\u00A0', ' '))));

    public static Setting Read(SourceText source, bool isCommandLine = false)
    {
        var reader = new YamlReader(source, isCommandLine);
        try
        {
            return reader.Document();
        }
        catch (Exception error) when (error is YamlException or InvalidOperationException)
        {
            var place = reader.At((error as YamlException)?.Start ?? reader.parser.Current?.End ?? Mark.Empty);
            var tabs = source.Text.Contains("\n\t", StringComparison.Ordinal) ? " Indent with spaces, not tabs." : "";
            var cause = error is YamlException ? error.Message : "A bracket may be left open.";
            var mayBePath = cause.Contains("quoted scalar", StringComparison.Ordinal) && source.Text.Contains('\\');
            throw place.Error($"this is not valid YAML. {cause}{(mayBePath ? YamlText.Backslashes : tabs)}");
        }
    }

    private Setting Document()
    {
        parser.Consume<Events.StreamStart>();
        Setting? document = null;
        while (parser.TryConsume<Events.DocumentStart>(out _))
        {
            var next = Value(0);
            if (next is not Scalar { IsNull: true })
                document = document is null ? next : throw next.Error("a second YAML document starts here: keep one to a file");
            parser.Consume<Events.DocumentEnd>();
        }
        return document ?? new SettingMap(At(Mark.Empty), []);
    }

    private Setting Value(int depth)
    {
        var start = parser.Consume<Events.ParsingEvent>();
        var (place, sizeBefore, deepestBefore) = (At(start.Start), size, deepest);
        if (start is Events.AnchorAlias alias)
        {
            if (!anchors.TryGetValue(alias.Value, out var anchor))
                throw place.Error($"the alias `*{alias.Value}` refers to no finished anchor");
            Count(place, anchor.Size, depth + anchor.Depth);
            return anchor.Value;
        }
        deepest = 0;
        Count(place, 1, depth);
        Setting value = start switch
        {
            Events.Scalar scalar => new Scalar(place, scalar.Value.Trim(), scalar.Style != ScalarStyle.Plain),
            Events.SequenceStart => List(place, depth),
            _ => Map(place, depth),
        };
        if (start is Events.NodeEvent { Anchor.IsEmpty: false } node)
            anchors[node.Anchor] = (value, size - sizeBefore, deepest - depth);
        deepest = Math.Max(deepest, deepestBefore);
        return value;
    }

    private SettingList List(Place place, int depth)
    {
        var items = new List<Setting>();
        while (!parser.TryConsume<Events.SequenceEnd>(out _))
            items.Add(Value(depth + 1));
        return new(place, items);
    }

    private SettingMap Map(Place place, int depth)
    {
        List<(Scalar Key, Setting Value)> entries = [],
            merged = [];
        var keys = new HashSet<string>();
        while (!parser.TryConsume<Events.MappingEnd>(out _))
        {
            var written = Value(depth + 1);
            var (key, value) = (written as Scalar ?? throw written.Error("a key must be a name"), Value(depth + 1));
            if (!keys.Add(key.Text))
                throw key.Error($"`{key.Text}` is given twice");
            if (key.Text != "<<")
                entries.Add((key, value));
            else
                merged.AddRange(
                    ((value as SettingList)?.Items ?? [value]).SelectMany(item =>
                        (item as SettingMap ?? throw key.Error("`<<` merges only maps")).Entries
                    )
                );
        }
        return new(place, [.. merged.Where(entry => keys.Add(entry.Key.Text)), .. entries]);
    }

    private void Count(Place place, int values, int depth)
    {
        if ((size += values) > Limits.YamlValues)
            throw place.Error($"with its aliases expanded, the file has more than the limit of {Limits.YamlValues} values");
        if ((deepest = Math.Max(deepest, depth)) > Limits.YamlNesting)
            throw place.Error($"values are nested deeper than the limit of {Limits.YamlNesting}");
    }

    private Place At(Mark mark) => new(source, (int)mark.Index, isCommandLine);
}
