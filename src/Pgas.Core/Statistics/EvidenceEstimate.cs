using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using static Pgas.PortableMath;

namespace Pgas.Statistics;

/// <summary>The logarithm of the mean of importance weights, with its standard error and what that may be believed on.</summary>
internal sealed record EvidenceEstimate(double LogEvidence, double? Error)
{
    /// <summary>Above this shape of the weights' tail, their mean converges too slowly for any error to hold.</summary>
    private const double HeaviestTail = 0.7;

    /// <summary>A tail whose largest weight has less of the total than this cannot move the estimate, whatever its shape.</summary>
    private const double LeastShare = 0.005;

    private const double FewestEffective = 100,
        RarestDisagreement = 1e-4;

    /// <summary>Null unless the tail is too heavy.</summary>
    public double? TailShape { get; private init; }

    /// <summary>How many equal weights these are worth; null unless that is too few.</summary>
    public double? TooFew { get; private init; }

    /// <summary>The lowest and highest of the chains' own estimates; null unless they differ by more than chance.</summary>
    public (double Lowest, double Highest)? Disagreement { get; private init; }

    /// <param name="chains">The log weights of each. The first quarter, whose proposals had little to learn from, is left out.</param>
    /// <returns>Null if there are none, or all are zero.</returns>
    public static EvidenceEstimate? Of(IEnumerable<IReadOnlyList<double>> chains)
    {
        List<double[]> logs = [.. chains.Select(chain => chain.Skip(chain.Count / 4).ToArray()).Where(chain => chain.Length > 1)];
        if (logs.SelectMany(chain => chain).DefaultIfEmpty(double.NegativeInfinity).Max() is var top && !double.IsFinite(top))
            return null;
        var weights = logs.ConvertAll(chain => Array.ConvertAll(chain, log => Exp(log - top)));
        double[] all = [.. weights.SelectMany(chain => chain).Order()],
            means = [.. weights.Select(chain => chain.Average())];
        var (mean, variance) = all.MeanVariance();
        var between = weights.Zip(means, (chain, own) => chain.Length * (own - mean) * (own - mean)).Sum();
        var agree = means.Length == 1 || between <= Math.Max(1e-12, variance * ChiSquared.InvCDF(means.Length - 1, 1 - RarestDisagreement));
        var effective = all.Length / (1 + variance / (mean * mean));
        return new(top + Log(mean), Math.Sqrt((agree ? variance : between / (means.Length - 1)) / all.Length) / mean)
        {
            TailShape = LeastShare * mean * all.Length < 1 && ParetoTail.Shape(all) is > HeaviestTail and var shape ? shape : null,
            TooFew = effective < FewestEffective && variance > 1e-12 ? effective : null,
            Disagreement = agree ? null : (top + Log(means.Min()), top + Log(means.Max())),
        };
    }
}
