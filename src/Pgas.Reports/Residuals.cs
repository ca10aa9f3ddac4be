namespace Pgas.Reports;

/// <summary>One variable's rows of <c>residuals.csv</c>, and what they would look like if the model were right.</summary>
internal sealed class Residuals
{
    /// <summary>The chance that anything in a figure leaves its band when the model is right.</summary>
    private const double Risk = 0.05;

    /// <summary>A PIT of 0 or 1 has no normal score, and is drawn at about six.</summary>
    private const double LeastTail = 1e-9;

    /// <summary>Scores are held within this for their correlations, so that an outlier cannot hide a pattern.</summary>
    private const double Far = 3;
    private const int MostLags = 60;

    public Residuals(IEnumerable<Row> rows)
    {
        Rows = [.. rows.Where(row => double.IsFinite(row.Number("pit")))];
        Scores = [.. Rows.Select(row => NormalScore(row.Number("pit")))];
    }

    public List<Row> Rows { get; }
    public double[] Scores { get; }

    /// <summary>Abramowitz and Stegun's 26.2.23, which is within 0.0005.</summary>
    public static double NormalScore(double share)
    {
        var t = Math.Sqrt(-2 * Math.Log(Math.Max(LeastTail, Math.Min(share, 1 - share))));
        var size = t - (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
        return share < 0.5 ? -size : size;
    }

    /// <returns>The count in each bin, and the range that all counts of a uniform PIT keep to.</returns>
    public (int[] Counts, int Least, int Most) Histogram()
    {
        var (n, counts) = (Rows.Count, new int[Rows.Count < 50 ? 5 : Rows.Count < 400 ? 10 : 20]);
        foreach (var row in Rows)
            counts[Math.Clamp((int)(row.Number("pit") * counts.Length), 0, counts.Length - 1)]++;
        var (tail, odds) = (Risk / 2 / counts.Length, 1.0 / (counts.Length - 1));
        var (logChance, below, least, most) = (-n * Math.Log(1 + odds), 0.0, 0, 0);
        for (; most < n && (below += Math.Exp(logChance)) < 1 - tail; most++)
        {
            least += below <= tail ? 1 : 0;
            logChance += Math.Log(odds * (n - most) / (most + 1));
        }
        return (counts, least, most);
    }

    /// <summary>From lag 1, as the checks give them. Lags count rows, so a gap keeps its length, and no pair spans two units.</summary>
    /// <returns>With each, the size that independent residuals keep below at all lags.</returns>
    public List<(double Value, double Bound)> Autocorrelations()
    {
        var scores = Array.ConvertAll(Scores, score => Math.Clamp(score, -Far, Far));
        var (centre, units) = (scores.Average(), Enumerable.Range(0, Rows.Count).GroupBy(i => Rows[i].Unit).ToList());
        var lags = Math.Clamp(Math.Min(Rows.Count / 3, (int)Rows.Max(row => row.Number("t")) - 1), 1, MostLags);
        var (sums, pairs) = (new double[lags + 1], new int[lags + 1]);
        int[] times = [.. Rows.Select(row => (int)row.Number("t"))];
        foreach (var unit in units)
        {
            int[] places = [.. unit.OrderBy(i => times[i])];
            for (var i = 0; i < places.Length; i++)
            {
                for (var j = i; j < places.Length && times[places[j]] - times[places[i]] is var lag && lag <= lags; j++)
                {
                    sums[lag] += (scores[places[i]] - centre) * (scores[places[j]] - centre);
                    pairs[lag]++;
                }
            }
        }
        var limit = -NormalScore(Risk / 2 / lags);
        double Count(int lag) => Math.Max(pairs[lag], Rows.Count / 2.0);
        (double, double) At(int lag) => (sums[lag] / Count(lag) / (sums[0] / pairs[0]), limit * Math.Sqrt(pairs[lag]) / Count(lag));
        return [.. Enumerable.Range(1, lags).Select(At)];
    }
}
