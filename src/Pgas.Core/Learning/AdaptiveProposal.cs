using static Pgas.PortableMath;

namespace Pgas.Learning;

/// <summary>
/// A Gaussian random-walk proposal that learns the chain's covariance, and a scale that meets a target acceptance rate
/// (Andrieu and Thoms, 2008). Older draws are forgotten like n⁻⁴, so that the approach from the start leaves no trace.
/// </summary>
internal sealed class AdaptiveProposal(int dimension, double targetAcceptance, ChainMemory memory)
{
    private readonly Memory<double> mean = memory.Reserve(dimension),
        logScale = memory.Reserve(1);
    private readonly Memory<double> covariance = memory.Reserve(dimension * dimension),
        root = memory.Reserve(dimension * dimension);

    public bool IsPrepared => root.Span[0] > 0;

    /// <summary>Makes a diagonal first guess.</summary>
    public void Prepare(ReadOnlySpan<double> position, double[] steps)
    {
        position.CopyTo(mean.Span);
        foreach (var (k, step) in steps.Index())
            (root.Span[k * dimension + k], covariance.Span[k * dimension + k]) = (step, step * step);
    }

    public void Propose(ReadOnlySpan<double> from, Span<double> to, RandomStream random)
    {
        var scale = Exp(logScale.Span[0]) * 2.38 / Math.Sqrt(dimension);
        var factor = root.Span;
        from.CopyTo(to);
        for (var j = 0; j < dimension; j++)
        {
            var noise = scale * random.Normal();
            for (var i = j; i < dimension; i++)
                to[i] += factor[i * dimension + j] * noise;
        }
    }

    public void Learn(ReadOnlySpan<double> position, double acceptance, int tuningStep)
    {
        logScale.Span[0] = Math.Clamp(logScale.Span[0] + 2 * (acceptance - targetAcceptance) * Pow(tuningStep + 3, -0.6), -40, 5);
        var weight = 4.0 / (tuningStep + 10 * dimension + 20);
        Span<double> centre = mean.Span,
            spread = covariance.Span;
        for (var i = 0; i < dimension; i++)
        {
            for (var j = 0; j <= i; j++)
            {
                ref var entry = ref spread[i * dimension + j];
                entry += weight * ((position[i] - centre[i]) * (position[j] - centre[j]) - entry);
            }
        }
        for (var i = 0; i < dimension; i++)
            centre[i] += weight * (position[i] - centre[i]);
        Cholesky.TryFactor(spread, dimension, 1e-8, root.Span);
    }
}
