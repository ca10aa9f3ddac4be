using Pgas.Guiding;
using Pgas.Learning;
using Pgas.Models;
using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Likelihoods;

/// <summary>
/// The density of the data and the free parameters, by importance sampling of each unit's path and latent parameters from its guide.
/// The units' errors then add, where those of one joint proposal would multiply.
/// </summary>
internal sealed class GuidedIntegral(StateSpaceModel model, FittedGuide guide, Steadiness aim, ChainMemory memory)
{
    private readonly Memory<double> batches = memory.Reserve(1);
    private Particles? noises;

    /// <summary>Fits the guide, and chooses the number of draws.</summary>
    /// <returns>The variance of a log estimate; infinite if the guide misses a mode.</returns>
    /// <inheritdoc cref="SteadiestLikelihood.Choose"/>
    public double Choose(IReadOnlyList<double[]> points, Trajectory rough, RandomStream random)
    {
        var seesAll = guide.TryFit(points[0], rough, random);
        var variance = double.PositiveInfinity;
        foreach (var draws in aim.Ladder(Simd.Lanes, model.Shape).TakeWhile(_ => variance > aim.Variance))
        {
            batches.Span[0] = draws / Simd.Lanes;
            variance = Jitter.Of(point => Estimate(point, random), points).Variance;
        }
        return seesAll ? variance : double.PositiveInfinity;
    }

    /// <param name="parameters">The latent ones are not read.</param>
    public double Estimate(ReadOnlySpan<double> parameters, RandomStream random)
    {
        var (units, sum, logWeights) = (guide.Whitened.Units, 0.0, new double[(int)batches.Span[0] * Simd.Lanes]);
        noises ??= new(units.Max(unit => unit.Noise.Length), Simd.Lanes);
        foreach (var unit in units)
        {
            for (var first = 0; first < logWeights.Length; first += Simd.Lanes)
                Weigh(unit, unit.Unit.Pick(parameters), logWeights.AsSpan(first, Simd.Lanes), random);
            sum += LogSum.Of(logWeights).Log - PortableMath.Log(logWeights.Length) + unit.Noise.Length * GammaFunction.HalfLogTwoPi;
        }
        return sum;
    }

    private void Weigh(GuidedUnit unit, double[] parameters, Span<double> logWeights, RandomStream random)
    {
        var noise = noises!.Padded[..(unit.Noise.Length * Simd.Lanes)];
        random.FillNormal(noise);
        unit.Guide.LogDensities(parameters, noises).CopyTo(logWeights);
        for (var i = 0; i < noise.Length; i++)
            logWeights[i % Simd.Lanes] += 0.5 * noise[i] * noise[i];
    }
}
