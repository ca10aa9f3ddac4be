using MathNet.Numerics.Statistics;

namespace Pgas.Statistics;

/// <summary>
/// The logarithm of the mean of unbiased estimates of a likelihood, with its standard error by the delta method. The mean of their
/// logarithms is lower, by about half their variance.
/// </summary>
/// <param name="Error">Null for a single estimate.</param>
/// <param name="Spread">The sd of the estimates' logarithms.</param>
internal sealed record LikelihoodEstimate(double LogLikelihood, double? Error, double Spread, int Count)
{
    public static LikelihoodEstimate Exact(double logLikelihood) => new(logLikelihood, 0, 0, 1);

    /// <summary>
    /// Log-normal estimates have a relative variance of exp(spread²) − 1. With fewer than ten times that many, their mean is mostly too
    /// low, and so is its standard error.
    /// </summary>
    public bool IsTooSpread => Count > 1 && !(10 * (PortableMath.Exp(Spread * Spread) - 1) <= Count);

    /// <param name="logs">−∞ for a filter that died.</param>
    public static LikelihoodEstimate Of(IReadOnlyList<double> logs)
    {
        var top = logs.Max();
        double[] ratios = [.. logs.Select(log => PortableMath.Exp(log - top))];
        var mean = ratios.Average();
        var error = Diagnostics.OrNull(ratios.StandardDeviation() / (mean * Math.Sqrt(logs.Count)));
        return new(top + PortableMath.Log(mean), error, logs.Where(double.IsFinite).StandardDeviation(), logs.Count);
    }
}
