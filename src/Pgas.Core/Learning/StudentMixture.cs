using Pgas.Vectors;
using static Pgas.PortableMath;

namespace Pgas.Learning;

/// <summary>
/// A mixture q of Student t distributions, and three moves that are shaped by it. Each move returns its log Hastings ratio: the
/// density of the way back over that of the way there.
/// </summary>
internal sealed class StudentMixture(int dimension, ChainMemory memory)
{
    private readonly Memory<double> stored = memory.Reserve(MostClustersIn(dimension) * (1 + dimension + dimension * dimension));

    /// <summary>In many dimensions, a few degrees of freedom would put most draws far inside or outside a Gaussian's shell.</summary>
    private readonly double freedom = 1 + dimension;

    public int MostClusters => MostClustersIn(dimension);

    /// <summary>A checkpoint may replace the memory at any time, so they are read from it afresh.</summary>
    public Cluster[] Clusters
    {
        get
        {
            var clusters = new List<Cluster>();
            for (var rest = stored.Span; rest is [> 0, ..]; rest = rest[(stored.Length / MostClusters)..])
                clusters.Add(new(rest[0], [.. rest.Slice(1, dimension)], [.. rest.Slice(1 + dimension, dimension * dimension)]));
            return [.. clusters];
        }
        set
        {
            stored.Span.Clear();
            value.SelectMany(cluster => (double[])[cluster.Share, .. cluster.Mean, .. cluster.Root]).ToArray().CopyTo(stored);
        }
    }

    public void Draw(Span<double> point, RandomStream random)
    {
        var clusters = Clusters;
        var cluster = clusters[PointCloud.Pick(Array.ConvertAll(clusters, each => each.Share), random.Uniform())];
        cluster.Mean.CopyTo(point);
        Scatter(cluster, Math.Sqrt(freedom / ChiSquare(freedom, random)), point, random);
    }

    /// <summary>Of q, with its constant.</summary>
    public double LogDensity(ReadOnlySpan<double> point) =>
        LogDensity(Clusters, point, out _)
        + (LogGamma((freedom + dimension) / 2) - LogGamma(freedom / 2) - 0.5 * dimension * Log(freedom * Math.PI));

    /// <summary>A draw from q, wherever the chain stands.</summary>
    public double Jump(ReadOnlySpan<double> from, Span<double> to, RandomStream random)
    {
        var clusters = Clusters;
        Draw(to, random);
        return LogDensity(clusters, from, out _) - LogDensity(clusters, to, out _);
    }

    /// <summary>
    /// A Crank–Nicolson step: draws the cluster and the t's hidden scale given the point, and then takes an autoregressive step in that
    /// Gaussian. It is reversible for q, so that however many the dimensions, it is rejected only as far as q is wrong.
    /// </summary>
    public double Drift(ReadOnlySpan<double> from, Span<double> to, double step, RandomStream random)
    {
        var clusters = Clusters;
        var here = LogDensity(clusters, from, out var shares);
        var (cluster, kept) = (clusters[PointCloud.Pick(shares, random.Uniform())], Math.Sqrt(1 - step * step));
        for (var i = 0; i < dimension; i++)
            to[i] = cluster.Mean[i] + kept * (from[i] - cluster.Mean[i]);
        Scatter(cluster, step * Math.Sqrt((freedom + cluster.Distance(from)) / ChiSquare(freedom + dimension, random)), to, random);
        return here - LogDensity(clusters, to, out _);
    }

    /// <summary>A random walk with the spread of a cluster near the point, which gets about even where q is far too thin.</summary>
    public double Walk(ReadOnlySpan<double> from, Span<double> to, double step, RandomStream random)
    {
        var clusters = Clusters;
        LogDensity(clusters, from, out var before);
        var k = PointCloud.Pick(before, random.Uniform());
        from.CopyTo(to);
        Scatter(clusters[k], step * 2.38 / Math.Sqrt(dimension), to, random);
        LogDensity(clusters, to, out var after);
        return Log(after[k] / before[k]);
    }

    /// <summary>A warm-up has too few points to tell clusters apart in many dimensions.</summary>
    private static int MostClustersIn(int dimension) => dimension is > 0 and <= 16 ? 4 : 1;

    private static double ChiSquare(double freedom, RandomStream random) =>
        2 * Exp(RejectionDraws.Draw(RejectionDraw.LogGamma, freedom / 2, 0, random.Uniform()));

    /// <summary>Of q, up to a constant.</summary>
    /// <param name="shares">Each cluster's part of it.</param>
    private double LogDensity(Cluster[] clusters, ReadOnlySpan<double> point, out double[] shares)
    {
        shares = new double[clusters.Length];
        for (var k = 0; k < clusters.Length; k++)
            shares[k] = clusters[k].LogHeight - 0.5 * (freedom + dimension) * Log1p(clusters[k].Distance(point) / freedom);
        return MixtureFit.Normalise(shares);
    }

    private void Scatter(Cluster cluster, double size, Span<double> point, RandomStream random)
    {
        for (var j = 0; j < dimension; j++)
        {
            var noise = size * random.Normal();
            for (var i = j; i < dimension; i++)
                point[i] += cluster.Root[i * dimension + j] * noise;
        }
    }
}
