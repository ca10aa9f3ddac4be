using Pgas.Experiments.Cells;

namespace Pgas.Host.Commands;

/// <summary>Whether a stored run is the one that a command asks for.</summary>
internal static class RunDifference
{
    /// <returns>The first difference, or null if there is none.</returns>
    public static string? Between(Manifest stored, Experiment asked)
    {
        if (stored.Replicates != asked.Replicates)
            return stored.Replicates is { } count ? $"it is a calibration with {count} replicates" : "it is not a calibration";
        if (!stored.Overrides.SequenceEqual(asked.Overrides))
            return $"it was started with {Arguments(stored.Overrides)}, and this command has {Arguments(asked.Overrides)}";
        if (stored.Inputs[0].Sha256 != asked.File.Checksum)
            return Changed(asked.File.Name, stored.Inputs[0]);

        // An experiment reads its files only as they are needed.
        _ = new Planner(asked, hasBegun: true);
        foreach (var frozen in stored.Inputs.Skip(1))
        {
            if (asked.Files.Loaded.TryGetValue(frozen.WrittenAs, out var file) && file.Checksum != frozen.Sha256)
                return Changed(file.Name, frozen);
        }
        var plugins = asked.Catalog.PluginFiles.Select(plugin => plugin.Checksum).ToHashSet();
        return plugins.SetEquals(stored.Plugins.Select(plugin => plugin.Sha256))
            ? null
            : "it was started with other plugins, or other builds of them";
    }

    private static string Arguments(IReadOnlyList<string> overrides) =>
        overrides.Count == 0 ? "no key=value" : $"`{string.Join(' ', overrides.Select(RunFolder.Quoted))}`";

    private static string Changed(string name, FrozenFile frozen) => $"{name} differs from its copy, {RunFolder.InputsName}/{frozen.File}";
}
