using System.Text.Json.Nodes;
using Pgas.Experiments;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Settings;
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
        List<string> warnings = [.. planner.Notices, .. DataNotices.Refusals(planner.Cells)];
        var (seconds, bytes) = (TimeEstimate.CpuSeconds(planner.Runnable, warnings), planner.PeakBytes(Environment.ProcessorCount));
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
                    plan.Sampler.Method,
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
                    ["cells"] = new JsonArray([.. experiment.Cells.Select(DescribeCell)]),
                    ["estimated_cpu_seconds"] = seconds,
                    ["estimated_memory_bytes"] = (long)bytes,
                    ["warnings"] = List(warnings),
                }
            );
            return ExitStatus.Done;
        }
        data.ForEach(DataSummary.Show);
        models.ForEach(ModelSummary.Show);
        var cells = experiment.Cells.Take(MostCells).Select(DescribeCell).ToList();
        string[] columns = ["method", "particles", "chains", "warmup", "iterations"];
        Print($"Cells: {experiment.Cells.Count}{(experiment.Cells.Count > MostCells ? $", of which the first {MostCells} are" : "")}");
        Table(
            ["  cell", "swept", .. columns],
            [
                .. cells.Select(
                    (cell, i) => (string[])[$"  {i + 1}", experiment.Cells[i].Label, .. columns.Select(column => $"{cell[column]}")]
                ),
            ],
            3
        );
        var threads = Math.Min(Environment.ProcessorCount, experiment.Cells.Sum(cell => cell.Sampler.Chains));
        var time = seconds is { } cpu
            ? $"Estimated time: {Duration(cpu)} of CPU, about {Duration(cpu / threads)} on {Count(threads, "thread")}."
            : "The time cannot be estimated, because a trial failed.";
        Print($"\n{time} Estimated memory: {Limits.Size(bytes)}.");
        return ExitStatus.Done;
    }

    public static JsonArray List(IEnumerable<string> items) => [.. items.Select(item => (JsonNode)item)];

    private static JsonObject DescribeCell(Cell cell) =>
        new()
        {
            ["cell"] = cell.Number,
            ["swept"] = StatusCommand.SweptValues(cell),
            ["method"] = MapReader.Spelling(cell.Sampler.Method),
            ["particles"] =
                cell.Sampler.Method is Method.Kalman or Method.IdealGibbs || cell.Sampler.ChoosesParticles ? null : cell.Sampler.Particles,
            ["chains"] = cell.Sampler.Chains,
            ["warmup"] = cell.Sampler.Warmup,
            ["iterations"] = cell.Sampler.Iterations,
        };
}
