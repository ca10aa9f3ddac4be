using System.Text.Json.Nodes;
using Pgas.Experiments.Cells;
using Pgas.Learning;
using Pgas.Models;
using Pgas.Reports;
using static Pgas.Host.Commands.CheckCommand;
using static Pgas.Host.Output.Terminal;

namespace Pgas.Host.Commands;

/// <summary>What <c>check</c> says of a model, and of how its parameters are updated.</summary>
internal static class ModelSummary
{
    private const int MostLines = 30;

    public static JsonObject Describe(CellPlan plan)
    {
        var cell = plan.Cell;
        var (model, source) = (cell.CreateModel(), cell.Factory.Source);
        var panel = model as PanelModel;
        var updates = plan.Auto is { } auto && (auto.Method == Method.Pmmh || auto.HasGuide)
            ? [.. Enumerable.Range(0, model.Shape.Parameters.Count).Select(auto.UpdateOf)]
            : Updates(model, plan.Sampler);

        // One unit stands for all, under the names that the model file uses.
        var declared = (panel?.Units[0].Model ?? model).Shape.Parameters.Select((parameter, i) =>
        {
            var name = source?.Priors[i].Range.Name ?? parameter.Name;
            // The coordinates of a simplex or a correlation matrix are not the elements whose names they bear.
            var isCoordinate = source?.Priors[i].Site.FromWhole is not null;
            var array = ArrayNames.Split(name).Array;
            var whole = source?.Priors[i].IsOwn == true ? array + "[unit]" : array;
            return (Array: array, Name: isCoordinate ? whole : name, Update: updates[panel?.Units[0].Parameters[i] ?? i]);
        });
        return new()
        {
            ["name"] = cell.Spec.Name,
            ["method"] = plan.MethodName,
            ["plan"] = plan.Auto?.Sentence,
            ["states"] = List(model.Shape.States),
            ["draws_per_row"] = model.Shape.Draws,
            ["markov"] = model.Shape.IsMarkov,
            ["linear_gaussian"] = model.Structure.LinearSystem(out _) is not null,
            ["fixed"] = List(cell.Spec.Fixed.Keys),
            ["parameters"] = new JsonArray([.. model.Shape.Parameters.Select((parameter, i) => Entry(parameter.Name, updates[i]))]),
            ["parameter_groups"] = new JsonArray([
                .. declared.GroupBy(
                    one => (one.Array, one.Update),
                    (group, members) => Entry(ArrayNames.List(members.Select(one => one.Name).Distinct()), group.Update)
                ),
            ]),
            ["reports"] = List(model.Shape.Reports),
            ["units"] = panel?.Units.Count,
            ["substep_loop"] = source?.Stepping is { KeepsLoop: true } stepping
                ? new JsonObject { ["substeps"] = stepping.MaxStep is null ? stepping.Substeps : null, ["max_step"] = stepping.MaxStep }
                : null,
        };
    }

    public static void Show(JsonObject model)
    {
        string Names(string key) => ArrayNames.List(model[key]!.AsArray().Select(name => (string)name!));
        var linear = $"{((bool)model["linear_gaussian"]! ? "" : "not ")}linear-Gaussian";
        var replays = model["plan"] is null ? ", so ancestor weights replay the path" : "";
        Print($"Model: {model["name"]}, by {model["method"]}");
        if (model["plan"] is { } plan)
            Print($"  {plan}");
        Print(
            Names("states") is { Length: > 0 } states
                ? $"  states {states}; {Count((int)model["draws_per_row"]!, "draw")} at each row; "
                    + $"{((bool)model["markov"]! ? "Markov" : $"non-Markovian{replays}")}; {linear}"
                : "  no states"
        );
        if (model["units"] is { } units)
            Print($"  a panel of {Count((int)units, "unit")}");
        if (model["substep_loop"] is { } loop)
            Print($"  {(loop["max_step"] is { } most ? $"substeps of at most {most}" : $"{loop["substeps"]} substeps")}, kept as a loop");
        var groups = model["parameter_groups"]!.AsArray();
        foreach (var group in groups.Take(MostLines))
            Print($"  {group!["name"]}: {group["update"]}");
        if (groups.Count > MostLines)
            Print($"  ... and {groups.Count - MostLines} more, which --json lists");
        foreach (var key in ((string[])["reports", "fixed"]).Where(key => Names(key).Length > 0))
            Print($"  {key}: {Names(key)}");
        Print("");
    }

    private static JsonObject Entry(string name, string update) => new() { ["name"] = name, ["update"] = update };

    /// <summary>For each of the model's parameters.</summary>
    private static string[] Updates(StateSpaceModel model, SamplerSettings sampler)
    {
        var count = model.Shape.Parameters.Count;
        if (sampler.Method == Method.Pmmh || sampler.Maximises)
        {
            var update =
                sampler.Method == Method.Pmmh ? "joint random-walk Metropolis, on the particle filter's likelihood"
                : sampler.Method == Method.If2 ? "maximisation by iterated filtering"
                : model.Structure.SufficientStatistics() is null ? "numerical maximisation, with a quadratic memory"
                : "maximisation on sufficient statistics";
            return [.. Enumerable.Repeat(update, count)];
        }
        if (count == 0 || sampler.PriorOnly)
            return [.. Enumerable.Repeat("drawn from its prior", count)];
        var moves = UpdatePlan.For(model, sampler).SelectMany(move => move.Parameters, (move, parameter) => (move, parameter));
        if (model is PanelModel panel)
        {
            moves = moves.Concat(
                from move in UpdatePlan.ForUnits(panel, sampler)
                from own in move.Parameters
                from unit in panel.Units
                select (move, unit.Parameters[own])
            );
        }
        var byParameter = moves.ToLookup(one => one.parameter, one => one.move);
        var hasPath = model.Shape.States.Count > 0;
        return [.. Enumerable.Range(0, count).Select(parameter => Phrase(byParameter[parameter], hasPath))];
    }

    private static string Phrase(IEnumerable<PlannedMove> moves, bool hasPath)
    {
        static string Kind(PlannedMove move) =>
            move.Kind switch
            {
                MoveKind.Conjugate => "conjugate draw",
                MoveKind.Slice => "slice sampling",
                _ => "random-walk Metropolis",
            };
        string Given(PathForm form) =>
            form switch
            {
                _ when !hasPath => "",
                PathForm.Draws => " given the path",
                PathForm.Innovations => " given its innovations",
                _ => " given the whitened path",
            };
        var steps = moves.GroupBy(move => move.Form, (form, same) => string.Join(" and ", same.Select(Kind)) + Given(form));
        return string.Join("; then ", steps);
    }
}
