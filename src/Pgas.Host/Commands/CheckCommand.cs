using System.Text.Json.Nodes;
using Pgas.Actors.Running;
using Pgas.Experiments;
using Pgas.Experiments.Cells;
using static Pgas.Host.Output.Terminal;

namespace Pgas.Host.Commands;

/// <summary><c>check</c>: validates everything, and shows what a run would do.</summary>
internal static class CheckCommand
{
    private const int MostShown = 6,
        MostCells = 30;

    public static int Run(Experiment experiment, bool asJson)
    {
        var planner = new Planner(experiment);
        Garbage.Collect();
        List<string> warnings = [.. planner.Notices, .. DataNotices.Refusals(planner.Cells)];
        var seconds = TimeEstimate.CpuSeconds(planner.Runnable, warnings);
        var bytes = planner.PeakBytes(Environment.ProcessorCount, atCap: true);
        var runnable = planner.Runnable.Select(plan => plan.Cell).ToList();
        var data = runnable
            .DistinctBy(cell => $"{cell.Settings["data"]} {cell.Settings.Holdout}")
            .Take(MostShown)
            .Select(DataSummary.Describe)
            .ToList();
        var models = planner
            .Runnable.DistinctBy(plan =>
                (
                    plan.Cell.Spec.Name,
                    string.Join(',', plan.Cell.Spec.Fixed.Keys),
                    plan.MethodName,
                    plan.Sampler.Interweave,
                    plan.Sampler.ParameterUpdate
                )
            )
            .Take(MostShown)
            .Select(ModelSummary.Describe)
            .ToList();
        warnings.ForEach(Warning);
        if (asJson)
        {
            Print(
                new JsonObject
                {
                    ["data"] = new JsonArray([.. data]),
                    ["models"] = new JsonArray([.. models]),
                    ["cells"] = new JsonArray([.. planner.Cells.Select(DescribeCell)]),
                    ["estimated_cpu_seconds"] = seconds,
                    ["estimated_memory_bytes"] = (long)bytes,
                    ["warnings"] = List(warnings),
                }
            );
            return ExitStatus.Done;
        }
        data.ForEach(DataSummary.Show);
        models.ForEach(ModelSummary.Show);
        var cells = planner.Cells.Take(MostCells).Select(plan => (Plan: plan, Json: DescribeCell(plan))).ToList();
        string[] columns = ["method", "particles", "chains", "warmup"];
        Print($"Cells: {experiment.Cells.Count}{(experiment.Cells.Count > MostCells ? $", of which the first {MostCells} are" : "")}");
        Table(
            ["  cell", "swept", .. columns, "iterations"],
            [
                .. cells.Select(
                    (cell, i) =>
                        (string[])[$"  {i + 1}", cell.Plan.Cell.Label, .. columns.Select(key => $"{cell.Json[key]}"), Iterations(cell.Plan)]
                ),
            ],
            3
        );
        var threads = Math.Min(Environment.ProcessorCount, experiment.Cells.Sum(cell => cell.Sampler.Chains));
        var time = seconds is { } cpu
            ? $"Estimated time: {Duration(cpu)} of CPU, about {Duration(cpu / threads)} on {Count(threads, "thread")}."
            : "The time cannot be estimated, because a trial failed.";
        Print($"\n{time} Estimated memory: {Limits.Size(bytes)}.");
        if (planner.Runnable.Any(plan => plan.Stages.Lengthens))
        {
            var growth = planner.Runnable.Max(plan => (double)(plan.Sampler.Warmup + plan.Stages.Cap) / plan.Sampler.Length);
            Print($"A cell that has not converged by then lengthens by itself, and may take up to {growth:0.#} times as long.");
        }
        return ExitStatus.Done;
    }

    public static JsonArray List(IEnumerable<string> items) => [.. items.Select(item => (JsonNode)item)];

    public static string Iterations(CellPlan plan) => $"{plan.Sampler.Iterations}{(plan.Stages.Lengthens ? $" to {plan.Stages.Cap}" : "")}";

    private static JsonObject DescribeCell(CellPlan plan) =>
        new()
        {
            ["cell"] = plan.Cell.Number,
            ["swept"] = StatusCommand.SweptValues(plan.Cell),
            ["method"] = plan.MethodName,
            ["particles"] = plan.UsesParticles && !plan.Sampler.ChoosesParticles ? plan.Sampler.Particles : null,
            ["chains"] = plan.Sampler.Chains,
            ["warmup"] = plan.Sampler.Warmup,
            ["iterations"] = plan.Sampler.Iterations,
            ["target_ess"] = plan.Sampler.TargetEss,
            ["max_iterations"] = plan.Stages.Cap,
        };
}
