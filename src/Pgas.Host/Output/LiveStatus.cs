using System.Text.Json;
using System.Text.Json.Serialization;
using Pgas.Actors.Running;

namespace Pgas.Host.Output;

/// <summary>A file in which a live coordinator tells <c>pgas status</c> what its nodes are doing. No result depends on it.</summary>
internal static class LiveStatus
{
    private const string FileName = ".nodes.json";

    public static void Write(string folder, RunProgress progress) =>
        Attempt(() =>
        {
            var path = Path.Combine(folder, FileName);
            File.WriteAllBytes(
                path + ".partial",
                JsonSerializer.SerializeToUtf8Bytes(progress.Nodes, NodesJson.Default.IReadOnlyListNodeActivity)
            );
            File.Move(path + ".partial", path, overwrite: true);
        });

    public static IReadOnlyList<NodeActivity> Read(string folder)
    {
        IReadOnlyList<NodeActivity>? nodes = null;
        Attempt(() =>
            nodes = JsonSerializer.Deserialize(
                File.ReadAllBytes(Path.Combine(folder, FileName)),
                NodesJson.Default.IReadOnlyListNodeActivity
            )
        );
        return nodes ?? [];
    }

    public static void Remove(string folder) => Attempt(() => File.Delete(Path.Combine(folder, FileName)));

    public static string Describe(NodeActivity node) =>
        $"{node.Name}: "
        + (
            node.Chains.Count == 0
                ? "idle"
                : string.Join(
                    ", ",
                    node.Chains.Take(3)
                        .Select(chain => $"cell {chain.Cell} chain {chain.Chain} at {100L * chain.Iteration / chain.Length}%")
                ) + (node.Chains.Count > 3 ? $" and {node.Chains.Count - 3} more" : "")
        );

    private static void Attempt(Action action)
    {
        try
        {
            action();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or JsonException)
        {
            // A full disk is reported where it matters, by the store.
        }
    }
}

[JsonSourceGenerationOptions(PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower)]
[JsonSerializable(typeof(IReadOnlyList<NodeActivity>))]
internal sealed partial class NodesJson : JsonSerializerContext;
