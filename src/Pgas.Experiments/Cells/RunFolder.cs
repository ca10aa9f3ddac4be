using System.Text.Json;
using System.Text.Json.Serialization;
using Pgas.Chains;
using Pgas.Experiments.Files;
using Pgas.Experiments.Models;

namespace Pgas.Experiments.Cells;

internal sealed record FrozenFile(string WrittenAs, string File, string Sha256);

/// <summary>The contents of <c>run.json</c>: what was asked for, and the version of the stored format.</summary>
/// <param name="Id">Tells this run's records from others' in a shared database.</param>
/// <param name="Store"><c>sqlite</c> or <c>postgresql</c>. A connection string is never written down.</param>
/// <param name="Iterations">The length that <c>resume</c> last asked for, if any.</param>
/// <param name="Inputs">The experiment file, then the files that it names.</param>
/// <param name="Replicates">If the run is a calibration.</param>
/// <param name="Rows">The data as it was read. Runs of format 1 lack it.</param>
/// <param name="FirstFormat">The format in which it began, once it has been upgraded.</param>
internal sealed record Manifest(
    int Format,
    string Id,
    string Version,
    string Store,
    IReadOnlyList<string> Overrides,
    int? Iterations,
    IReadOnlyList<FrozenFile> Inputs,
    IReadOnlyList<FrozenFile> Plugins,
    int? Replicates = null,
    FrozenFile? Rows = null,
    int? FirstFormat = null
);

[JsonSourceGenerationOptions(
    WriteIndented = true,
    PropertyNamingPolicy = JsonKnownNamingPolicy.SnakeCaseLower,
    RespectNullableAnnotations = true,
    RespectRequiredConstructorParameters = true
)]
[JsonSerializable(typeof(Manifest))]
internal sealed partial class ManifestJson : JsonSerializerContext;

/// <summary>A run's folder: its manifest, and frozen copies of everything that it read.</summary>
internal sealed class RunFolder
{
    public const int Format = ChainState.LatestFormat;
    private const string ManifestName = "run.json",
        InputsName = "inputs",
        RowsName = "rows.json.gz";

    private RunFolder(string path, Manifest manifest) => (Path, Manifest) = (path, manifest);

    public static string Version { get; } = typeof(RunFolder).Assembly.GetName().Version!.ToString(3);

    public string Path { get; }
    public Manifest Manifest { get; private set; }

    public string this[string name] => System.IO.Path.Combine(Path, name);

    /// <summary>Refuses a folder that holds anything, so that nothing is ever overwritten.</summary>
    public static void RequireVacant(string path)
    {
        if (File.Exists(System.IO.Path.Combine(path, ManifestName)))
        {
            throw new InputException(
                $"{path} already holds a run. Continue or lengthen it with `pgas resume {Quoted(path)}`, "
                    + "or choose another folder with --out"
            );
        }
        if (File.Exists(path))
            throw new InputException($"{path} is a file: choose a folder with --out");
        if (
            Directory.Exists(path)
            && Directory.EnumerateFileSystemEntries(path).Any(entry => !System.IO.Path.GetFileName(entry).StartsWith('.'))
        )
        {
            throw new InputException($"{path} is not empty, and results would overwrite what is there: choose another folder with --out");
        }
    }

    /// <summary>A path as it can be pasted into a shell.</summary>
    public static string Quoted(string path) =>
        path.All(c => char.IsLetterOrDigit(c) || "/\\._-:=,".Contains(c, StringComparison.Ordinal)) ? path
        : OperatingSystem.IsWindows() ? $"\"{path}\""
        : $"'{path.Replace("'", "'\\''", StringComparison.Ordinal)}'";

    public static RunFolder Create(string path, Experiment experiment, string id, string store)
    {
        var inputs = Directory.CreateDirectory(System.IO.Path.Combine(path, InputsName)).FullName;
        FrozenFile Freeze(string writtenAs, InputFile file) => FreezeIn(inputs, writtenAs, file);
        var folder = new RunFolder(
            path,
            new(
                Format,
                id,
                Version,
                store,
                experiment.Overrides,
                null,
                [Freeze("", experiment.File), .. experiment.Files.Loaded.Select(pair => Freeze(pair.Key, pair.Value))],
                [.. experiment.Catalog.PluginFiles.Select(plugin => Freeze(System.IO.Path.GetFullPath(plugin.Name), plugin))],
                experiment.Replicates,
                Freeze("", new(RowsName, KeptRows.Pack(experiment)))
            )
        );
        folder.Save();
        return folder;
    }

