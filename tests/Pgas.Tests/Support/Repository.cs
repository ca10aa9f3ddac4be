using System.Globalization;
using System.Text.Json.Nodes;

namespace Pgas.Tests.Support;

internal static class Repository
{
    public static string Root { get; } = FindRoot(AppContext.BaseDirectory);

    public static string Config(string name) => Path.Combine(Root, "configs", name);

    public static string Fixture(string name) => Path.Combine(Root, "tests", "Pgas.Tests", "Fixtures", name);

    public static string Model(string name) => File.ReadAllText(Config($"models/{name}.pgas"));

    /// <summary>The last column of a shipped data file.</summary>
    public static double[] Series(string name) =>
        [
            .. File.ReadLines(Config($"data/{name}.csv"))
                .Skip(1)
                .Select(line => double.Parse(line.Split(',')[^1], CultureInfo.InvariantCulture)),
        ];

    public static JsonNode Reference(string name) => JsonNode.Parse(File.ReadAllText(Fixture($"{name}.reference.json")));

    private static string FindRoot(string folder) =>
        File.Exists(Path.Combine(folder, "Pgas.Actors.sln")) ? folder : FindRoot(Path.GetDirectoryName(folder));
}
