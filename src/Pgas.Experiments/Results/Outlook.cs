using Pgas.Experiments.Data;
using Pgas.Experiments.Models;
using Pgas.Forecasting;

namespace Pgas.Experiments.Results;

/// <summary>One prediction, by the rows of its series or unit, counted from 0.</summary>
/// <param name="Variable">Its place among the observations, the states and the reports.</param>
/// <param name="Judged">The observation that it was judged by, or NaN.</param>
internal readonly record struct Predicted(Dataset Data, int Origin, int Row, int Variable, Prediction Prediction, double Judged)
{
    /// <summary>The variable that stands for all of a row's observations together. It has only a log score.</summary>
    public const int Joint = int.MaxValue;

    public int Horizon => Row - Origin;

    public string NameIn(ModelShape shape) =>
        Variable == Joint ? "(joint)"
        : Variable < shape.Observations.Count ? shape.Observations[Variable]
        : shape.Summarised[Variable - shape.Observations.Count];
}

/// <summary>A cell's predictions: of its series, or of each unit. Its rows are numbered as in <see cref="RowPlan"/>.</summary>
/// <param name="Units">By their places in the plan.</param>
internal sealed record Outlook(RowPlan Rows, IReadOnlyList<(int Unit, Forecast Forecast)> Units)
{
    /// <summary>Of the parameters, which the predictions mix.</summary>
    public int Draws { get; init; }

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

    /// <summary>Those that were judged by an observation, and then the rows' joint scores.</summary>
    public IEnumerable<Predicted> Scored => All.Where(at => !double.IsNaN(at.Judged)).Concat(Joint);

    /// <summary>What each row of <c>scores.csv</c> averages over, in their order.</summary>
    public IEnumerable<List<Predicted>> ScoreGroups =>
        Scored.GroupBy(at => (at.Variable, at.Horizon)).OrderBy(same => same.Key).Select(same => same.ToList());

    /// <inheritdoc cref="Forecast.Work"/>
    public double Work => Units.Sum(at => at.Forecast.Work);

    /// <inheritdoc cref="Forecast.CollapsedRows"/>
    public IReadOnlyList<int> CollapsedRows =>
        [.. Units.SelectMany(at => at.Forecast.CollapsedRows, (at, row) => Rows.NumberOf(at.Unit, Math.Max(0, row)))];

    /// <inheritdoc cref="Forecast.LostRow"/>
    public int? LostRow => First(forecast => forecast.LostRow);

    /// <inheritdoc cref="Forecast.UnstableRow"/>
    public int? UnstableRow => First(forecast => forecast.UnstableRow);

    private IEnumerable<Predicted> Joint =>
        from at in Units
        let unit = Rows.Units[at.Unit]
        from scored in at.Forecast.Origins.Pairs.Zip(at.Forecast.Joint, (pair, score) => (pair.Origin, pair.Row, Score: score))
        where at.Forecast.Origins.ObservedAt(scored.Row) > 0
        let prediction = Prediction.None with { Surprise = scored.Score }
        select new Predicted(unit.Data, unit.LeadIn + scored.Origin, unit.LeadIn + scored.Row, Predicted.Joint, prediction, double.NaN);

    private int? First(Func<Forecast, int?> rowOf) =>
        Units.Min(at => rowOf(at.Forecast) is { } row ? Rows.NumberOf(at.Unit, row) : (int?)null);
}
