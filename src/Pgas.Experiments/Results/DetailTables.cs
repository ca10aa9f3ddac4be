using Pgas.Experiments.Cells;
using Pgas.Experiments.Settings;
using Pgas.Models;
using Pgas.Smc;

namespace Pgas.Experiments.Results;

/// <summary>The tables under <c>details/</c>: what the report draws beside the results.</summary>
internal sealed class DetailTables(TableSet tables, bool hasUnits)
{
    private readonly TableWriter caveats = tables.Add("details/caveats.csv", "cell", "figure", "message");
    private readonly TableWriter priors = tables.Add("details/priors.csv", "cell", "variable", "value", "density");
    private readonly TableWriter roles = tables.Add("details/roles.csv", "cell", "variable", "role");
    private readonly TableWriter columns = tables.Add("details/columns.csv", "cell", "variable", "column");
    private readonly RowTable dates = new(tables, hasUnits, "details/dates.csv", "cell", "t", "date");
    private readonly RowTable series = new(tables, hasUnits, "details/series.csv", "cell", "t", "time", "kind", "variable", "value");
    private readonly RowTable genealogy = new(
        tables,
        hasUnits,
        "details/genealogy.csv",
        ["cell", "t", "particle", "ancestor", "state", "value", "chosen"]
    );
    private readonly RowTable ancestors = new(
        tables,
        hasUnits,
        "details/ancestors.csv",
        ["cell", "t", "lookahead", "particle", "probability", "adaptive_lookahead"]
    );

    /// <summary>What cannot be worked out for a cell becomes a caveat in the report.</summary>
    public static void Write(
        string folder,
        IReadOnlyList<CellPlan> plans,
        Func<CellPlan, CellResult> load,
        IReadOnlySet<int> featured,
        IReadOnlyList<CellOutline> outlines,
        CancellationToken cancellation
    )
    {
        using var tables = new TableSet(folder);
        var details = new DetailTables(tables, plans[0].Cell.Experiment.HasPanel);
        foreach (var outline in outlines)
        {
            foreach (var caveat in outline.Remarks.OfType<Remark.Caveat>())
                details.caveats.Row(outline.Cell.Number, caveat.Figure, caveat.Message);
        }
        foreach (var plan in plans.Where(plan => featured.Contains(plan.Cell.Number) || plan.Cell.Settings.Inspect != Inspect.None))
        {
            cancellation.ThrowIfCancellationRequested();
            var result = load(plan);
            var known = result.Mishaps.Count;
            if (plan.Cell.Settings.Inspect != Inspect.None && result.Posterior.Chains.Count > 0)
                result.Attempt("the inspected sweep", () => details.AddInspection(result));
            if (featured.Contains(plan.Cell.Number))
                details.AddFeatured(result);
            foreach (var mishap in result.Mishaps.Skip(known))
                details.caveats.Row(plan.Cell.Number, "", mishap);
        }
        tables.Commit();
    }

    private void AddFeatured(CellResult result)
    {
        var (cell, sampler) = (result.Cell, result.Plan.Sampler);
        Meanings.WriteRoles(roles, result);
        Meanings.WriteColumns(columns, cell);
        result.Attempt("the dates of the time axis", () => Meanings.WriteDates(dates, cell));
        foreach (var data in cell.Rows.Units.Select(unit => unit.Data))
        {
            var observed = cell.Factory.Observations.Select(name => ("observed", name, data.Columns[name]));
            foreach (var (kind, name, values) in observed.Concat(data.TrueStates.Select(state => ("true", state.Key, state.Value))))
            {
                foreach (var (row, value) in values.Index())
                    series.Row(data, cell.Number, row + 1, data.Times[row], kind, name, value);
            }
        }
        if (cell.Factory.Source is { Priors.Count: > 0 } source && !sampler.Maximises && result.Posterior.DrawsPerChain > 0)
            result.Attempt("the priors' curves", () => PriorCurves.Write(priors, result, source));
    }

    /// <summary>One more sweep, from where the first chain stands.</summary>
    private void AddInspection(CellResult result)
    {
        var (cell, model, state) = (result.Cell, result.Cell.CreateModel().UpToLastObservation(), result.Posterior.Chains[0].State);
        var (reference, random) = (new Trajectory(model.Shape), result.Stream(Purpose.Inspection));
        state.CopyPathTo(reference);
        model.SetParameters(state.Parameters);
        var rows = cell.Rows;
        if (cell.Settings.Inspect == Inspect.Genealogy)
        {
            foreach (var node in Inspection.Genealogy(model, cell.Sampler, reference, random))
            {
                var ((data, row), name) = (rows.Locate(node.Row), model.Shape.States[0]);
                genealogy.Row(data, cell.Number, row + 1, node.Particle + 1, node.Ancestor + 1, name, node.Value, node.Chosen ? 1 : 0);
            }
        }
        else if (Inspection.Ancestors(model, cell.Sampler, reference, random) is { } profile)
        {
            var (data, row) = rows.Locate(profile.Row);
            foreach (var (level, probabilities) in profile.Probabilities.Index())
            {
                foreach (var (particle, probability) in probabilities.Index())
                    ancestors.Row(data, cell.Number, row + 1, level + 1, particle + 1, probability, profile.AdaptiveLevel);
            }
        }
    }
}
