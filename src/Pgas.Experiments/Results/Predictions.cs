using Pgas.Experiments.Settings;
using Pgas.Forecasting;

namespace Pgas.Experiments.Results;

/// <summary>Makes a cell's predictions, and writes them in the columns of <c>forecast.csv</c>.</summary>
internal static class Predictions
{
    public static readonly string[] Header = ["cell", "origin", "t", "time", "variable", "mean", "q2.5", "median", "q97.5", "actual"];

    /// <summary>From the last fitted row and from each one held out.</summary>
    public static Forecast? Forecast(CellResult result, ForecastSettings settings)
    {
        var (cell, shape) = (result.Cell, result.Plan.Shape);
        var variables = shape.Observations.Count + shape.States.Count;
        var origins = new Origins(cell.FittedRows - 1, cell.ForecastRows - 1 - settings.Horizon, settings.Horizon, variables);
        return Make(result, origins, settings.Draws, settings.Particles, result.Ends(settings.Draws * Forecaster.SamplesPerDraw));
    }

    /// <summary>Each fitted row from the rows before it, to set beside the data. A long series is cut to its first rows.</summary>
    public static Forecast? OneStepAhead(CellResult result)
    {
        var rows = Math.Min(result.Cell.FittedRows, 5000);
        var (shape, draws) = (result.Plan.Shape, Math.Clamp(40_000 / rows, 40, 250));

        // A row of the Kalman filter costs the cube of the states.
        if (result.Cell.CreateModel().Structure.LinearSystem(out _) is not null)
            draws = (int)Math.Clamp(3e8 / rows / Math.Pow(shape.Carried, 3), 8, draws);
        var origins = new Origins(0, rows - 2, 1, shape.Observations.Count);
        var quick = Make(result, origins, draws, 128, []);

        // A short series can afford a second try.
        return quick is { CollapsedRows.Count: > 0 } && rows <= 300 ? Make(result, origins, 64, 1024, []) : quick;
    }

    public static void Write(TableWriter table, CellResult result, Forecast forecast)
    {
        var (data, shape) = (result.Cell.Data, result.Plan.Shape);
        string[] names = [.. shape.Observations, .. shape.States];
        foreach (var ((origin, row, variable), (mean, lower, median, upper)) in forecast.Origins.Targets.Zip(forecast.Predictions))
        {
            var actual = (variable < shape.Observations.Count ? data.Columns : data.TrueStates).GetValueOrDefault(names[variable]);
            table.Row(
                result.Cell.Number,
                origin + 1,
                row + 1,
                data.Label(row),
                names[variable],
                mean,
                lower,
                median,
                upper,
                row < actual?.Length ? actual[row] : null
            );
        }
    }

    private static Forecast? Make(CellResult result, Origins origins, int draws, int particles, IReadOnlyList<FittedEnd> ends)
    {
        if (origins.Count < 1 || result.Plan.Shape.Observations.Count == 0 || result.ParameterDraws(draws) is not { Count: > 0 } parameters)
            return null;
        var model = result.Cell.Factory.Create(result.Cell.Data.Resized(origins.Last + 1 + origins.Horizon));
        return new Forecaster(model, origins, particles, result.Key(Purpose.Forecast)).Run(parameters, ends);
    }
}
