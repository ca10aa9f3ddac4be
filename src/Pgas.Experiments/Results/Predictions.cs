using Pgas.Chains;
using Pgas.Experiments.Models;
using Pgas.Experiments.Settings;
using Pgas.Forecasting;

namespace Pgas.Experiments.Results;

/// <summary>Makes a cell's predictions, and writes them in the columns of <c>forecast.csv</c>.</summary>
internal static class Predictions
{
    public static readonly string[] Header = ["cell", "origin", "t", "time", "variable", "mean", "q2.5", "median", "q97.5", "actual"];

    private const int MostShownRows = 5000;

    /// <summary>From each unit's last fitted row and from each one held out.</summary>
    public static Outlook? Forecast(CellResult result, ForecastSettings settings)
    {
        var (rows, shape) = (result.Cell.Rows, result.Plan.Shape);
        var variables = shape.Observations.Count + shape.Summarised.Count;
        var origins = rows.Units.Select(unit => new Origins(
            unit.Rows - 1,
            unit.Reach - unit.LeadIn - 1 - settings.Horizon,
            settings.Horizon,
            variables
        ));
        var ends = result.Ends(settings.Draws * Forecaster.SamplesPerDraw);
        return Make(result, rows, [.. origins], settings.Draws, settings.Particles, ends);
    }

    /// <summary>Each fitted row from the rows before it, to set beside the data. Long data is cut to its first rows.</summary>
    public static Outlook? OneStepAhead(CellResult result)
    {
        var (plan, shape) = (result.Cell.Rows, result.Plan.Shape);
        var rows = Math.Min(plan.Rows, MostShownRows);
        var draws = Math.Clamp(40_000 / rows, 40, 250);

        // A row of the Kalman filter costs the cube of the states.
        if (result.Cell.CreateModel().Structure.LinearSystem(out _) is not null)
            draws = (int)Math.Clamp(3e8 / rows / Math.Pow(shape.Carried, 3), 8, draws);
        Origins[] origins =
        [
            .. plan.Units.Select((unit, i) => Math.Min(unit.Rows, rows - plan.NumberOf(i, 0)))
                .Select(shown => new Origins(0, shown - 2, 1, shape.Observations.Count)),
        ];
        var quick = Make(result, plan, origins, draws, 128, []);

        // A short series can afford a second try.
        return quick is { CollapsedRows.Count: > 0 } && rows <= 300 ? Make(result, plan, origins, 64, 1024, []) : quick;
    }

    public static void Write(RowTable table, CellResult result, Outlook outlook)
    {
        var (cell, shape) = (result.Cell.Number, result.Plan.Shape);
        string[] names = [.. shape.Observations, .. shape.Summarised];
        foreach (var (unit, forecast) in outlook.Units)
        {
            var (data, leadIn) = (outlook.Rows.Units[unit].Data, outlook.Rows.Units[unit].LeadIn);
            foreach (var ((origin, target, variable), (mean, lower, median, upper)) in forecast.Origins.Targets.Zip(forecast.Predictions))
            {
                var (row, name) = (leadIn + target, names[variable]);
                var column = (variable < shape.Observations.Count ? data.Columns : data.TrueStates).GetValueOrDefault(name);
                double? actual = row < column?.Length ? column[row] : null;
                table.Row(data, cell, leadIn + origin + 1, row + 1, data.Label(row), name, mean, lower, median, upper, actual);
            }
        }
    }

    /// <summary>Given the parameters the units are independent, so each is predicted by its own model.</summary>
    /// <param name="origins">For each unit.</param>
    private static Outlook? Make(CellResult result, RowPlan rows, Origins[] origins, int draws, int particles, List<FittedEnd> ends)
    {
        int[] units = [.. Enumerable.Range(0, origins.Length).Where(unit => origins[unit].Count > 0)];
        if (units.Length == 0 || result.Plan.Shape.Observations.Count == 0 || result.ParameterDraws(draws) is not { Count: > 0 } parameters)
            return null;
        var places = result.Plan.Shape.Parameters.Index().ToDictionary(parameter => parameter.Item.Name, parameter => parameter.Index);
        Forecast Predict(int unit)
        {
            var (extent, key) = (rows.Units[unit], result.Key(Purpose.Forecast));
            var model = result.Cell.Factory.Create([extent.UpTo(extent.LeadIn + origins[unit].Last + 1 + origins[unit].Horizon)]);
            int[] own = [.. model.Shape.Parameters.Select(parameter => places[parameter.Name])];
            double[] Own(double[] draw) => Array.ConvertAll(own, place => draw[place]);
            var carried = (unit * model.Shape.Carried)..((unit + 1) * model.Shape.Carried);

            // What is only shown beside the data should cost little, and what `kalman` was asked for should be exact.
            var work = origins[unit].First == 0 && ends.Count == 0 && result.Plan.Sampler.Method != Method.Kalman ? 1e9 : 3e10;
            return new Forecaster(model, origins[unit], particles, unit == 0 ? key : Chain.Key(key, unit), work).Run(
                parameters.ConvertAll(Own),
                ends.ConvertAll(end => new FittedEnd(Own(end.Parameters), end.Carried[carried]))
            );
        }
        return new(rows, [.. units.Select(unit => (unit, Predict(unit)))]);
    }
}
