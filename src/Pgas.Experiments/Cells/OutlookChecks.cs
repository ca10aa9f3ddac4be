using Pgas.Experiments.Settings;
using Pgas.Forecasting;

namespace Pgas.Experiments.Cells;

/// <summary>Refuses what could not be worked out once the chains had ended: forecasts, paths, scenarios and draws from the prior.</summary>
internal static class OutlookChecks
{
    private const double MostSamples = 1e8;

    public static void Run(CellPlan plan)
    {
        var (cell, settings) = (plan.Cell, plan.Cell.Settings);
        if (settings.Forecast?.Draws > MostDraws(plan))
        {
            throw settings.Error(
                "forecast",
                $"the forecast would hold more than the limit of {MostSamples:N0} samples: "
                    + "lower `forecast.draws`, `forecast.horizon` or `holdout`"
            );
        }
        if (plan.Sampler.PriorOnly && cell.Factory.Source?.Priors.FirstOrDefault(prior => prior.IsImproper) is { } improper)
        {
            throw cell.Factory.Source.Text.Error(
                improper.Site.Call.Start,
                $"`prior_only` draws each parameter from its prior, and `{improper.Range.Name}` cannot be drawn: give it a proper prior, or fix it"
            );
        }
        var needsSimulation = plan.Sampler.PriorOnly ? "prior_only" : settings.Scenarios.Count > 0 ? "scenarios" : null;
        if (needsSimulation is not null && plan.Shape.Observations.Count == 0 && cell.Factory.Source is not { Recalled.Count: 0 })
            throw settings.Error(needsSimulation, cell.Factory.CannotSimulate($"give `{needsSimulation}`"));
        if (settings.KeepPaths > 0 || settings.Scenarios.Count > 0)
            CheckPaths(plan, settings.KeepPaths > 0 ? "keep_paths" : "scenarios");
        foreach (var scenario in settings.Scenarios)
            _ = new ScenarioPlan(cell, scenario, [.. plan.Variables.Take(plan.Unknowns)]);
    }

    /// <summary>The most <c>forecast.draws</c> whose samples fit in memory.</summary>
    public static double MostDraws(CellPlan plan)
    {
        var (settings, shape) = (plan.Cell.Settings, plan.Shape);
        var targets = (settings.Holdout + 1.0) * (settings.Forecast?.Horizon ?? 0) * (shape.Summarised.Count + shape.Observations.Count);
        return (MostSamples / targets - 16) / Forecaster.SamplesPerDraw;
    }

    private static void CheckPaths(CellPlan plan, string key)
    {
        var (settings, method) = (plan.Cell.Settings, plan.Sampler.Method);
        if (method == Method.Filter || plan.Sampler.Maximises)
        {
            throw settings.Error(
                key,
                $"`{key}` needs draws of whole paths, which `method: {MapReader.Spelling(method)}` does not give. "
                    + "Use `method: auto`, with the parameters `fixed` if they are to stay at an estimate"
            );
        }
        if (plan.PathBytes > Limits.CellBytes / 2)
        {
            throw settings.Error(
                key,
                $"the paths for `{key}` would need about {Limits.Size(plan.PathBytes)} of memory, above the limit of "
                    + $"{Limits.Size(Limits.CellBytes / 2)}. {(key == "keep_paths" ? "Keep fewer" : "Fit fewer rows or states")}"
            );
        }
    }
}
