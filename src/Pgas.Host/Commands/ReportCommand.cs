using Pgas.Actors.Running;
using Pgas.Actors.Storage;
using Pgas.Experiments;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Results;
using Pgas.Host.Output;
using Pgas.Reports;

namespace Pgas.Host.Commands;

/// <summary><c>report</c> and <c>export</c>, and the last step of every run.</summary>
internal static class ReportCommand
{
    /// <summary>A sweep of up to this many cells shows each in full. A larger one shows its first.</summary>
    private const int MostFeatured = 4;

    public static int Run(StoredRun run, IReadOnlyList<int> cells)
    {
        var status = Publish(run.Folder, run.Store, run.Plan(), cells, CancellationToken.None);
        if (RunLock.IsHeld(run.Folder.Path))
            Terminal.Note("the run is still going, so each table shows it as it stood when that table was written");
        return status;
    }

    public static int Export(StoredRun run, IReadOnlyList<int> cells)
    {
        var plans = run.Plan().Cells;
        var chosen = cells.Count > 0 ? Choose(plans, cells) : plans;
        using var results = ResultsWriter.Begin(run.Folder, run.Store, Terminal.Note, CancellationToken.None);
        var stan = Path.Combine(results.Draft, ResultsRecord.ExportFolder);
        var files = chosen.SelectMany(plan => StanExport.Write(stan, new(plan, run.Store.Load(plan.Cell.Number)))).ToList();
        if (files.Count == 0)
            throw new InputException($"{run.Folder.Path} has no draws of any parameter to export");
        results.PublishExport();
        files.ForEach(file => Terminal.Print(run.Folder[Path.GetRelativePath(results.Draft, file)]));
        results.Record.Warnings(results.State, expectsTables: false).ForEach(Terminal.Warning);
        return ExitStatus.Done;
    }

    /// <param name="featured">The cells that the report shows in full; none for the usual choice.</param>
    public static int Publish(RunFolder folder, Store store, Planner planner, IReadOnlyList<int> featured, CancellationToken stop)
    {
        var plans = planner.Cells;
        var shown = featured.Count > 0 ? Choose(plans, featured) : planner.Runnable.Take(plans.Count <= MostFeatured ? MostFeatured : 1);
        using var results = ResultsWriter.Begin(folder, store, Terminal.Note, stop);
        var latest = new RecentCache<CellPlan, CellResult>(1);
        var reached = 1;
        CellResult Load(CellPlan plan) => latest.Get(plan, () => new(plan, store.Load(reached = plan.Cell.Number)));

        if (plans[0].Cell.Experiment.Replicates is not null)
        {
            var calibration = Calibration.Write(results.Draft, plans, Load, stop);
            results.PublishTables();
            Summary.Print(calibration, folder.Path);
            var outcome = new CalibrationOutcome(calibration.Passes, calibration.Outcome, calibration.Replicates);
            WriteReport(folder, results, () => CalibrationReport.Write(folder.Path, outcome, Describe(folder, planner), results.Draft));
            return calibration.Passes ? ExitStatus.Done : ExitStatus.Failed;
        }

        var numbers = shown.Where(plan => plan.Refusal is null).Select(plan => plan.Cell.Number).ToHashSet();
        List<CellOutline> outlines;
        void SayProgress(object? _) =>
            Terminal.Note($"checking the fit and writing the tables{(plans.Count > 1 ? $": cell {reached} of {plans.Count}" : "")}");
        using (new Timer(SayProgress, null, TimeSpan.FromSeconds(5), TimeSpan.FromSeconds(30)))
            outlines = ResultTables.Write(results.Draft, plans, Load, numbers, stop);
        results.PublishTables();
        Summary.Print(outlines, folder.Path);
        Garbage.Collect();
        WriteReport(folder, results, () =>
        {
            DetailTables.Write(results.Draft, plans, Load, numbers, outlines, stop);
            results.PublishTables();
            Report.Write(folder.Path, Describe(folder, planner), results.Draft);
        });
        return outlines.Exists(cell => cell.Status == CellStatus.Failed) ? ExitStatus.Failed : ExitStatus.Done;
    }

    /// <summary>The tables and the summary are out by now, and stand whatever happens here.</summary>
    private static void WriteReport(RunFolder folder, ResultsWriter results, Action write)
    {
        try
        {
            write();
            results.PublishReport();
            Terminal.Note($"the tables are in {folder.Path}; open {folder["report.html"]}");
        }
        catch (Exception error)
            when (error is not (IOException or UnauthorizedAccessException or InputException or OperationCanceledException))
        {
            results.GiveUpReport();
            Terminal.Warning($"the tables are in {folder.Path}, but the report could not be made: {error.GetBaseException().Message}");
        }
        results.Record.Warnings(results.State, expectsTables: true).ForEach(Terminal.Warning);
    }

    private static List<CellPlan> Choose(IReadOnlyList<CellPlan> plans, IReadOnlyList<int> cells) =>
        [
            .. cells.Select(cell =>
                cell >= 1 && cell <= plans.Count
                    ? plans[cell - 1]
                    : throw new InputException($"--cell {cell}: the cells are numbered from 1 to {plans.Count}")
            ),
        ];

    private static Provenance Describe(RunFolder folder, Planner planner)
    {
        var (manifest, experiment) = (folder.Manifest, planner.Cells[0].Cell.Experiment);
        (string, string) Setting(string name, Func<CellPlan, object> value) =>
            (
                name,
                string.Join(
                    ", ",
                    planner.Cells.Select(value).Distinct().Take(21).Select((item, i) => i == 20 ? "..." : item)
                )
            );
        var arguments = manifest
            .Overrides.Concat(manifest.Iterations is { } length ? [$"iterations={length}"] : [])
            .Concat(manifest.Replicates is { } replicates ? ["--replicates", $"{replicates}"] : [])
            .Select(RunFolder.Quoted);
        var command = manifest.Replicates is null ? "pgas run" : "pgas calibrate";
        var models = planner
            .Cells.Select(plan => plan.Cell.Spec)
            .Where(spec => spec.IsFile)
            .Select(spec => (Path.GetFileName(spec.Name), spec.Text))
            .Distinct()
            .Take(10);
        return new(
            $"pgas {(manifest.Replicates is null ? "report" : "calibration")}: {manifest.Inputs[0].File}",
            planner.Notices,
            [
                ("command", string.Join(' ', [command, RunFolder.Quoted(manifest.Inputs[0].File), .. arguments])),
                ("version", $"pgas {manifest.Version}"),
                Setting("seed", plan => plan.Sampler.Seed),
                Setting("method", plan => plan.MethodName),
                Setting(
                    "particles",
                    plan => !plan.UsesParticles ? "none" : plan.Sampler.ChoosesParticles ? "chosen in the warm-up" : plan.Sampler.Particles
                ),
                Setting("chains", plan => plan.Sampler.Chains),
                Setting("warmup", plan => plan.Sampler.Warmup),
                Setting("iterations", CheckCommand.Iterations),
                .. manifest.Inputs.Concat(manifest.Plugins).Take(50).Select(input => ($"inputs/{input.File}", $"SHA-256 {input.Sha256}")),
            ],
            [(manifest.Inputs[0].File, experiment.File.Text.Text), .. models]
        )
        {
            SeriesNotices = planner.SeriesNotices,
        };
    }
}
