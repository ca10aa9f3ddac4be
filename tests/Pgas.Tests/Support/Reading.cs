using System.Text;
using Pgas.Experiments.Data;
using Pgas.Experiments.Files;
using Pgas.Experiments.Settings;

namespace Pgas.Tests.Support;

/// <summary>Reads the column <c>y</c> from a file, with data keys written as in an experiment.</summary>
internal static class Reading
{
    public static IReadOnlyList<Dataset> All(InputFile file, string keys = "")
    {
        var data = new MapReader(YamlReader.Read(new("keys", $"{{{keys}}}")), "data", CellSettings.DataKeys);
        return DataReader.Read(file, ["y"], ReadOptions.Read(data));
    }

    public static InputFile Text(string text) => new("data.csv", Encoding.UTF8.GetBytes(text));

    public static Dataset Of(InputFile file, string keys = "") => Assert.Single(All(file, keys));

    public static Dataset Of(string text, string keys = "") => Of(Text(text), keys);

    public static string Refusal(InputFile file, string keys = "") => Assert.Throws<InputException>(() => All(file, keys)).Message;

    public static string Refusal(string text, string keys = "") => Refusal(Text(text), keys);

    /// <summary>As in <c>2020=1 2021=NaN</c>.</summary>
    public static string Rows(this Dataset data) => string.Join(' ', data.Times.Zip(data.Columns["y"], (time, y) => $"{time}={y}"));
}
