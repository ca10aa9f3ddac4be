using Pgas.Experiments.Cells;

namespace Pgas.Actors.Storage;

/// <summary>A run's folder, just made and still locked. A failed start leaves nothing, and a killed one can be repeated.</summary>
internal sealed class NewRun(RunFolder folder, IDisposable folderLock) : IDisposable
{
    public RunFolder Folder => folder;

    /// <summary>Refuses a folder that holds anything but the remains of a start, so that nothing is ever overwritten.</summary>
    public static void RequireVacant(string path)
    {
        if (File.Exists(Path.Combine(path, RunFolder.ManifestName)))
        {
            throw new InputException(
                $"{path} already holds a run. Continue or lengthen it with `pgas resume {RunFolder.Quoted(path)}`, "
                    + "or choose another folder with --out"
            );
        }
        if (File.Exists(path))
            throw new InputException($"{path} is a file: choose a folder with --out");
        if (!Directory.Exists(path))
            return;
        var inputs = Path.Combine(path, RunFolder.InputsName);
        var entries = Directory
            .EnumerateFileSystemEntries(path)
            .Where(entry => !Path.GetFileName(entry).StartsWith('.'))
            .Concat(Directory.Exists(inputs) ? Directory.EnumerateFileSystemEntries(inputs) : []);
        if (entries.Select(Path.GetFullPath).Except(RemainsIn(path).Select(Path.GetFullPath)).Any())
            throw new InputException($"{path} is not empty, and results would overwrite what is there: choose another folder with --out");
    }

    public static NewRun Start(string path, Experiment experiment, string id, Store store)
    {
        List<string> made = [];
        IDisposable? held = null;
        try
        {
            MakeFolder(path, made);
            held = RunLock.Take(path);
            RequireVacant(path);
            return new NewRun(Fill(path, experiment, id, store), held);
        }
        catch (Exception error)
        {
            held?.Dispose();
            foreach (var each in made.Where(each => Directory.Exists(each) && !Directory.EnumerateFileSystemEntries(each).Any()))
                Directory.Delete(each);
            if (error is IOException or UnauthorizedAccessException)
                throw new InputException($"the run cannot be started in {path} ({error.Message.TrimEnd('.')}). Nothing was kept");
            throw;
        }
    }

    public void Dispose() => folderLock.Dispose();

    private static RunFolder Fill(string path, Experiment experiment, string id, Store store)
    {
        void MakeStore()
        {
            if (store is SqliteStore)
            {
                SqliteStore.RequireLocks(
                    Path.Combine(path, RunFolder.PendingName),
                    "Give --out a folder on a disk that has them, such as a local one, or keep the store in PostgreSQL with --store"
                );
            }
            store.Register();
        }
        Clear(path);
        try
        {
            return RunFolder.Create(path, experiment, id, store.Kind, MakeStore);
        }
        catch
        {
            Clear(path);
            throw;
        }
    }

    /// <summary>What a start may have written, in an order of removal that can itself be cut short.</summary>
    private static List<string> RemainsIn(string path)
    {
        var (pending, inputs) = (Path.Combine(path, RunFolder.PendingName), Path.Combine(path, RunFolder.InputsName));
        if (RunFolder.Pending(path) is not { } manifest)
            return [pending];
        var store = Path.Combine(path, SqliteStore.FileName);
        var copies = manifest.Frozen().Select(frozen => Path.Combine(inputs, Path.GetFileName(frozen.File)));
        return [store + "-journal", store, .. copies, inputs, pending];
    }

    private static void Clear(string path)
    {
        foreach (var entry in RemainsIn(path))
        {
            if (Directory.Exists(entry))
                Directory.Delete(entry);
            else if (File.Exists(entry))
                File.Delete(entry);
        }
    }

    /// <param name="made">Gets the folders that were missing, the deepest first.</param>
    private static void MakeFolder(string path, List<string> made)
    {
        try
        {
            for (var each = Path.GetFullPath(path); each is not null && !Path.Exists(each); each = Path.GetDirectoryName(each))
                made.Add(each);
            Directory.CreateDirectory(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"the folder {path} cannot be made ({error.Message.TrimEnd('.')}): choose another with --out");
        }
    }
}
