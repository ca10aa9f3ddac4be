using Pgas.Experiments.Cells;
using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Results;

/// <summary>Writes a run's result tables, with only one cell in memory at a time.</summary>
internal sealed class ResultTables
{
    private readonly string folder;
    private readonly RowTable states;
    private readonly PredictionTables predictions;
    private readonly ScenarioTables? scenarios;
    private readonly TableWriter acf,
        layout;
    private readonly TableWriter? rmse,
        likelihood;
    private readonly Func<Cell, CellResult> centreOf;

    private ResultTables(string folder, TableSet tables, IReadOnlyList<CellPlan> plans, Func<Cell, CellResult> centreOf)
    {
        (this.folder, this.centreOf) = (folder, centreOf);
        var hasUnits = plans[0].Cell.Experiment.HasPanel;
        states = new(tables, hasUnits, "states.csv", "cell", "t", "time", "state", "mean", "sd", "q5", "q95", "update_rate", "rhat");
        acf = tables.Add("acf.csv", "cell", "variable", "lag", "acf");
        layout = tables.Add(
            "details/cells.csv",
            [
                "cell",
                "method",
                "particles",
                "chains",
                "thin",
                "rows",
                "time_name",
                "featured",
                "ess_per_second",
                "iterations",
                "account",
                "prior_only",
            ]
        );
        if (plans.Any(plan => plan.Cell.Settings.TracksRmse))
            rmse = tables.Add("rmse.csv", "cell", "chain", "iteration", "rmse");
        predictions = new(tables, plans);
        if (plans.Any(plan => plan.Cell.Settings.Scenarios.Count > 0))
            scenarios = new(tables, hasUnits);
        if (plans.Any(plan => plan.Sampler.Method is Method.Filter or Method.Kalman || plan.Sampler.Maximises))
            likelihood = tables.Add("likelihood.csv", "cell", "log_likelihood", "se");
    }

    /// <param name="featured">The cells that the report shows in full.</param>
    public static List<CellOutline> Write(
        string folder,
        IReadOnlyList<CellPlan> plans,
        Func<CellPlan, CellResult> load,
        IReadOnlySet<int> featured,
        CancellationToken cancellation
    )
    {
        var firstOfKind = plans
            .DistinctBy(plan => (plan.Cell.Problem, plan.Sampler.Method))
            .ToDictionary(plan => (plan.Cell.Problem, plan.Sampler.Method));
        var centres = new RecentCache<CellPlan, CellResult>(2);
        CellResult CentreOf(Cell cell)
        {
            var plan = firstOfKind[(cell.Problem, cell.Settings.AcfCentre!.Value)];
            return centres.Get(plan, () => load(plan));
        }

        using var tables = new TableSet(folder);
        var experiment = plans[0].Cell.Experiment;
        var summaries = new SummaryTables(tables, experiment.SweptKeys, experiment.IsSplit);
        var results = new ResultTables(folder, tables, plans, CentreOf);
        var outlines = new List<CellOutline>();
        foreach (var plan in plans)
        {
            cancellation.ThrowIfCancellationRequested();
            var result = load(plan);
            outlines.Add(summaries.Add(result));
            results.Add(result);
            outlines[^1].Remarks.AddRange(results.AddOutlooks(result, featured.Contains(plan.Cell.Number)));
            results.AddLayout(result, featured.Contains(plan.Cell.Number));
        }
        Comparison.Write(tables, outlines);
        Profile.Write(tables, outlines);
        tables.Commit();
        return outlines;
    }

    private void Add(CellResult result)
    {
        var (cell, number, posterior) = (result.Cell, result.Cell.Number, result.Posterior);
        var rows = cell.Rows;
        foreach (var s in posterior.States)
        {
            var (data, row) = rows.Locate(s.Row);
            states.Row(data, number, row + 1, data.Times[row], s.Name, s.Mean, s.Sd, s.Q5, s.Q95, s.UpdateRate, s.Rhat);
        }
        foreach (var chain in posterior.Chains)
        {
            foreach (var point in result.RunningRmse(chain))
                rmse!.Row(number, chain.Number, point.Iteration, point.Rmse);
        }
        if (!cell.Sampler.Maximises)
            AddAutocorrelations(result);
        if (result.Likelihood?.Estimate is { } estimate)
            likelihood!.Row(number, estimate.LogLikelihood, estimate.Error);
        WriteDraws(result);
    }

    /// <summary>These come after the verdict, and have no part in it.</summary>
    private List<Remark> AddOutlooks(CellResult result, bool isFeatured)
    {
        var (settings, known) = (result.Cell.Settings, result.Mishaps.Count);
        var remarks = predictions.Add(result, isFeatured);
        if (settings.KeepPaths > 0 && result.Posterior.Chains.Count > 0)
            remarks.AddRange(result.Attempt("the paths", () => JointPaths.Write(folder, result)) ?? []);
        if (settings.Scenarios.Count > 0)
            remarks.AddRange(result.Attempt("the scenarios", () => scenarios!.Add(result)) ?? []);
        return [.. remarks, .. result.Mishaps.Skip(known).Select(mishap => new Remark.Caveat("", mishap))];
    }

    private void AddLayout(CellResult result, bool isFeatured)
    {
        var (cell, sampler) = (result.Cell, result.Plan.Sampler);
        var lowestEss = result.IsFrozen ? null : result.Posterior.Variables.Min(variable => variable.EssBulk);
        layout.Row(
            cell.Number,
            MapReader.Spelling(sampler.Method),
            result.ParticlesUsed,
            sampler.Chains,
            sampler.Thin,
            cell.Rows.Units.Sum(unit => unit.Fitted),
            cell.Data.TimeName,
            isFeatured ? 1 : 0,
            lowestEss / result.Aggregate.CpuSeconds,
            result.Standing.Iterations,
            Account.Of(result),
            sampler.PriorOnly ? 1 : 0
        );
    }

    private void AddAutocorrelations(CellResult result)
    {
        var centres = (result.Cell.Settings.AcfCentre is null ? result : centreOf(result.Cell)).Posterior.Variables.ToLookup(v => v.Name);
        foreach (var variable in result.Posterior.Variables)
        {
            if (centres[variable.Name].FirstOrDefault()?.Mean is not { } mean)
                continue;
            foreach (var (lag, value) in result.Posterior.Autocorrelations(variable.Name, mean, result.Cell.Settings.AcfLags).Index())
            {
                acf.Row(result.Cell.Number, variable.Name, lag, value);
            }
        }
    }

    private void WriteDraws(CellResult result)
    {
        var width = result.Plan.Variables.Count;
        using var table = new TableWriter(
            Path.Combine(folder, "draws", $"{result.Cell.Number}.csv"),
            [".chain", ".iteration", .. result.Plan.Variables]
        );
        var row = new double[2 + width];
        foreach (var chain in result.Posterior.Chains)
        {
            for (var draw = 0; draw < result.Posterior.DrawsPerChain; draw++)
            {
                (row[0], row[1]) = (chain.Number, draw + 1);
                chain.Output.Draws.CopyTo(draw * width, row, 2, width);
                table.Numbers(row);
            }
        }
        table.Commit();
    }
}
