using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;
using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Forecasting;

/// <summary>Normals of equal weight.</summary>
internal readonly struct NormalMixture((double Mean, double Sd)[] normals)
{
    /// <summary>The distance between two draws is averaged over so many pairs for each normal, and not over all.</summary>
    private const int MostPartners = 16;

    public Prediction Describe() => normals.Length == 0 ? Prediction.None : Prediction.Of(normals.Average(normal => normal.Mean), Quantile);

    public Surprise Judge(double actual, bool withCrps)
    {
        if (double.IsNaN(actual) || normals.Length == 0)
            return Surprise.None;
        var density = new LogSum();
        foreach (var (mean, sd) in normals)
            density.Add(-0.5 * (actual - mean) / sd * ((actual - mean) / sd) - PortableMath.Log(sd));
        var logScore = density.Log - PortableMath.Log(normals.Length) - GammaFunction.HalfLogTwoPi;
        return new(Cdf(actual), 0, logScore, withCrps ? Crps(actual) : double.NaN);
    }

    private static double MeanDistance(double mean, double sd) =>
        sd > 0
            ? 2 * sd * PortableMath.Exp(
                -0.5 * mean / sd * (mean / sd) - GammaFunction.HalfLogTwoPi
            ) + mean * (2 * Normal.CDF(0, sd, mean) - 1)
            : Math.Abs(mean);

    /// <summary>E|X − y| − E|X − X′| / 2.</summary>
    private double Crps(double actual)
    {
        var (partners, toActual, apart) = (Math.Min(MostPartners, normals.Length), 0.0, 0.0);
        for (var i = 0; i < normals.Length; i++)
        {
            var (mean, sd) = normals[i];
            toActual += MeanDistance(mean - actual, sd);
            for (var k = 0; k < partners; k++)
            {
                var other = normals[(i + (2 * k + 1) * normals.Length / (2 * partners)) % normals.Length];
                apart += MeanDistance(mean - other.Mean, double.Hypot(sd, other.Sd));
            }
        }
        return (toActual - apart / partners / 2) / normals.Length;
    }

    private double Cdf(double x)
    {
        var sum = 0.0;
        foreach (var (mean, sd) in normals)
            sum += sd > 0 ? Normal.CDF(mean, sd, x) : (x < mean ? 0 : 1);
        return sum / normals.Length;
    }

    /// <summary>
    /// It lies among the components' own quantiles. The search goes by rank among those first, so that no scale is assumed.
    /// </summary>
    private double Quantile(double probability)
    {
        var (z, mixture) = (probability == 0.5 ? 0 : Normal.InvCDF(0, 1, probability), this);
        var own = Array.ConvertAll(normals, normal => normal.Mean + z * normal.Sd);
        Array.Sort(own);
        double Excess(double x) => mixture.Cdf(x) - probability;

        var (low, high) = (0, own.Length - 1);
        while (high - low > 1)
            (low, high) = Excess(own[(low + high) / 2]) < 0 ? ((low + high) / 2, high) : (low, (low + high) / 2);
        double At(double share) => own[low] + share * (own[high] - own[low]);
        return own[low] < own[high] && Brent.TryFindRoot(share => Excess(At(share)), 0, 1, 1e-6, 60, out var root) ? At(root)
            : Excess(own[low]) < 0 ? own[high]
            : own[low];
    }
}
