using static Pgas.PortableMath;

namespace Pgas.Learning;

/// <summary>A share of a mixture, with its centre and the Cholesky factor of its spread.</summary>
internal sealed record Cluster(double Share, double[] Mean, double[] Root)
{
    /// <summary>The log of its density at its centre, up to a constant.</summary>
    public double LogHeight { get; } = Log(Share) - PointCloud.LogVolume(Root, Mean.Length);

    /// <summary>The square of a point's distance from the centre, in units of the spread.</summary>
    public double Distance(ReadOnlySpan<double> point)
    {
        var (size, sum) = (Mean.Length, 0.0);
        var whitened = size <= 64 ? stackalloc double[size] : new double[size];
        for (var i = 0; i < size; i++)
        {
            var rest = point[i] - Mean[i];
            for (var j = 0; j < i; j++)
                rest -= Root[i * size + j] * whitened[j];
            whitened[i] = rest / Root[i * size + i];
            sum += whitened[i] * whitened[i];
        }
        return sum;
    }
}

/// <summary>Fits a Gaussian mixture by EM, with as many clusters as the Bayesian information criterion allows.</summary>
internal static class MixtureFit
{
    private const int Restarts = 3,
        Steps = 10;

    /// <returns>Null if the points are too few, or do not spread in every direction.</returns>
    public static Cluster[]? Of(PointCloud cloud, int mostClusters, RandomStream random)
    {
        if (ClusterOf(cloud, 1, fewest: 3) is not { } whole)
            return null;
        var (count, size) = (cloud.EffectiveCount, cloud.Dimension);
        var price = 0.25 * (size + 1) * (size + 2) * Log(count) / count;
        var best = (Clusters: new[] { whole }, Fit: Assign(cloud, [whole], out _));
        for (var clusters = 2; clusters <= mostClusters && count >= 2 * clusters * Fewest(size); clusters++)
        {
            var larger = Enumerable.Range(0, Restarts).Select(_ => FromSeeds(cloud, whole, clusters, random)).MaxBy(trial => trial.Fit);
            if (!(larger.Fit > best.Fit + price))
                break;
            best = larger;
        }
        return best.Clusters;
    }

    /// <summary>Turns logarithms into shares of their total.</summary>
    /// <returns>The logarithm of that total.</returns>
    public static double Normalise(Span<double> logs)
    {
        var (top, total) = (double.NegativeInfinity, 0.0);
        foreach (var log in logs)
            top = Math.Max(top, log);
        foreach (ref var log in logs)
            total += log = Exp(log - top);
        foreach (ref var share in logs)
            share /= total;
        return top + Log(total);
    }

    /// <summary>A cluster of fewer points could gain density without limit by shrinking onto them.</summary>
    private static int Fewest(int dimension) => 2 * dimension + 2;

    private static Cluster? ClusterOf(PointCloud cloud, double share, int fewest)
    {
        var ((mean, covariance), count) = (cloud.Moments(), cloud.EffectiveCount);
        return count >= fewest && Cholesky.TryFactor(covariance, mean.Length, PointCloud.Ridge(mean.Length, count), covariance)
            ? new(share, mean, covariance)
            : null;
    }

    /// <summary>Each seed is drawn far from those before it, as in k-means++, so that a small mode is likely to get one.</summary>
    private static (Cluster[] Clusters, double Fit) FromSeeds(PointCloud cloud, Cluster whole, int count, RandomStream random)
    {
        var seeds = new List<Cluster>();
        double FromNearest(double[] point) => seeds.Select(seed => seed.Distance(point)).DefaultIfEmpty(1).Min();
        while (seeds.Count < count)
        {
            double[] chances = [.. cloud.Points.Zip(cloud.Weights, (point, weight) => weight * FromNearest(point))];
            seeds.Add(new(1, cloud.Points[PointCloud.Pick(chances, random.Uniform())], Array.ConvertAll(whole.Root, entry => entry / 4)));
        }
        var (clusters, total) = (seeds.ToArray(), cloud.Weights.Sum());
        for (var step = 0; ; step++)
        {
            var fit = Assign(cloud, clusters, out var weights);
            if (step == Steps)
                return (clusters, fit);
            var refitted = weights.Select(own => ClusterOf(cloud with { Weights = own }, own.Sum() / total, Fewest(cloud.Dimension)));
            clusters = [.. refitted.OfType<Cluster>()];
            if (clusters.Length < count)
                return (clusters, double.NegativeInfinity);
        }
    }

    /// <param name="weights">For each cluster, its part of each point's weight.</param>
    /// <returns>The mean log density of the points.</returns>
    private static double Assign(PointCloud cloud, Cluster[] clusters, out double[][] weights)
    {
        weights = Array.ConvertAll(clusters, _ => new double[cloud.Points.Length]);
        var (shares, sum) = (new double[clusters.Length], 0.0);
        for (var n = 0; n < cloud.Points.Length; n++)
        {
            for (var k = 0; k < clusters.Length; k++)
                shares[k] = clusters[k].LogHeight - 0.5 * clusters[k].Distance(cloud.Points[n]);
            sum += cloud.Weights[n] * Normalise(shares);
            for (var k = 0; k < clusters.Length; k++)
                weights[k][n] = cloud.Weights[n] * shares[k];
        }
        return sum / cloud.Weights.Sum();
    }
}
