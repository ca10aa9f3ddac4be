using System.Text;
using Pgas.Experiments.Files;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Settings;

internal enum DecimalMark
{
    Point,
    Comma,
}

internal enum Layout
{
    Long,
    Wide,
}

internal enum BlankLines
{
    Missing,
    Skip,
}

/// <summary>What the experiment says about reading its data file. Whatever is null is worked out from the file.</summary>
/// <param name="Columns">From a name in the model to its header.</param>
internal sealed record ReadOptions(
    IReadOnlyDictionary<string, string> Columns,
    string? Time = null,
    string? Sheet = null,
    DecimalMark? Decimal = null,
    Encoding? Encoding = null,
    DateOrder? DateOrder = null,
    BlankLines? BlankLines = null
)
{
    public IReadOnlyList<string>? Names { get; init; }
    public IReadOnlyList<string> Missing { get; init; } = [];
    public IReadOnlyList<(string Header, IReadOnlyList<string> Values)> Where { get; init; } = [];
    public Layout Layout { get; init; }
    public Period? Frequency { get; init; }
    public string? Unit { get; init; }
    public string? Split { get; init; }
    public Step? Step { get; init; }
    public IReadOnlyList<(string Name, Scalar Formula)> Compute { get; init; } = [];
    public IReadOnlyList<(string Name, Scalar Written)> Fills { get; init; } = [];
    public string? From { get; init; }
    public string? To { get; init; }
    public Scalar? Inputs { get; init; }
    public Period? TimeUnit { get; init; }
    public Scalar? Start { get; init; }

    /// <summary>The columns that say which series a row belongs to.</summary>
    public IEnumerable<string> Selectors => Where.Select(filter => filter.Header).Append(Split).Append(Unit).OfType<string>();

    public static ReadOptions Read(MapReader data) =>
        new(
            data.Values("columns").ToDictionary(pair => pair.Key, pair => pair.Value.Text),
            data.Text("time")?.Text,
            data.Text("sheet")?.Text,
            data.Text("decimal")?.Text switch
            {
                "." => DecimalMark.Point,
                "," => DecimalMark.Comma,
                _ => data.Choice<DecimalMark>("decimal"),
            },
            data.Text("encoding") is { } name
                ? TextDecoder.Named(name.Text) ?? throw name.Error($"`{name}` is not a known encoding, such as windows-1250")
                : null,
            data.Choice<DateOrder>("date_order"),
            data.Choice<BlankLines>("blank_lines")
        )
        {
            Names = data.Texts("names"),
            Missing = data.Texts("missing") ?? [],
            Where = [.. data.Entries("where").Select(entry => (entry.Name, entry.Reader.Texts(entry.Name)!))],
            Layout = data.Choice<Layout>("layout") ?? Layout.Long,
            Frequency = data.Choice<Period>("frequency"),
            Unit = data.Text("unit")?.Text,
            Split = data.Text("split")?.Text,
            Step = data.Text("step") is { } step
                ? Step.Parse(step.Text)
                    ?? throw step.Error(
                        "`data.step` must be a positive number, or so many of second, minute, hour, day, week, month, quarter or year, "
                            + $"not `{step}`"
                    )
                : null,
            Compute = [.. data.Entries("compute").Select(entry => (entry.Name, entry.Reader.Text(entry.Name)!))],
            Fills = [.. data.Entries("fill").Select(entry => (entry.Name, entry.Reader.Text(entry.Name)!))],
            From = data.Text("from")?.Text,
            To = data.Text("to")?.Text,
            Inputs = data.Text("inputs"),
            TimeUnit = data.Text("time_unit") is { } unit && Step.Parse(unit.Text) is { Count: 1, Unit: { } period }
                ? period
                : data.Choice<Period>("time_unit"),
            Start = data.Text("start"),
        };

    public string HeaderOf(string name) => Columns.GetValueOrDefault(name, name);
}
