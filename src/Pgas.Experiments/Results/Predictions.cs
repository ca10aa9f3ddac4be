using Pgas.Chains;
using Pgas.Experiments.Settings;
using Pgas.Statistics;

namespace Pgas.Experiments.Results;

/// <summary>Writes predictions, in the columns of <c>forecast.csv</c>.</summary>
internal static class Predictions
{
    public static readonly string[] Header = ["cell", "origin", "t", "time", "variable", "mean", "q2.5", "median", "q97.5", "actual"];

    /// <summary>From the last fitted row and from each one held out.</summary>
    public static void Forecast(TableWriter table, CellResult result, ForecastSettings settings) =>
        Write(table, result, settings, result.Cell.FittedRows - 1, result.Cell.ForecastRows - 1 - settings.Horizon, withStates: true);

    /// <summary>Each fitted row from the rows before it, to set beside the data. A long series is cut to its first rows.</summary>
    public static void OneStepAhead(TableWriter table, CellResult result)
    {
        var rows = Math.Min(result.Cell.FittedRows, 5000);
        Write(table, result, new(Horizon: 1, Draws: Math.Clamp(40_000 / rows, 40, 250), Particles: 128), 0, rows - 2, withStates: false);
    }

    private static void Write(
        TableWriter table,
        CellResult result,
        ForecastSettings settings,
        int firstOrigin,
        int lastOrigin,
        bool withStates
    )
    {
        var (cell, data, shape) = (result.Cell, result.Cell.Data, result.Plan.Shape);
        if (lastOrigin < firstOrigin || shape.Observations.Count == 0)
            return;
        var forecaster = new Forecaster(
            cell.Factory.Create(data.Resized(lastOrigin + 1 + settings.Horizon)),
            settings.Particles,
            firstOrigin,
            lastOrigin,
            settings.Horizon
        );
        var (random, key) = (new RandomStream(0), Chain.Key(cell.Job.Key, 0));
        foreach (var (i, parameters) in result.ParameterDraws(settings.Draws).Index())
        {
            random.Restart(key, i);
            forecaster.Add(parameters, random);
        }

        var places =
            from origin in Enumerable.Range(firstOrigin, lastOrigin - firstOrigin + 1)
            from ahead in Enumerable.Range(1, settings.Horizon)
            from variable in forecaster.Variables.Index().Take(withStates ? int.MaxValue : shape.Observations.Count)
            select (origin, origin + ahead, variable.Item, forecaster.Samples(origin, ahead, variable.Index));
        foreach (var (origin, row, name, samples) in places)
        {
            if (samples.Count == 0)
                continue;
            double[] sorted = [.. samples.Order()];
            var actual = (shape.Observations.Contains(name) ? data.Columns : data.TrueStates).GetValueOrDefault(name);
            table.Row(
                cell.Number,
                origin + 1,
                row + 1,
                data.Label(row),
                name,
                samples.Average(),
                Diagnostics.Quantile(sorted, 0.025),
                Diagnostics.Quantile(sorted, 0.5),
                Diagnostics.Quantile(sorted, 0.975),
                row < actual?.Length ? actual[row] : null
            );
        }
    }
}
