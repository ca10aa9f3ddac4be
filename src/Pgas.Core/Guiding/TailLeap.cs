using Pgas.Learning;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Guiding;

/// <summary>
/// A prior such as gamma(0.01, 0.01) can spread a few percent of the posterior over a hundred orders of magnitude, which no warm-up sees
/// and no move that is fitted to it reaches. This looks for such tails, and moves their parameters by candidates from a wide Cauchy.
/// </summary>
internal sealed class TailLeap(StateSpaceModel model, WhitenedPath whitened, ChainMemory memory) : IParameterMove
{
    /// <summary>On a log or logit scale. A tail that falls more slowly is a pole even in the parameter's root.</summary>
    private const double LeastFall = 0.5;

    private const double Width = 4;

    private static readonly double[] Distances = [5, 10, 15, 20, 30, 45, 70, 100];

    private readonly CandidateBatch[] batches = Array.ConvertAll(whitened.Smooth, index => new CandidateBatch(model, [index]));
    private readonly PathDensity density = whitened.Density;
    private readonly Memory<double> isHeavy = memory.Reserve(whitened.Smooth.Length),
        centres = memory.Reserve(whitened.Smooth.Length);

    public bool IsNeeded => isHeavy.Span.Contains(1);

    public bool HasHeavyTail(int k) => isHeavy.Span[k] > 0;

    /// <summary>Looks outwards from these parameters. A tail that is once found stays known.</summary>
    public void Survey(ReadOnlySpan<double> parameters, Trajectory path)
    {
        Span<double> here = [0];
        for (var k = 0; k < batches.Length; k++)
        {
            batches[k].Locate(parameters, here);
            batches[k].Values.Broadcast(parameters);
            if (batches[k].HasUnits(0) || !(Lingers(batches[k], here[0], -1, path) || Lingers(batches[k], here[0], 1, path)))
                continue;

            // The chain may be out in the tail, and the bulk is then nearer to zero.
            if (!HasHeavyTail(k) || Math.Abs(here[0]) < Math.Abs(centres.Span[k]))
                (isHeavy.Span[k], centres.Span[k]) = (1, here[0]);
        }
    }

    /// <summary>One of them at random, which keeps the move reversible.</summary>
    public void Apply(Span<double> parameters, Trajectory path, int tuningStep, RandomStream random)
    {
        var k = PointCloud.Pick(isHeavy.Span, random.Uniform());
        var (batch, centre) = (batches[k], centres.Span[k]);
        Span<double> position = [0],
            logWeights = stackalloc double[Simd.Lanes];
        batch.Locate(parameters, position);
        batch.Values.Broadcast(parameters);
        for (var lane = 0; lane < Simd.Lanes; lane++)
        {
            position[0] = lane == 0 ? position[0] : centre + Width * random.Normal() / random.Normal();
            batch.Set(lane, position);
            logWeights[lane] = PortableMath.Log1p((position[0] - centre) * (position[0] - centre) / (Width * Width));
        }
        batch.Evaluate(density, path);
        for (var lane = 0; lane < Simd.Lanes; lane++)
            logWeights[lane] += batch.LogTarget(lane);
        if (CrankNicolson.Choose(logWeights, random, out _) is > 0 and var chosen)
            batch.Values.Read(chosen, parameters);
    }

    private bool Lingers(CandidateBatch batch, double from, int direction, Trajectory path)
    {
        for (var lane = 0; lane < Simd.Lanes; lane++)
            batch.Set(lane, [from + direction * Distances[lane]]);
        batch.Evaluate(density, path);
        var there = new double[batch.Values.Variables];
        bool IsReal(int lane)
        {
            batch.Values.Read(lane, there);
            return whitened.CanReach(there);
        }
        return Enumerable.Range(1, Simd.Lanes - 1).Any(lane =>
            batch.LogTarget(lane) > batch.LogTarget(lane - 1) - LeastFall * (Distances[lane] - Distances[lane - 1])
            && batch.LogTarget(lane) > batch.LogTarget(0) - Distances[lane]
            && IsReal(lane));
    }
}
