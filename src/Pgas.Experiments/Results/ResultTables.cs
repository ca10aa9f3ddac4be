using Pgas.Experiments.Cells;
using Pgas.Experiments.Settings;

namespace Pgas.Experiments.Results;

/// <summary>Writes a run's result tables, with only one cell in memory at a time.</summary>
internal sealed class ResultTables
{
    private readonly string folder;
    private readonly TableWriter cells,
        summary,
        states,
        acf,
        warnings;
    private readonly TableWriter? rmse,
        forecast;
    private readonly Func<Cell, CellResult> centreOf;

    private ResultTables(string folder, TableSet tables, IReadOnlyList<CellPlan> plans, Func<Cell, CellResult> centreOf)
    {
        (this.folder, this.centreOf) = (folder, centreOf);
        cells = tables.Add("cells.csv", ["cell", .. plans[0].Cell.Experiment.SweptKeys, "status", "cpu_seconds", "mean_lookahead", "rmse"]);
        summary = tables.Add(
            "summary.csv",
            "cell",
            "variable",
            "mean",
            "sd",
            "q5",
            "median",
            "q95",
            "mcse_mean",
            "rhat",
            "ess_bulk",
            "ess_tail"
        );
        states = tables.Add("states.csv", "cell", "t", "time", "state", "mean", "sd", "q5", "q95", "update_rate");
        acf = tables.Add("acf.csv", "cell", "variable", "lag", "acf");
        warnings = tables.Add("details/warnings.csv", "cell", "kind", "message");
        if (plans.Any(plan => plan.Cell.Settings.TracksRmse))
            rmse = tables.Add("rmse.csv", "cell", "chain", "iteration", "rmse");
        if (plans.Any(plan => plan.Cell.Settings.Forecast is not null))
            forecast = tables.Add("forecast.csv", Predictions.Header);
    }

    /// <param name="featured">The cells that the report shows in full.</param>
    public static List<CellOutline> Write(
        string folder,
        IReadOnlyList<CellPlan> plans,
        Func<int, CellAggregate> load,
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
            return centres.Get(plan, () => new(plan, load(plan.Cell.Number)));
        }

        using var tables = new TableSet(folder);
        var (results, details) = (new ResultTables(folder, tables, plans, CentreOf), new DetailTables(tables));
        var outlines = new List<CellOutline>();
        foreach (var plan in plans)
        {
            cancellation.ThrowIfCancellationRequested();
            var result = new CellResult(plan, load(plan.Cell.Number));
            outlines.Add(new(result));
            results.Add(result, outlines[^1]);
            details.Add(result, featured.Contains(plan.Cell.Number));
        }
        tables.Commit();
        return outlines;
    }

    private void Add(CellResult result, CellOutline outline)
    {
        var (cell, number, posterior) = (result.Cell, result.Cell.Number, result.Posterior);
        cells.Row([
            number,
            .. cell.SweptValues,
            MapReader.Spelling(result.Status),
            Math.Round(result.Aggregate.CpuSeconds, 6),
            result.MeanLookahead,
            outline.Rmse,
        ]);
        foreach (var warning in outline.Warnings)
            warnings.Row(number, warning.Kind, warning.Message);
        foreach (var v in posterior.Variables)
            summary.Row(number, v.Name, v.Mean, v.Sd, v.Q5, v.Median, v.Q95, v.McseMean, v.Rhat, v.EssBulk, v.EssTail);
        var times = cell.Data.Times;
        foreach (var s in posterior.States)
            states.Row(number, s.Row + 1, times[s.Row], s.Name, s.Mean, s.Sd, s.Q5, s.Q95, s.UpdateRate);
        foreach (var chain in posterior.Chains)
        {
            foreach (var point in result.RunningRmse(chain))
                rmse!.Row(number, chain.Number, point.Iteration, point.Rmse);
        }
        if (cell.Sampler.Method != Method.Psaem)
            AddAutocorrelations(result);
        if (cell.Settings.Forecast is { } settings)
            Predictions.Forecast(forecast!, result, settings);
        WriteDraws(result);
    }

    private void AddAutocorrelations(CellResult result)
    {
        var centres = (result.Cell.Settings.AcfCentre is null ? result : centreOf(result.Cell)).Posterior.Variables;
        foreach (var variable in result.Posterior.Variables)
        {
            if (centres.FirstOrDefault(centre => centre.Name == variable.Name)?.Mean is not { } mean)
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
        var row = new object?[2 + width];
        foreach (var chain in result.Posterior.Chains)
        {
            for (var draw = 0; draw < result.Posterior.DrawsPerChain; draw++)
            {
                (row[0], row[1]) = (chain.Number, draw + 1);
                for (var i = 0; i < width; i++)
                    row[2 + i] = chain.Output.Draws[draw * width + i];
                table.Row(row);
            }
        }
        table.Commit();
    }
}
