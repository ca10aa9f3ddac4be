using System.Text;
using Pgas.Experiments.Files;
using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Data;

internal enum DecimalMark
{
    Point,
    Comma,
}

internal enum DateOrder
{
    Ymd,
    Dmy,
    Mdy,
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
    public static ReadOptions From(MapReader data) =>
        new(
            data.Entries("columns").ToDictionary(entry => entry.Name, entry => entry.Reader.Text(entry.Name)!.Text),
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
        );

    public string HeaderOf(string name) => Columns.GetValueOrDefault(name, name);
}
