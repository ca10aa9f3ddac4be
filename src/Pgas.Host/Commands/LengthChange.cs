using Pgas.Experiments;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Settings;

namespace Pgas.Host.Commands;

/// <summary>
/// <c>resume iterations=N</c>. A chain keeps only running sums of its states, so it cannot go back; any length that none has passed
/// will do. This only plans, and changes nothing.
/// </summary>
internal static class LengthChange
{
    /// <returns>The length of every cell, or null for the run's first plan; and the run at that length.</returns>
    public static (int? Iterations, Planner Planner) Plan(StoredRun run, IReadOnlyList<string> changes)
    {
        if (changes is not [var change] || change.Split('=', 2) is not ["iterations", var text])
        {
            throw new InputException(
                $"argument `{changes[^1]}`: `resume` can change only `iterations=N`. For other settings, start a new run"
            );
        }
        var place = new Place(new($"argument `{change}`", change), 0, IsCommandLine: true);
        var reader = new MapReader(new SettingMap(place, [(new(place, "iterations"), new Scalar(place, text))]), "", ["iterations"]);
        var iterations = reader.Count("iterations", 1, Limits.Iterations);
        var first = run.Folder.Manifest.Iterations is null ? null : run.Plan(null);
        var canReturn = first is not null && CanReturnTo(first, run);
        if (iterations is null && (first is null || canReturn))
            return (null, first ?? run.Plan(null));

        // The number that the run began with means its first plan too, where that has nothing left to do.
        if (canReturn && first!.Runnable.All(plan => plan.Sampler.Iterations == iterations && IsDone(plan, run)))
            return (null, first);

        var planner = iterations is null ? first! : run.Plan(iterations);
        var reached = planner.Runnable.Where(TakesLength).Select(plan => Reached(plan, Load(plan, run))).DefaultIfEmpty().Max();
        if (iterations >= reached)
            return (iterations, planner);
        throw place.Error(
            $"a run can be lengthened but not shortened, and this one has {reached} iterations in its longest chain. "
                + $"The least that it can end with is `iterations={reached}`"
                + (canReturn ? ", or `iterations=` with no number for its first plan" : "")
        );
    }

    /// <summary>Whether the first plan would itself have led to what is stored. Past a stage it might have stopped.</summary>
    private static bool CanReturnTo(Planner first, StoredRun run) =>
        run.Folder.Manifest.LeftPlanAt == run.Store.Revision()
        || first.Runnable.All(plan =>
        {
            var cell = Load(plan, run);
            return Reached(plan, cell) <= plan.Sampler.Iterations && cell.Standing(plan).Iterations == plan.Sampler.Iterations;
        });

    private static bool TakesLength(CellPlan plan) => plan.Sampler.Method != Method.Ffbs;

    private static bool IsDone(CellPlan plan, StoredRun run) => Load(plan, run).Status(plan) == CellStatus.Done;

    private static int Reached(CellPlan plan, CellAggregate cell) => cell.Iterations(plan).Max() - plan.Sampler.Warmup;

    private static CellAggregate Load(CellPlan plan, StoredRun run) => run.Store.Load(plan.Cell.Number);
}
