using System.Text.Json;
using System.Text.Json.Serialization;
using Pgas.Experiments.Cells;

namespace Pgas.Actors.Storage;

/// <summary>All that a run's results depend on and that can change: what is stored, and the length that is asked for.</summary>
internal static class RunState
{
    public static string Of(RunFolder folder, Store store) => $"{store.Revision()}/{folder.Manifest.Iterations}";
}

/// <summary>Which state of the run each table, figure and exported file in its folder shows.</summary>
internal sealed class ResultsRecord
{
    public const string ExportFolder = "stan",
        FileName = ".results.json";

    /// <summary>The state of a file that is owed, or may be only half replaced.</summary>
    public const string Unknown = "";

    /// <summary>Every run has this table.</summary>
    private const string CellsTable = "cells.csv";

    private readonly RunFolder folder;

    private ResultsRecord(RunFolder folder, Dictionary<string, string> states)
    {
        this.folder = folder;
        States = states;
    }

    /// <summary>By the path within the folder, with forward slashes.</summary>
    public Dictionary<string, string> States { get; }

    /// <summary>The tables, the report and its figures.</summary>
    public IEnumerable<string> Tables => States.Keys.Where(file => !file.StartsWith(ExportFolder + "/", StringComparison.Ordinal));

    /// <summary>Earlier releases kept no record, and their runs take on the present format before anything is added to them.</summary>
    private bool TrustsUnlisted => folder.Manifest.Format < RunFolder.Format;

    public static ResultsRecord Read(RunFolder folder)
    {
        Dictionary<string, string> states = [];
        try
        {
            if (File.Exists(folder[FileName]))
                states = JsonSerializer.Deserialize(File.ReadAllBytes(folder[FileName]), ResultsJson.Default.DictionaryStringString) ?? [];
        }
        catch (JsonException)
        {
            states[CellsTable] = Unknown;
        }
        // What is listed may be deleted, so nothing outside the folder is.
        foreach (var stray in states.Keys.Where(file => Path.IsPathRooted(file) || file.Split('/', '\\').Contains("..")).ToList())
            states.Remove(stray);
        if (Leftovers.UnfinishedTables(folder.Path).Any())
            states[CellsTable] = Unknown;
        return new ResultsRecord(folder, states);
    }

    public static List<string> FilesUnder(string root, string subfolder = "", string pattern = "*")
    {
        var start = Path.Combine(root, subfolder);
        var files = Directory.Exists(start) ? Directory.EnumerateFiles(start, pattern, SearchOption.AllDirectories) : [];
        return [.. files.Select(file => Path.GetRelativePath(root, file).Replace(Path.DirectorySeparatorChar, '/'))];
    }

    public void Save() =>
        RunFolder.WriteDurably(folder[FileName], JsonSerializer.SerializeToUtf8Bytes(States, ResultsJson.Default.DictionaryStringString));

    /// <summary>Says what does not show the run in this state, and how to mend that.</summary>
    /// <param name="expectsTables">Whether their absence is worth a word too.</param>
    public List<string> Warnings(string state, bool expectsTables)
    {
        var path = RunFolder.Quoted(folder.Path);
        var hasTables = File.Exists(folder[CellsTable]);
        var areOutdated = Tables.Any() ? Tables.Any(file => States[file] != state) : hasTables && !TrustsUnlisted;
        List<string> warnings = [];
        if (areOutdated)
            warnings.Add($"the tables and the report are incomplete, or of an earlier state of the run. To write them: pgas report {path}");
        else if (expectsTables && !hasTables)
            warnings.Add($"the tables and the report have not been written. To write them: pgas report {path}");
        var exported = FilesUnder(folder.Path, ExportFolder, "chain-*.csv");
        if (exported.Exists(file => States.TryGetValue(file, out var shown) ? shown != state : !TrustsUnlisted))
            warnings.Add($"{folder[ExportFolder]} holds draws of an earlier state of the run. To write them again: pgas export {path}");
        return warnings;
    }
}

[JsonSerializable(typeof(Dictionary<string, string>))]
internal sealed partial class ResultsJson : JsonSerializerContext;
