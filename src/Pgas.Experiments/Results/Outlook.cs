using Pgas.Experiments.Data;
using Pgas.Experiments.Models;
using Pgas.Forecasting;

namespace Pgas.Experiments.Results;

/// <summary>One prediction, by the rows of its series or unit, counted from 0.</summary>
/// <param name="Variable">Its place among the observations, the states and the reports.</param>
/// <param name="Judged">The observation that it was judged by, or NaN.</param>
internal readonly record struct Predicted(Dataset Data, int Origin, int Row, int Variable, Prediction Prediction, double Judged);

/// <summary>A cell's predictions: of its series, or of each unit. Its rows are numbered as in <see cref="RowPlan"/>.</summary>
/// <param name="Units">By their places in the plan.</param>
internal sealed record Outlook(RowPlan Rows, IReadOnlyList<(int Unit, Forecast Forecast)> Units)
{
    public IEnumerable<Predicted> All =>
        Units.SelectMany(at =>
        {
            var (data, leadIn) = (Rows.Units[at.Unit].Data, Rows.Units[at.Unit].LeadIn);
            return at.Forecast.Origins.Targets.Zip(
                at.Forecast.Predictions,
                (target, prediction) =>
                    new Predicted(
                        data,
                        leadIn + target.Origin,
                        leadIn + target.Row,
                        target.Variable,
                        prediction,
                        at.Forecast.Origins.Actual(target.Row, target.Variable)
                    )
            );
        });

    /// <inheritdoc cref="Forecast.CollapsedRows"/>
    public IReadOnlyList<int> CollapsedRows =>
        [.. Units.SelectMany(at => at.Forecast.CollapsedRows, (at, row) => Rows.NumberOf(at.Unit, Math.Max(0, row)))];

    /// <inheritdoc cref="Forecast.LostRow"/>
    public int? LostRow => First(forecast => forecast.LostRow);

    /// <inheritdoc cref="Forecast.UnstableRow"/>
    public int? UnstableRow => First(forecast => forecast.UnstableRow);

    private int? First(Func<Forecast, int?> rowOf) =>
        Units.Min(at => rowOf(at.Forecast) is { } row ? Rows.NumberOf(at.Unit, row) : (int?)null);
}
