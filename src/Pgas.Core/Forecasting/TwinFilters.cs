using MathNet.Numerics.Statistics;
using Pgas.Smc;

namespace Pgas.Forecasting;

/// <summary>
/// Runs pairs of filters at the same parameters. A state with little noise of its own is resampled down to a few values while the
/// weights stay even, and then the two of a pair disagree.
/// </summary>
internal sealed class TwinFilters(int carried, Origins origins) : ISweepObserver
{
    private const int Pairs = 24;

    private readonly Tally[] tallies = [.. Enumerable.Range(0, origins.Count * carried).Select(_ => new Tally())];
    private bool isSecond;

    /// <returns>The origins at which they disagree by much, beside the spread of the states over all the parameters.</returns>
    public static IEnumerable<int> Disagree(
        StateSpaceModel model,
        Origins origins,
        int particles,
        IReadOnlyList<double[]> parameters,
        RandomStream random
    )
    {
        var (carried, sweep) = (model.Shape.Carried, new ConditionalSmc(model, particles, new double[model.Structure.Rows.Faults.Count]));
        var twins = new TwinFilters(carried, origins);
        for (var pair = 0; pair < Pairs; pair++)
        {
            model.SetParameters(parameters[pair * parameters.Count / Pairs]);
            twins.isSecond = false;
            if (!sweep.Filter(twins, random, origins.Last + 1))
                continue;
            twins.isSecond = true;
            sweep.Filter(twins, random, origins.Last + 1);
        }
        return twins.tallies.Index().Where(at => at.Item.IsTooWide).Select(at => origins.First + at.Index / carried).Distinct();
    }

    public void Observe(int row, ConditionalSmc sweep, RandomStream random)
    {
        for (var k = 0; k < carried && row >= origins.First && row <= origins.Last; k++)
            tallies[(row - origins.First) * carried + k].Add(sweep.Weights.MomentsOf(sweep.Swarm.States[k]), isSecond);
    }

    private sealed class Tally
    {
        private readonly RunningStatistics means = new();
        private double previous,
            gaps,
            variances;

        public bool IsTooWide => gaps > CollapseTally.MostStray * (variances + means.Count * means.PopulationVariance);

        public void Add((double Mean, double Variance) filtered, bool isSecond)
        {
            means.Push(filtered.Mean);
            variances += filtered.Variance;
            gaps += isSecond ? (filtered.Mean - previous) * (filtered.Mean - previous) : 0;
            previous = filtered.Mean;
        }
    }
}
