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
/// <param name="LeftPlanAt">With <paramref name="Iterations"/>, the store's revision when the run last went by its first plan.</param>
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
    int? FirstFormat = null,
    long? LeftPlanAt = null
)
{
    /// <summary>All that it keeps under <c>inputs</c>.</summary>
    public IEnumerable<FrozenFile> Frozen() => Inputs.Concat(Plugins).Concat(Rows is null ? [] : [Rows]);
}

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
    public const string ManifestName = "run.json",
        PendingName = ManifestName + ".partial",
        InputsName = "inputs",
        RowsName = "rows.json.gz";

    private RunFolder(string path, Manifest manifest) => (Path, Manifest) = (path, manifest);

    public static string Version { get; } = typeof(RunFolder).Assembly.GetName().Version!.ToString(3);

    public string Path { get; }
    public Manifest Manifest { get; private set; }

    public string this[string name] => System.IO.Path.Combine(Path, name);

    /// <summary>A path as it can be pasted into a shell.</summary>
    public static string Quoted(string path) =>
        path.All(c => char.IsLetterOrDigit(c) || "/\\._-:=,".Contains(c, StringComparison.Ordinal)) ? path
        : OperatingSystem.IsWindows() ? $"\"{path}\""
        : $"'{path.Replace("'", "'\\''", StringComparison.Ordinal)}'";

    /// <summary>The manifest is written first and named last, so a start that is cut short has listed all that it leaves.</summary>
    /// <param name="makeStore">Called in between.</param>
    public static RunFolder Create(string path, Experiment experiment, string id, string store, Action makeStore)
    {
        Dictionary<FrozenFile, byte[]> copies = [];
        FrozenFile Freeze(string writtenAs, InputFile file)
        {
            var frozen = Name(writtenAs, file, [.. copies.Keys.Select(other => other.File)]);
            copies[frozen] = file.Bytes;
            return frozen;
        }
        var manifest = new Manifest(
            Format,
            id,
            Version,
            store,
            experiment.Overrides,
            null,
            [Freeze("", experiment.File), .. experiment.Files.Loaded.Select(pair => Freeze(pair.Key, pair.Value))],
            [.. experiment.Catalog.PluginFiles.Select(plugin => Freeze(System.IO.Path.GetFullPath(plugin.Name), plugin))],
            experiment.Replicates,
            Freeze("", new InputFile(RowsName, KeptRows.Pack(experiment)))
        );
        var folder = new RunFolder(path, manifest);
        WriteThrough(folder[PendingName], folder.ManifestBytes());
        makeStore();
        Directory.CreateDirectory(folder[InputsName]);
        foreach (var (frozen, bytes) in copies)
            WriteThrough(folder.PathOf(frozen), bytes);
        File.Move(folder[PendingName], folder[ManifestName]);
        return folder;
    }

    /// <summary>The manifest of a start that was cut short; null if there is none, or it was cut short too.</summary>
    public static Manifest? Pending(string path)
    {
        try
        {
            return JsonSerializer.Deserialize(File.ReadAllBytes(System.IO.Path.Combine(path, PendingName)), ManifestJson.Default.Manifest);
        }
        catch (Exception error) when (error is JsonException or FileNotFoundException)
        {
            return null;
        }
    }

    public static RunFolder Open(string path)
    {
        var file = System.IO.Path.Combine(path, ManifestName);
        if (!File.Exists(file))
        {
            throw new InputException(
                !Directory.Exists(path) ? $"there is no folder {path}"
                : File.Exists(System.IO.Path.Combine(path, PendingName))
                    ? $"{path} holds no run, because its start was cut short. Give the command that started it again"
                : $"{path} holds no run: it has no {ManifestName}"
            );
        }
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
    public Experiment Load(IReadOnlyList<string> plugins) => Load(plugins, Manifest.Iterations);

    /// <param name="plugins">Plugin files to use instead of the frozen ones.</param>
    /// <param name="iterations">The length of every cell, or null for the run's first plan.</param>
    public Experiment Load(IReadOnlyList<string> plugins, int? iterations)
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
        var file = Thaw(Manifest.Inputs[0]);
        var firstFormat = Manifest.FirstFormat ?? Manifest.Format;
        return new(file, Manifest.Overrides, new(null, files), catalog, iterations, Manifest.Replicates, rows, firstFormat);
    }

    /// <summary>Before anything is added to an older run, so that the release that began it refuses it from then on.</summary>
    public void Upgrade(Experiment experiment)
    {
        var rows = Manifest.Rows;
        if (rows is null)
        {
            var file = new InputFile(RowsName, KeptRows.Pack(experiment));
            rows = Name("", file, [.. Manifest.Frozen().Select(frozen => frozen.File)]);
            WriteDurably(PathOf(rows), file.Bytes);
        }
        Manifest = Manifest with { Format = Format, Rows = rows, FirstFormat = Manifest.FirstFormat ?? Manifest.Format };
        Save();
    }

    /// <param name="iterations">Null takes the run back to its first plan.</param>
    /// <param name="revision">The store's.</param>
    public void SetLength(int? iterations, long revision)
    {
        var leftPlanAt = Manifest.Iterations is null ? revision : Manifest.LeftPlanAt;
        Manifest = Manifest with { Iterations = iterations, LeftPlanAt = iterations is null ? null : leftPlanAt };
        Save();
    }

    /// <summary>A crash or a full disk leaves the old file or the new one, never a part.</summary>
    public static void WriteDurably(string path, byte[] bytes)
    {
        var partial = path + ".partial";
        try
        {
            WriteThrough(partial, bytes);
            File.Move(partial, path, overwrite: true);
        }
        catch when (File.Exists(partial))
        {
            File.Delete(partial);
            throw;
        }
    }

    private static FrozenFile Name(string writtenAs, InputFile file, List<string> taken)
    {
        var name = System.IO.Path.GetFileName(file.Name);
        for (var copy = 2; taken.Contains(name, StringComparer.OrdinalIgnoreCase); copy++)
            name = $"{copy}-{System.IO.Path.GetFileName(file.Name)}";
        return new FrozenFile(writtenAs, name, file.Checksum);
    }

    private string PathOf(FrozenFile frozen) => this[System.IO.Path.Combine(InputsName, frozen.File)];

    private InputFile Thaw(FrozenFile frozen, long limit = Limits.DataFileBytes)
    {
        var file = InputFile.Load(PathOf(frozen), "frozen file", limit);
        return file.Checksum == frozen.Sha256
            ? file
            : throw new InputException($"{file.Name} has changed since the run began. Restore it, or start a new run");
    }

    private byte[] ManifestBytes() => JsonSerializer.SerializeToUtf8Bytes(Manifest, ManifestJson.Default.Manifest);

    private void Save() => WriteDurably(this[ManifestName], ManifestBytes());

    private static void WriteThrough(string path, byte[] bytes)
    {
        using var stream = File.Create(path);
        stream.Write(bytes);
        stream.Flush(flushToDisk: true);
    }
}
