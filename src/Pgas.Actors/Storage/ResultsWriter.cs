using Pgas.Experiments.Cells;

namespace Pgas.Actors.Storage;

/// <summary>
/// Puts results into a run's folder, one command at a time. They are written to a draft, and moved into place once they are whole and
/// those of another state are gone. The record is kept ahead of the files, so it is true wherever a kill falls.
/// </summary>
internal sealed class ResultsWriter : IDisposable
{
    private const string LockName = ".results.lock",
        ReportName = "report.html";

    private readonly RunFolder folder;
    private readonly IDisposable held;

    private ResultsWriter(RunFolder folder, Store store, IDisposable held)
    {
        this.folder = folder;
        this.held = held;
        // Taken before any cell is read, so that what a live run adds in the meantime outdates these results.
        State = RunState.Of(folder, store);
        Record = ResultsRecord.Read(folder);
    }

    public string State { get; }
    public ResultsRecord Record { get; }

    /// <summary>The folder to write to, laid out like the run's.</summary>
    public string Draft => folder[Leftovers.DraftFolder];

    public static ResultsWriter Begin(RunFolder folder, Store store, Action<string> notice, CancellationToken stop)
    {
        var held = FileLocks.TryTake(folder[LockName]);
        if (held is null)
            notice($"waiting for another command that is writing results to {folder.Path}");
        for (; held is null; held = FileLocks.TryTake(folder[LockName]))
        {
            stop.ThrowIfCancellationRequested();
            Thread.Sleep(200);
        }
        try
        {
            var writer = new ResultsWriter(folder, store, held);
            Tidy(folder, writer.Record);
            if (!RunLock.IsHeld(folder.Path))
                Leftovers.RemoveOfCoordinator(folder);
            return writer;
        }
        catch
        {
            held.Dispose();
            throw;
        }
    }

    /// <summary>Removes what a killed writer left, unless a live one is at work.</summary>
    public static void Tidy(RunFolder folder)
    {
        using var held = FileLocks.TryTake(folder[LockName]);
        if (held is not null)
            Tidy(folder, ResultsRecord.Read(folder));
    }

    /// <summary>The report is owed from here on.</summary>
    public void PublishTables()
    {
        var outdated = Record.Tables.Where(file => Record.States[file] != State).ToList();
        // What an earlier release wrote is not listed, and goes by the names of what replaces it.
        outdated.AddRange(Drafted().Append(ReportName).Where(file => !Record.States.ContainsKey(file)));
        foreach (var file in outdated.Append(ReportName))
            Record.States[file] = ResultsRecord.Unknown;
        Record.Save();
        foreach (var file in outdated)
        {
            if (File.Exists(folder[file]))
                File.Delete(folder[file]);
            Record.States.Remove(file);
        }
        Record.States[ReportName] = ResultsRecord.Unknown;
        MoveIntoPlace();
    }

    public void PublishReport() => MoveIntoPlace();

    public void PublishExport() => MoveIntoPlace();

    public void GiveUpReport()
    {
        File.Delete(folder[ReportName]);
        Record.States.Remove(ReportName);
        Record.Save();
    }

    public void Dispose()
    {
        using (held)
        {
            if (Directory.Exists(Draft))
                Directory.Delete(Draft, recursive: true);
        }
    }

    private static void Tidy(RunFolder folder, ResultsRecord record)
    {
        // They are the only sign that an earlier release's tables are mixed.
        if (Leftovers.UnfinishedTables(folder.Path).Any())
            record.Save();
        Leftovers.RemoveOfResults(folder);
    }

    private List<string> Drafted() => ResultsRecord.FilesUnder(Draft);

    private void MoveIntoPlace()
    {
        var files = Drafted();
        files.ForEach(file => Record.States[file] = ResultsRecord.Unknown);
        Record.Save();
        foreach (var file in files)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(folder[file])!);
            File.Move(Path.Combine(Draft, file), folder[file], overwrite: true);
            Record.States[file] = State;
        }
        Record.Save();
    }
}
