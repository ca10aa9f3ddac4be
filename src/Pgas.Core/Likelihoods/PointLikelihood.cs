using Pgas.Models;
using Pgas.Smc;
using Pgas.Statistics;

namespace Pgas.Likelihoods;

/// <summary>The likelihood at given parameters, with its error.</summary>
/// <param name="CollapsedRows">Those at which its filters collapsed.</param>
/// <param name="Source">What gave it, and is as good nearby.</param>
internal sealed record PointLikelihood(LikelihoodEstimate Estimate, List<int> CollapsedRows, SteadiestLikelihood Source)
{
    private const int Filters = 20;

    private static readonly Steadiness Aim = new(Variance: 0.1, Unguided: 2048, MostParticles: 100_000, MostSteps: 1e7);

    /// <param name="rough">A path that suits the parameters, if one is at hand.</param>
    public static PointLikelihood At(StateSpaceModel model, double[] parameters, RandomStream random, Trajectory? rough = null)
    {
        var collapses = new CollapseTally(model.Shape.Rows);
        var source = new SteadiestLikelihood(model, Aim, new(), null, collapses);
        if (source.IsExact)
            return new(LikelihoodEstimate.Exact(source.Estimate(parameters, random)), [], source);
        source.Choose([parameters], rough, random);
        Array.Clear(collapses.Counts);
        var estimate = LikelihoodEstimate.Of([.. Enumerable.Range(0, Filters).Select(_ => source.Estimate(parameters, random))]);
        return new(estimate, CollapseTally.Rows([collapses]), source);
    }
}
