using MathNet.Numerics.Statistics;
using Pgas.Experiments.Cells;
using Pgas.Forecasting;

namespace Pgas.Experiments.Results;

/// <summary>The log score of each held-out row's observations together, predicted from the row before. Cells are ranked by these.</summary>
internal sealed class HeldOutScores
{
    /// <summary>In the order of the observed values, which pairs them between cells whatever their columns and units are called.</summary>
    private readonly List<RowScore> rows = [];

    /// <summary>Of the total.</summary>
    private readonly double monteCarloError;

    public HeldOutScores(CellResult result)
    {
        if (result is not { Status: CellStatus.Done, Cell.Settings.Holdout: > 0 } || !Comparison.Includes(result.Plan))
            return;
        rows.AddRange(
            from at in result.Forecast?.Scored ?? []
            where at.Horizon == 1
            group at by (at.Data.Unit, at.Row) into row
            let values = row.Where(at => at.Variable != Predicted.Joint).Select(at => at.Judged).Order().Sum()
            let whole = row.MaxBy(at => at.Variable)
            orderby values, whole.Row
            let score = whole.Prediction.Surprise
            select new RowScore(values, whole.Data.Label(whole.Row), score.LogScore, score.Jackknife)
        );
        monteCarloError = rows.Count * Jackknife.ErrorOfMean(rows.ConvertAll(row => row.Jackknife));
    }

    public int Count => rows.Count;

    /// <summary>Comparable between cells that hold out the same numbers, even if they make different rows of them.</summary>
    public double Total => rows.Sum(row => row.LogScore);

    /// <summary>
    /// The standard error of the difference in totals. A surprise surprises every model, so it is that of the differences row by row; or
    /// time by time, where one cell has as columns what the other has as units. Both Monte Carlo errors add to it.
    /// NaN if they cannot be paired.
    /// </summary>
    public double ErrorOfGap(HeldOutScores other)
    {
        double[] differences;
        if (rows.Select(row => row.Values).SequenceEqual(other.rows.Select(row => row.Values)))
            differences = [.. rows.Zip(other.rows, (own, theirs) => own.LogScore - theirs.LogScore)];
        else
        {
            var own = rows.ToLookup(row => row.Time, row => row.LogScore);
            var theirs = other.rows.ToLookup(row => row.Time, row => row.LogScore);
            if (own.Count != theirs.Count || !own.All(time => theirs.Contains(time.Key)))
                return double.NaN;
            differences = [.. own.Select(time => time.Sum() - theirs[time.Key].Sum())];
        }
        var ofDraws = double.Hypot(monteCarloError, other.monteCarloError);
        return Math.Sqrt(differences.Variance() * differences.Length + ofDraws * ofDraws);
    }

    /// <param name="Values">The sum of those observed.</param>
    private sealed record RowScore(double Values, string Time, double LogScore, Jackknife? Jackknife);
}
