using Pgas.Actors;
using Pgas.Actors.Running;
using Pgas.Actors.Storage;
using Pgas.Experiments;
using Pgas.Experiments.Cells;
using Pgas.Host.Output;

namespace Pgas.Host.Commands;

/// <summary><c>run</c>, <c>calibrate</c> and <c>resume</c>.</summary>
internal static class RunCommand
{
    public static async Task<int> StartAsync(
        Experiment experiment,
        string? path,
        string? connection,
        RunOptions options,
        CancellationToken stop
    )
    {
        path ??= FreshFolder(
            Path.GetFileNameWithoutExtension(experiment.File.Name) + (experiment.Replicates is null ? "" : "-calibration")
        );
        NewRun.RequireVacant(path);
        var planner = new Planner(experiment);
        RequireMemory(planner, options);
        var id = Guid.NewGuid().ToString("N");
        Store store = connection is null ? new SqliteStore(path, id) : new PostgresStore(connection, id);

        // A server that cannot be reached is found out before the folder is made.
        using var claim = store.Claim();
        using var run = NewRun.Start(path, experiment, id, store);
        WarnIfUnlocked(path, store);
        foreach (var notice in planner.Notices)
            Terminal.Warning(notice);
        return await RunAsync(run.Folder, store, planner, options, stop);
    }

    /// <summary>For <c>run --resume</c> on a folder that holds a run, which goes on only if it is the one that is asked for.</summary>
    public static Task<int> ContinueAsync(StoredRun run, Experiment asked, Func<RunOptions> options, CancellationToken stop)
    {
        var (manifest, path) = (run.Folder.Manifest, run.Folder.Path);
        if (RunDifference.Between(manifest, asked) is { } difference)
        {
            throw new InputException(
                $"{path} holds another run: {difference}. Choose another folder for this one, "
                    + $"or continue that one as it was started with `pgas resume {RunFolder.Quoted(path)}`"
            );
        }
        var length = manifest.Iterations is { } iterations ? $", to the {iterations} iterations that `resume` last asked for" : "";
        Terminal.Note($"{path} already holds this run, which goes on from where it stands{length}");
        return ResumeAsync(run, [], options, stop);
    }

    /// <param name="options">Asked for only once the run is known not to be live, whose coordinator may hold the port.</param>
    public static async Task<int> ResumeAsync(
        StoredRun run,
        IReadOnlyList<string> changes,
        Func<RunOptions> options,
        CancellationToken stop
    )
    {
        using var folderLock = RunLock.Take(run.Folder.Path);
        using var claim = run.Store.Claim();
        run.Store.Verify();
        var chosen = options();
        var (iterations, planner) =
            changes.Count > 0 ? LengthChange.Plan(run, changes) : (run.Folder.Manifest.Iterations, run.Plan());
        if (iterations > (run.Folder.Manifest.Iterations ?? 0))
            RequireSoundCell(planner, run.Store);
        RequireMemory(planner, chosen);
        foreach (var difference in RowSource.Differences(planner.Cells[0].Cell.Experiment))
            Terminal.Warning(difference);
        WarnIfUnlocked(run.Folder.Path, run.Store);

        // Nothing is refused from here on, and nothing has been changed before.
        if (iterations != run.Folder.Manifest.Iterations)
            run.Folder.SetLength(iterations, run.Store.Revision());
        if (changes.Count > 0 && iterations is null)
            Terminal.Note("the run goes by the plan that it was started with");
        Leftovers.RemoveOfCoordinator(run.Folder);
        ResultsWriter.Tidy(run.Folder);
        run.Store.Prepare();
        UpgradeIfUnfinished(run, planner);
        return await RunAsync(run.Folder, run.Store, planner, chosen, stop);
    }

