using System.Text;
using Pgas.Experiments.Data;
using Pgas.Experiments.Files;
using Pgas.Experiments.Settings;

namespace Pgas.Tests.Support;

/// <summary>Reads the column <c>y</c> from a file, with data keys written as in an experiment.</summary>
internal static class Reading
{
    public static ReadOptions Options(string keys) =>
        ReadOptions.Read(new(YamlReader.Read(new("keys", $"{{{keys}}}")), "data", CellSettings.DataKeys));

    public static IReadOnlyList<Dataset> All(InputFile file, string keys = "") => DataReader.Read(file, ["y"], Options(keys));

    /// <summary>For a model that uses time; with a file of inputs, it has the input <c>z</c> too. A bar stands for a new line.</summary>
    public static Dataset Timed(string text, string keys = "", string inputs = null) =>
        Assert.Single(
            DataReader.Read(
                Text(text.Replace('|', '\n')),
                inputs is null ? ["y"] : ["y", "z"],
                Options(keys),
                new(inputs is null ? [] : ["z"], UsesTime: true),
                inputs is null ? null : Text(inputs.Replace('|', '\n')) with { Name = "inputs.csv" }
            )
        );

    public static InputFile Text(string text) => new("data.csv", Encoding.UTF8.GetBytes(text));

    public static Dataset Of(InputFile file, string keys = "") => Assert.Single(All(file, keys));

    public static Dataset Of(string text, string keys = "") => Of(Text(text), keys);

    public static string Refusal(InputFile file, string keys = "") => Assert.Throws<InputException>(() => All(file, keys)).Message;

    public static string Refusal(string text, string keys = "") => Refusal(Text(text), keys);

    /// <summary>As in <c>2020=1 2021=NaN</c>.</summary>
    public static string Rows(this Dataset data) => string.Join(' ', data.Times.Zip(data.Columns["y"], (time, y) => $"{time}={y}"));
}
