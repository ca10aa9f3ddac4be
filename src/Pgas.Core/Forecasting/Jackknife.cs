using Pgas.Statistics;

namespace Pgas.Forecasting;

/// <summary>A sum of terms, given by their logarithms, in batches of neighbouring draws. Batches are nearly independent.</summary>
internal sealed class BatchedSum
{
    public const int Batches = 16;

    private readonly LogSum[] batches = new LogSum[Batches];

    public static int BatchOf(int draw, int draws) => (int)((long)draw * Batches / draws);

    public void Add(int batch, double log) => batches[batch].Add(log);

    /// <summary>For each batch, how the sum's logarithm changes without it.</summary>
    public double[] Shifts()
    {
        var logs = Array.ConvertAll(batches, batch => batch.Log);
        var whole = LogSum.Of(logs).Log;
        return [.. Enumerable.Range(0, Batches).Select(left => LogSum.Of([.. logs[..left], .. logs[(left + 1)..]]).Log - whole)];
    }
}

/// <summary>
/// The Monte Carlo error of a log score, from leaving out each batch of draws in turn. Where one draw carries a mean density, the usual
/// standard error is at most 1, but this is about the gap to the next best draw.
/// </summary>
internal sealed class Jackknife
{
    private readonly double[] shifts;

    /// <param name="densities">Each times its weight.</param>
    public Jackknife(BatchedSum densities, BatchedSum weights)
    {
        shifts = [.. densities.Shifts().Zip(weights.Shifts(), (ofDensities, ofWeights) => ofDensities - ofWeights)];
        Error = ErrorOf(shifts);
    }

    /// <summary>Infinite if under two batches have any density.</summary>
    public double Error { get; }

    /// <summary>
    /// Of the mean of several scores, of which null ones are exact. Their errors may be correlated, since they share their draws.
    /// The logarithm of a noisy mean is also too low, by about half its variance, and that does not average out.
    /// </summary>
    public static double ErrorOfMean(IReadOnlyList<Jackknife?> scores)
    {
        var shifts = new double[BatchedSum.Batches];
        var bias = 0.0;
        foreach (var score in scores.OfType<Jackknife>())
        {
            for (var batch = 0; batch < shifts.Length; batch++)
                shifts[batch] += score.shifts[batch] / scores.Count;
            bias += Math.Min(score.Error * score.Error / 2, score.Error) / scores.Count;
        }
        var spread = ErrorOf(shifts);
        return Math.Sqrt(spread * spread + bias * bias);
    }

    private static double ErrorOf(double[] shifts)
    {
        var mean = shifts.Average();
        var variance = shifts.Sum(shift => (shift - mean) * (shift - mean)) * (shifts.Length - 1) / shifts.Length;
        return double.IsFinite(variance) ? Math.Sqrt(variance) : double.PositiveInfinity;
    }
}
