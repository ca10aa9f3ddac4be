namespace Pgas.Experiments.Settings;

/// <summary>What to replace, and from when.</summary>
/// <param name="Set">Inputs, constants and parameters, with lists taken apart into their elements.</param>
internal sealed record Scenario(string Name, Scalar From, IReadOnlyDictionary<string, Scalar> Set)
{
    /// <summary>The fewest fitted paths that scenarios go on from.</summary>
    public const int Paths = 1000;

    public static List<Scenario> ReadAll(MapReader cell) =>
        [
            .. cell.Entries("scenarios").Select(entry =>
            {
                var (name, reader) = (entry.Name, entry.Reader.Map(entry.Name, "from", "set")!);
                var from = reader.Text("from")
                    ?? throw entry.Reader[name]!.Error($"the scenario `{name}` needs `from`, the time of the first row that it changes");

                // Refuses what is not a number.
                reader.Numbers("set");
                return new Scenario(name, from, reader.Values("set"));
            }),
        ];
}
