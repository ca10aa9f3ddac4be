namespace Pgas.Forecasting;

/// <summary>What one draw of the parameters predicts around a value.</summary>
/// <param name="Below">The probability of less.</param>
/// <param name="At">That of just so much.</param>
internal readonly record struct DrawShare(double Weight, double Below, double At);

/// <summary>
/// The Monte Carlo error of a prediction's quantiles, from how much its draws disagree on the probability below each. It is given in the
/// sds of a normal prediction, which suits a skewed one too. The draws count as independent: the verdict judges the chains themselves.
/// </summary>
internal static class QuantileError
{
    /// <summary>The standard normal density at its 2.5% quantile, and at its median.</summary>
    private const double TailDensity = 0.058445,
        CentralDensity = 0.398942;

    /// <param name="sharesAt">Each draw's, at a value.</param>
    /// <returns>The largest of the three quantiles' errors.</returns>
    public static double Of(Prediction prediction, Func<double, DrawShare[]> sharesAt)
    {
        if (double.IsNaN(prediction.Median))
            return 0;
        var ofEnds = Math.Max(OfProbability(0.025, sharesAt(prediction.Lower)), OfProbability(0.975, sharesAt(prediction.Upper)));
        return Math.Max(ofEnds / TailDensity, OfProbability(0.5, sharesAt(prediction.Median)) / CentralDensity);
    }

    private static double OfProbability(double probability, DrawShare[] draws)
    {
        double total = 0, below = 0, at = 0;
        foreach (var draw in draws)
        {
            total += draw.Weight;
            below += draw.Weight * draw.Below;
            at += draw.Weight * draw.At;
        }

        // Only so much of a count's own probability lies below the quantile as makes up the level.
        var split = at > 0 ? Math.Clamp((probability * total - below) / at, 0, 1) : 0;
        var mean = (below + split * at) / total;
        double variance = 0, squaredWeights = 0;
        foreach (var draw in draws)
        {
            var weight = draw.Weight / total;
            var deviation = weight * (draw.Below + split * draw.At - mean);
            variance += deviation * deviation;
            squaredWeights += weight * weight;
        }
        return variance > 0 && squaredWeights < 1 ? Math.Sqrt(variance / (1 - squaredWeights)) : 0;
    }
}