    public static RunFolder Open(string path)
    {
        var file = System.IO.Path.Combine(path, ManifestName);
        if (!File.Exists(file))
            throw new InputException(
                Directory.Exists(path) ? $"{path} holds no run: it has no {ManifestName}" : $"there is no folder {path}"
            );
        try
        {
            using var json = JsonDocument.Parse(File.ReadAllText(file));
            if (json.RootElement.GetProperty("format").GetInt32() is > Format and var format)
                throw NewerFormat(file, format);
            var manifest = json.Deserialize(ManifestJson.Default.Manifest)!;
            return manifest.Inputs.Count > 0 ? new(path, manifest) : throw new JsonException("it lists no inputs");
        }
        catch (Exception error) when (error is JsonException or KeyNotFoundException or InvalidOperationException or FormatException)
        {
            throw new InputException($"{file} is damaged ({error.Message}). It has been left untouched");
        }
    }

    public static InputException NewerFormat(string what, int format) =>
        new(
            $"{what} has the newer format {format}, and pgas {Version} reads formats up to {Format}: upgrade pgas. "
                + "It has been left untouched"
        );

    /// <summary>The experiment as it was started, from the frozen copies alone.</summary>
    /// <param name="plugins">Plugin files to use instead of the frozen ones.</param>
    public Experiment Load(IReadOnlyList<string> plugins, int? iterations = null)
    {
        var files = Manifest.Inputs.Skip(1).ToDictionary(input => input.WrittenAs, input => Thaw(input));
        var catalog =
            plugins.Count > 0
                ? ModelCatalog.Load(plugins)
                : new(Manifest.Plugins.Select(plugin => Thaw(plugin) with { Name = plugin.WrittenAs }));
        if (
            !catalog
                .PluginFiles.Select(plugin => plugin.Checksum)
                .ToHashSet()
                .IsSupersetOf(Manifest.Plugins.Select(plugin => plugin.Sha256))
        )
        {
            throw new InputException("this run was started with another build of the plugin. Leave out --plugin to use the run's own copy");
        }
        var rows = Manifest.Rows is { } kept ? KeptRows.Unpack(Thaw(kept, Limits.KeptRowsBytes)) : RowSource.OfFormat1();
        var (file, length) = (Thaw(Manifest.Inputs[0]), iterations ?? Manifest.Iterations);
        var firstFormat = Manifest.FirstFormat ?? Manifest.Format;
        return new(file, Manifest.Overrides, new(null, files), catalog, length, Manifest.Replicates, rows, firstFormat);
    }

    /// <summary>Before anything is added to an older run, so that the release that began it refuses it from then on.</summary>
    public void Upgrade(Experiment experiment)
    {
        var rows = Manifest.Rows ?? FreezeIn(this[InputsName], "", new(RowsName, KeptRows.Pack(experiment)));
        Manifest = Manifest with { Format = Format, Rows = rows, FirstFormat = Manifest.FirstFormat ?? Manifest.Format };
        Save();
    }

    public void Lengthen(int iterations)
    {
        Manifest = Manifest with { Iterations = iterations };
        Save();
    }

    private static FrozenFile FreezeIn(string inputs, string writtenAs, InputFile file)
    {
        var name = System.IO.Path.GetFileName(file.Name);
        for (var copy = 2; File.Exists(System.IO.Path.Combine(inputs, name)); copy++)
            name = $"{copy}-{System.IO.Path.GetFileName(file.Name)}";
        WriteDurably(System.IO.Path.Combine(inputs, name), file.Bytes);
        return new(writtenAs, name, file.Checksum);
    }

    private InputFile Thaw(FrozenFile frozen, long limit = Limits.DataFileBytes)
    {
        var file = InputFile.Load(this[System.IO.Path.Combine(InputsName, frozen.File)], "frozen file", limit);
        return file.Checksum == frozen.Sha256
            ? file
            : throw new InputException($"{file.Name} has changed since the run began. Restore it, or start a new run");
    }

    private void Save() => WriteDurably(this[ManifestName], JsonSerializer.SerializeToUtf8Bytes(Manifest, ManifestJson.Default.Manifest));

    /// <summary>A crash leaves the old file or the new one, never a part.</summary>
    private static void WriteDurably(string path, byte[] bytes)
    {
        using (var stream = File.Create(path + ".partial"))
        {
            stream.Write(bytes);
            stream.Flush(flushToDisk: true);
        }
        File.Move(path + ".partial", path, overwrite: true);
    }
}
