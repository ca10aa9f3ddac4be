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

    /// <inheritdoc cref="QuantileError"/>
    public double ErrorOf(Prediction prediction)
    {
        // The search for a quantile ends close to a normal of no width, and not on it.
        var near = 1e-4 * (prediction.Upper - prediction.Lower);
        DrawShare ShareOf((double Mean, double Sd) normal, double x) =>
            normal.Sd > near ? new DrawShare(1, Normal.CDF(normal.Mean, normal.Sd, x), 0)
            : Math.Abs(normal.Mean - x) <= near ? new DrawShare(1, 0, 1)
            : new DrawShare(1, normal.Mean < x ? 1 : 0, 0);
        var all = normals;
        return QuantileError.Of(prediction, x => Array.ConvertAll(all, normal => ShareOf(normal, x)));
    }

    /// <param name="isHeldOut">Adds the CRPS, and the error of the log score.</param>
    public Surprise Judge(double actual, bool isHeldOut)
    {
        if (double.IsNaN(actual) || normals.Length == 0)
            return Surprise.None;
        double LogDensity((double Mean, double Sd) normal)
        {
            var z = (actual - normal.Mean) / normal.Sd;
            return -0.5 * z * z - PortableMath.Log(normal.Sd) - GammaFunction.HalfLogTwoPi;
        }
        var score = Score(Array.ConvertAll(normals, LogDensity), isHeldOut);
        return score with { Below = Cdf(actual), At = 0, Crps = isHeldOut ? Crps(actual) : double.NaN };
    }

    /// <param name="logDensities">One for each draw of the parameters. A lone one is that of known parameters, and is exact.</param>
    public static Surprise Score(double[] logDensities, bool withError)
    {
        var logScore = LogSum.Of(logDensities).Log - PortableMath.Log(logDensities.Length);
        if (!withError || logDensities.Length == 1)
            return Surprise.Scored(logScore, null);
        var densities = new BatchedSum();
        var weights = new BatchedSum();
        foreach (var (draw, logDensity) in logDensities.Index())
        {
            var batch = BatchedSum.BatchOf(draw, logDensities.Length);
            densities.Add(batch, logDensity);
            weights.Add(batch, 0);
        }
        return Surprise.Scored(logScore, new Jackknife(densities, weights));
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
