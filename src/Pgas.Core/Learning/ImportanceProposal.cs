using Pgas.Statistics;
using static Pgas.PortableMath;

namespace Pgas.Learning;

/// <summary>
/// A distribution to stand in for the posterior of some parameters, with a density that is known in full. It is a mixture of Student
/// distributions fitted to draws, and a wider one for what those draws have missed (Hesterberg, 1995).
/// </summary>
/// <param name="indices">Of its parameters, among the model's.</param>
internal sealed class ImportanceProposal(ModelShape shape, int[] indices, ChainMemory memory)
{
    private const double WideShare = 0.15,
        Widening = 1.8;

    private readonly ParameterScales scales = new([.. indices.Select(index => shape.Parameters[index])], memory);
    private readonly StudentMixture fitted = new(indices.Length, memory),
        wide = new(indices.Length, memory);

    public bool IsFitted => indices.Length == 0 || fitted.Clusters.Length > 0;

    /// <summary>Keeps what it had, if the draws are too few or too alike.</summary>
    /// <param name="draws">Of all the model's parameters, in a chain's order.</param>
    public void Fit(IEnumerable<double[]> draws, RandomStream random)
    {
        var (points, repeats) = (new List<double[]>(), new List<double>());
        foreach (var point in draws.Select(draw => Array.ConvertAll(indices, index => draw[index])))
        {
            if (points.Count == 0 || !point.SequenceEqual(points[^1]))
            {
                points.Add(point);
                repeats.Add(0);
            }
            repeats[^1]++;
        }
        bool Take(PointCloud positions)
        {
            if (MixtureFit.Of(positions, 1, random) is not [var whole])
                return false;
            fitted.Clusters = MixtureFit.Of(positions, fitted.MostClusters, random)!;
            wide.Clusters = [new(1, whole.Mean, Array.ConvertAll(whole.Root, entry => Widening * entry))];
            return true;
        }
        if (indices.Length > 0)
            scales.TryChoose(new([.. points], [.. repeats]), Take);
    }

    /// <summary>Replaces its own among the parameters.</summary>
    /// <returns>Their log density; +∞ beyond their bounds, so that they have no weight.</returns>
    public double Draw(Span<double> parameters, RandomStream random)
    {
        if (indices.Length == 0)
            return 0;
        var (position, values) = (new double[indices.Length], new double[indices.Length]);
        (random.Uniform() < WideShare ? wide : fitted).Draw(position, random);
        var logJacobian = scales.ToValues(position, values);
        foreach (var (k, index) in indices.Index())
            parameters[index] = values[k];
        return LogSum.Of(Log(1 - WideShare) + fitted.LogDensity(position), Log(WideShare) + wide.LogDensity(position)).Log
            - logJacobian;
    }
}
