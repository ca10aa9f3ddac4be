using System.Text.RegularExpressions;
using Pgas.Experiments.Cells;

namespace Pgas.Actors.Storage;

/// <summary>The unfinished files that a kill can leave in a run's folder. A user's own are not among them, whatever they end in.</summary>
internal static partial class Leftovers
{
    public const string DraftFolder = ".results.partial";

    private static readonly string[] TableFolders = ["", "details", "draws", "paths"];

    /// <summary>Earlier releases wrote each table beside its place.</summary>
    public static IEnumerable<string> UnfinishedTables(string folder) =>
        TableFolders
            .Select(name => Path.Combine(folder, name))
            .Where(Directory.Exists)
            .SelectMany(place => Directory.EnumerateFiles(place, "*.partial"))
            .Where(file => UnfinishedTable().IsMatch(file));

    /// <summary>Only for the holder of the lock on the results.</summary>
    public static void RemoveOfResults(RunFolder folder)
    {
        if (Directory.Exists(folder[DraftFolder]))
            Directory.Delete(folder[DraftFolder], recursive: true);
        File.Delete(folder[ResultsRecord.FileName + ".partial"]);
        UnfinishedTables(folder.Path).ToList().ForEach(File.Delete);
    }

    /// <summary>Only while no other process is the coordinator.</summary>
    public static void RemoveOfCoordinator(RunFolder folder)
    {
        File.Delete(folder[RunFolder.PendingName]);
        File.Delete(folder[".nodes.json.partial"]);
        if (Directory.Exists(folder[RunFolder.InputsName]))
            Array.ForEach(Directory.GetFiles(folder[RunFolder.InputsName], $"*{RunFolder.RowsName}.partial"), File.Delete);
    }

    [GeneratedRegex(@"\.csv\.\d+\.partial$")]
    private static partial Regex UnfinishedTable();
}
