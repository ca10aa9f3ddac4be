using Pgas.Actors;
using Pgas.Actors.Running;
using Pgas.Actors.Storage;
using Pgas.Experiments;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Settings;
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
        RunFolder.RequireVacant(path);
        var planner = new Planner(experiment);
        RequireMemory(planner, options);
        var id = Guid.NewGuid().ToString("N");
        Store store = connection is null ? new SqliteStore(path, id) : new PostgresStore(connection, id);

        // A server that cannot be reached is found out before the folder is made.
        using var claim = store.Claim();
        MakeFolder(path);
        using var folderLock = RunLock.Take(path);
        RunFolder.RequireVacant(path);
        store.Register();
        var folder = RunFolder.Create(path, experiment, id, store.Kind);
        foreach (var notice in planner.Notices)
            Terminal.Warning(notice);
        return await RunAsync(folder, store, planner, options, stop);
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
        var (planner, chosen) = (run.Plan(), options());
        if (changes.Count > 0)
        {
            var iterations = NewLength(changes, planner, run.Store);
            RequireSoundCell(planner, run.Store);
            planner = run.Plan(iterations);
            run.Folder.Lengthen(iterations);
        }
        RequireMemory(planner, chosen);
        foreach (var difference in RowSource.Differences(planner.Cells[0].Cell.Experiment))
            Terminal.Warning(difference);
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
            var display = new ProgressDisplay(folder.Path);
            var running = Task.Run(() => Runner.RunAsync(cells, store, options, display, stop), CancellationToken.None);
            await display.ShowWhileAsync(running);
            var outcome = await running;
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

    private static int NewLength(IReadOnlyList<string> changes, Planner planner, Store store)
    {
        if (changes is not [var change] || change.Split('=', 2) is not ["iterations", var text])
        {
            throw new InputException(
                $"argument `{changes[^1]}`: `resume` can change only `iterations=N`. For other settings, start a new run"
            );
        }
        var place = new Place(new($"argument `{change}`", change), 0, IsCommandLine: true);
        var reader = new MapReader(new SettingMap(place, [(new(place, "iterations"), new Scalar(place, text))]), "", ["iterations"]);
        var iterations = reader.Count("iterations", 1, Limits.Iterations) ?? throw place.Error("`iterations` is given no value");
        int Grown(CellPlan plan) => plan.Stages.Lengthens ? store.Load(plan.Cell.Number).Iterations(plan).Max() - plan.Sampler.Warmup : 0;
        var longest = planner
            .Cells.Where(plan => plan.Sampler.Method != Method.Ffbs)
            .Max(plan => (int?)Math.Max(plan.Sampler.Iterations, Grown(plan)));
        return iterations < longest
            ? throw place.Error($"a run can be lengthened but not shortened, and this one has {longest} iterations")
            : iterations;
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
        throw new InputException(
            $"{options.Threads} chains at once would need about {Limits.Size(needed)} of memory, and there is {Limits.Size(available)}. Lower --threads or `particles`"
        );
    }

    private static void MakeFolder(string path)
    {
        try
        {
            Directory.CreateDirectory(path);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException($"the folder {path} cannot be made ({error.Message.TrimEnd('.')}): choose another with --out");
        }
    }

    private static string FreshFolder(string name) =>
        Enumerable
            .Range(1, int.MaxValue - 1)
            .Select(copy => Path.Combine("runs", copy == 1 ? name : $"{name}-{copy}"))
            .First(path => !Path.Exists(path));
}
