using Pgas.Experiments.Models;
using Pgas.Forecasting;

namespace Pgas.Experiments.Results;

/// <summary>A cell's predictions: of its series, or of each unit. Its rows are numbered as in <see cref="RowPlan"/>.</summary>
/// <param name="Units">By their places in the plan.</param>
internal sealed record Outlook(RowPlan Rows, IReadOnlyList<(int Unit, Forecast Forecast)> Units)
{
    /// <inheritdoc cref="Forecast.CollapsedRows"/>
    public IReadOnlyList<int> CollapsedRows =>
        [.. Units.SelectMany(at => at.Forecast.CollapsedRows, (at, row) => Rows.NumberOf(at.Unit, row))];

    /// <inheritdoc cref="Forecast.LostRow"/>
    public int? LostRow => First(forecast => forecast.LostRow);

    /// <inheritdoc cref="Forecast.UnstableRow"/>
    public int? UnstableRow => First(forecast => forecast.UnstableRow);

    private int? First(Func<Forecast, int?> rowOf) =>
        Units.Min(at => rowOf(at.Forecast) is { } row ? Rows.NumberOf(at.Unit, row) : (int?)null);
}
