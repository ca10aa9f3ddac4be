using Pgas.Exact;
using Pgas.Smc;
using Pgas.Statistics;

namespace Pgas.Chains;

/// <summary>The likelihood at given parameters: exact for a linear-Gaussian model, and otherwise from filters.</summary>
internal static class PointLikelihood
{
    private const int Filters = 20;
    private const double MostParticleSteps = 5e8;

    /// <returns>The estimate, and the rows at which its filters collapsed.</returns>
    public static (LikelihoodEstimate Estimate, List<int> CollapsedRows) At(StateSpaceModel model, double[] parameters, RandomStream random)
    {
        model.SetParameters(parameters);
        if (model.Structure.LinearSystem(out _) is { } system)
        {
            var backward = new BackwardPass(system, model.Shape);
            backward.Run();
            return (LikelihoodEstimate.Exact(backward.LogLikelihood()), []);
        }
        for (var particles = 1000; ; particles *= 10)
        {
            var collapses = new CollapseTally(model.Shape.Rows);
            var sweep = new ConditionalSmc(model, particles, new double[model.Structure.Rows.Faults.Count], collapses);
            var logs = new double[Filters];
            foreach (ref var log in logs.AsSpan())
                log = sweep.Filter(Unobserved.Instance, random) ? sweep.LogLikelihood : double.NegativeInfinity;
            var estimate = LikelihoodEstimate.Of(logs);
            if (!estimate.IsTooSpread || particles >= 100_000 || 10.0 * particles * Filters * model.Shape.Rows > MostParticleSteps)
                return (estimate, CollapseTally.Rows([collapses]));
        }
    }
}