    private static async Task<int> RunAsync(RunFolder folder, Store store, Planner planner, RunOptions options, CancellationToken stop)
    {
        var (cells, resume) = (
            planner.Runnable,
            $"pgas resume {RunFolder.Quoted(folder.Path)}{(store is PostgresStore ? " (with the same --store or PGAS_STORE)" : "")}"
        );
        Terminal.Note(
            $"running {Terminal.Count(cells.Sum(cell => cell.Sampler.Chains), "chain")}{(cells.Count > 1 ? $" of {cells.Count} cells" : "")} in {folder.Path}"
                + (options.Listen is { } listen ? $"; workers join with --join {listen.Advertised}" : "")
        );
        try
        {
            var outcome = await RunChainsAsync(folder, store, cells, options, stop);
            Garbage.Collect();
            if (outcome.End == RunEnd.Finished)
                return ReportCommand.Publish(folder, store, planner, [], stop);
            if (outcome.Cause is { } cause)
                Terminal.Error(store.Explain(cause));
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            Terminal.Note("the results were not written");
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or InputException)
        {
            Terminal.Error($"the results could not be written: {error.Message}");
        }
        finally
        {
            store.Close();
        }
        Terminal.Note($"stopped, with all checkpoints kept. To continue: {resume}");
        return ExitStatus.Resumable;
    }

    private static async Task<RunOutcome> RunChainsAsync(
        RunFolder folder,
        Store store,
        IReadOnlyList<CellPlan> cells,
        RunOptions options,
        CancellationToken stop
    )
    {
        using var allowance = Lifetime.AllowTimeForCheckpoints();
        var display = new ProgressDisplay(folder.Path);
        var running = Task.Run(() => Runner.RunAsync(cells, store, options, display, stop), CancellationToken.None);
        await display.ShowWhileAsync(running);
        return await running;
    }

    /// <summary>For when this process has taken the lock, which it should then find held.</summary>
    private static void WarnIfUnlocked(string path, Store store)
    {
        if (RunLock.IsHeld(path))
            return;
        Terminal.Warning(
            $"{path} cannot be locked, so `status` will call this run stopped while it is going. "
                + (store is PostgresStore ? "The database keeps out a second coordinator" : "Start no second coordinator on it")
        );
    }

    /// <summary>A finished run gets no new record, and so stays as it is.</summary>
    private static void UpgradeIfUnfinished(StoredRun run, Planner planner)
    {
        var manifest = run.Folder.Manifest;
        if (manifest.Format == RunFolder.Format && manifest.Version == RunFolder.Version)
            return;
        if (planner.Runnable.All(plan => run.Store.Load(plan.Cell.Number).Status(plan) == CellStatus.Done))
            return;
        run.Store.Upgrade();
        run.Folder.Upgrade(planner.Cells[0].Cell.Experiment);
        Terminal.Note(
            $"this run was begun by pgas {manifest.Version}. Its stored draws are kept, and it goes on by the same method, "
                + $"but the new draws of pgas {RunFolder.Version} may differ from those that {manifest.Version} would have made"
        );
    }

    private static void RequireSoundCell(Planner planner, Store store)
    {
        string? FaultOf(CellPlan plan) => SharedEffectFault.In(plan, store.Load(plan.Cell.Number).Chains);
        if (planner.Runnable.All(plan => FaultOf(plan) is not null))
            throw new InputException(FaultOf(planner.Runnable[0])!);
    }

    private static void RequireMemory(Planner planner, RunOptions options)
    {
        var (needed, available) = (planner.PeakBytes(options.Threads, atCap: false), GC.GetGCMemoryInfo().TotalAvailableMemoryBytes);
        if (needed <= available && planner.PeakBytes(options.Threads, atCap: true) is var most && most > available)
        {
            Terminal.Warning(
                $"if it lengthens to its cap, this run will need about {Limits.Size(most)} of memory, and there is "
                    + $"{Limits.Size(available)}. To be safe, raise `thin` or lower `max_iterations`"
            );
        }
        if (needed <= available)
            return;
        var fitsWithFewer = planner.PeakBytes(1, atCap: false) <= available;
        var drawBytes = planner.Runnable.Max(plan => plan.DrawBytes(plan.Sampler.Iterations));
        var largest = 2 * drawBytes > planner.Runnable.Max(plan => plan.ChainBytes) ? "iterations" : "particles";
        throw new InputException(
            $"with {Terminal.Count(options.Threads, "chain")} at once this run would need about {Limits.Size(needed)} of memory, "
                + $"and there is {Limits.Size(available)}. "
                + (fitsWithFewer ? "Lower --threads" : $"Give it more memory, or ask for fewer `{largest}`")
        );
    }

    private static string FreshFolder(string name) =>
        Enumerable
            .Range(1, int.MaxValue - 1)
            .Select(copy => Path.Combine("runs", copy == 1 ? name : $"{name}-{copy}"))
            .First(path => !Path.Exists(path));
}
