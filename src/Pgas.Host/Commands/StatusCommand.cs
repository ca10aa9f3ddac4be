using System.Text.Json;
using System.Text.Json.Nodes;
using Pgas.Actors.Storage;
using Pgas.Experiments.Cells;
using Pgas.Experiments.Results;
using Pgas.Experiments.Settings;
using Pgas.Host.Output;

namespace Pgas.Host.Commands;

/// <summary><c>status</c>: what the store holds, and what a live coordinator's nodes are doing.</summary>
internal static class StatusCommand
{
    public static int Run(StoredRun run, bool asJson)
    {
        var (path, plans) = (run.Folder.Path, run.Plan().Cells);
        var isLive = RunLock.IsHeld(path);
        var nodes = isLive ? LiveStatus.Read(path) : [];
        List<CellOutline> cells = [.. plans.Select(plan => new CellOutline(new CellResult(plan, run.Store.Load(plan.Cell.Number))))];
        var state =
            isLive ? "running"
            : cells.Exists(cell => cell.Status == CellStatus.Unfinished) ? "stopped"
            : cells.Exists(cell => cell.Status == CellStatus.Failed) ? "failed"
            : "done";
        var (stored, total) = (
            cells.Sum(cell => cell.Iterations),
            plans
                .Zip(cells, (plan, cell) => plan.Refusal is null ? (long)(plan.Sampler.Warmup + cell.Length) * plan.Sampler.Chains : 0)
                .Sum()
        );
        var outdated = ResultsRecord.Read(run.Folder).Warnings(RunState.Of(run.Folder, run.Store), state is "done" or "failed");
        if (asJson)
        {
            Terminal.Print(
                new JsonObject
                {
                    ["state"] = state,
                    ["iterations_stored"] = stored,
                    ["iterations_total"] = total,
                    ["nodes"] = JsonSerializer.SerializeToNode(nodes, NodesJson.Default.IReadOnlyListNodeActivity),
                    ["cells"] = new JsonArray([.. cells.Select(ToJson)]),
                    ["outdated"] = new JsonArray([.. outdated.Select(warning => (JsonNode)warning)]),
                }
            );
            return ExitStatus.Done;
        }
        Terminal.Print(
            $"{path}: {state}; {stored} of {total} iterations stored ({100 * stored / total}%), {cells.Count(cell => cell.Status == CellStatus.Done)} of {Terminal.Count(cells.Count, "cell")} done"
        );
        foreach (var node in nodes)
            Terminal.Print($"  {LiveStatus.Describe(node)} ({Terminal.Count(node.Threads, "thread")})");
        Summary.Print(cells, path);
        outdated.ForEach(Terminal.Warning);
        if (state == "stopped")
            Terminal.Note($"To continue: pgas resume {RunFolder.Quoted(path)}");
        return ExitStatus.Done;
    }

    public static JsonObject SweptValues(Cell cell) =>
        new(cell.Experiment.ShownKeys.Zip(cell.ShownValues, (key, value) => KeyValuePair.Create(key, (JsonNode?)value)));

    private static JsonObject ToJson(CellOutline cell) =>
        new()
        {
            ["cell"] = cell.Cell.Number,
            ["swept"] = SweptValues(cell.Cell),
            ["status"] = MapReader.Spelling(cell.Status),
            ["verdict"] = cell.Verdict.Word(),
            ["iterations"] = cell.Length,
            ["iterations_stored"] = cell.Iterations,
            ["variables"] = new JsonArray([
                .. cell.Variables.Select(v => new JsonObject
                {
                    ["variable"] = v.Name,
                    ["mean"] = v.Mean,
                    ["sd"] = v.Sd,
                    ["q5"] = v.Q5,
                    ["median"] = v.Median,
                    ["q95"] = v.Q95,
                    ["mcse_mean"] = v.McseMean,
                    ["rhat"] = v.Rhat,
                    ["ess_bulk"] = v.EssBulk,
                    ["ess_tail"] = v.EssTail,
                }),
            ]),
            ["warnings"] = new JsonArray([.. cell.Warnings.Select(warning => (JsonNode)warning.Message)]),
        };
}
