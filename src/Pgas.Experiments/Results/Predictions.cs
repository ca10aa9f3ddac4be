using Pgas.Experiments.Settings;
using Pgas.Forecasting;
using Pgas.Vectors;

namespace Pgas.Experiments.Results;

/// <summary>Makes a cell's predictions, at a cost in proportion to its sampling.</summary>
internal static class Predictions
{
    private const int MostShownRows = 5000,
        MostDrawsToGrow = 3000,
        UsualParticles = 128,
        FewestSamples = 512,
        MostSamples = 1000;

    /// <summary>Of the sampling's particle-steps, what the checks of fit may take.</summary>
    private const double Share = 0.08;

    /// <summary>From each unit's last fitted row and from each one held out, with more draws if they are needed and cheap.</summary>
    public static Outlook? Forecast(CellResult result, ForecastSettings settings)
    {
        var outlook = Forecast(result, settings, ForecastDraws.First(result, settings));
        var spent = 0.0;
        while (outlook is not null && ForecastDraws.Next(result, outlook, spent) is { } draws)
        {
            outlook = Forecast(result, settings, draws);
            spent += outlook?.Work ?? 0;
        }
        return outlook;
    }

    private static Outlook? Forecast(CellResult result, ForecastSettings settings, int draws)
    {
        var (shape, ends) = (result.Plan.Shape, result.Ends(draws * Forecaster.SamplesPerDraw));
        var particles = HasNothingHidden(shape) ? Simd.Lanes : settings.Particles;
        return Make(result, draws, (unit, parameters) =>
        {
            var origins = new Origins(
                unit.Extent.Rows - 1,
                unit.Reach - 1 - settings.Horizon,
                settings.Horizon,
                shape.Observations.Count + shape.Summarised.Count
            )
            {
                Observed = result.Cell.Settings.Holdout > 0 ? unit.Observed : [],
            };
            if (origins.Count <= 0)
                return null;
            var forecaster = new Forecaster(unit.Model, origins, particles, unit.Key(Purpose.Forecast))
            {
                // Every draw that is asked for must be used, or asking for more would not help.
                MostExactWork = Math.Max(3e10, 1.5e8 * draws),
                Path = unit.LatestPath(),
            };
            return forecaster.Run(parameters, ends.ConvertAll(unit.End));
        });
    }

    /// <summary>Each fitted row from the rows before it. Of long data, only the first rows are described.</summary>
    public static Outlook? OneStepAhead(CellResult result)
    {
        var (shape, sampler) = (result.Plan.Shape, result.Plan.Sampler);
        var allowance = Share * Simd.Pad(result.ParticlesUsed) * sampler.Chains * (sampler.Warmup + (double)result.Standing.Iterations);
        var fewest = shape.Parameters.Count == 0 ? 4 : 16;
        var particles = HasNothingHidden(shape)
            ? Simd.Lanes
            : (int)Math.Max(UsualParticles, Math.Min(result.ParticlesUsed, allowance / (fewest + FilterChoice.LeastTrial)));
        var affordable = allowance / particles - FilterChoice.LeastTrial;
        var draws = (int)Math.Max(fewest, Math.Min(affordable, Math.Clamp(40_000 / shape.Rows, 24, 250)));
        return Make(result, draws, (unit, parameters) =>
        {
            var origins = new Origins(-1, unit.Extent.Rows - 2, 1, shape.Observations.Count)
            {
                Observed = unit.Observed,
                MostDescribed = Math.Max(0, MostShownRows - (shape.Panel?.FirstRows[unit.Number] ?? 0)),
            };
            return new Forecaster(unit.Model, origins, particles, unit.Key(Purpose.Forecast))
            {
                // A row of the Kalman filter costs the cube of the states, but what `kalman` was asked for should be exact.
                MostExactWork = result.Plan.Sampler.Method == Method.Kalman ? 3e10 : 1e9,
                MayGrow = shape.Rows * (double)shape.Draws <= MostDrawsToGrow,
                Allowance = allowance,
                Each = Simd.Pad((int)Math.Clamp(allowance / 4, FewestSamples, MostSamples) / draws),
                Path = unit.LatestPath(),
            }.Run(parameters, []);
        });
    }

    /// <summary>Every row from before the first.</summary>
    public static Outlook? OfPrior(CellResult result)
    {
        var (shape, longest) = (result.Plan.Shape, result.Cell.Rows.Units.Max(unit => unit.Reach));
        var variables = shape.Observations.Count + shape.Summarised.Count;
        return Make(result, (int)Math.Clamp(1e7 / longest / variables, 100, 4000), (unit, parameters) =>
            new Forecaster(unit.Model, new(-1, -1, unit.Reach, variables), 1, unit.Key(Purpose.Forecast)).Unconditioned(parameters)
        );
    }

    private static bool HasNothingHidden(ModelShape shape) => shape.Carried == 0 && shape.Draws == 0;

    private static Outlook? Make(CellResult result, int draws, Func<UnitView, List<double[]>, Forecast?> predict)
    {
        if (result.Plan.Shape.Observations.Count == 0 || result.ParameterDraws(draws) is not { Count: > 0 } parameters)
            return null;
        var rows = result.Cell.Rows;
        List<(int, Forecast)> units =
        [
            .. from unit in UnitView.All(result, rows)
            let forecast = predict(unit, parameters.ConvertAll(unit.Parameters))
            where forecast is not null
            select (unit.Number, forecast),
        ];
        return units.Count == 0 ? null : new Outlook(rows, units) { Draws = draws };
    }
}
