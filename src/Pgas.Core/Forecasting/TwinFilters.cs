using MathNet.Numerics.Statistics;
using Pgas.Smc;

namespace Pgas.Forecasting;

/// <summary>
/// Runs pairs of filters at the same parameters. A state with little noise of its own is resampled down to a few values while the
/// weights stay even, and then the two of a pair disagree.
/// </summary>
internal sealed class TwinFilters(int carried, Origins origins) : ISweepObserver
{
    private const int FewestPairs = 4,
        MostPairs = 24;

    private readonly Tally[] tallies = new Tally[origins.Count * carried];
    private bool isSecond;

    /// <summary>The origins at which they disagree by much, beside the spread of the states over all the parameters.</summary>
    public IEnumerable<int> Disagreements => Strays.Index().Where(at => at.Item > CollapseTally.MostStray).Select(at => origins.First + at.Index);

    /// <summary>At the median origin, the inverse of the number of particles that a filter is worth.</summary>
    public double UsualStray => Strays.Median();

    private IEnumerable<double> Strays =>
        carried == 0 ? [0] : tallies.Chunk(carried).Select(states => states.Max(state => state.Stray));

    public static TwinFilters Run(MendedFilter filter, Origins origins, IReadOnlyList<double[]> parameters, CollapseTally collapses, RandomStream random)
    {
        var (twins, pairs) = (new TwinFilters(filter.Model.Shape.Carried, origins), Math.Clamp(parameters.Count / 8, FewestPairs, MostPairs));
        for (var pair = 0; pair < pairs; pair++)
        {
            var draw = parameters[pair * parameters.Count / pairs];
            twins.isSecond = false;
            if (!filter.Run(draw, origins.Last, twins, collapses, random))
                continue;
            twins.isSecond = true;
            filter.Run(draw, origins.Last, twins, collapses, random);
        }
        return twins;
    }

    public void Observe(int row, ConditionalSmc sweep, RandomStream random)
    {
        for (var k = 0; k < carried && row >= origins.First && row <= origins.Last; k++)
            tallies[(row - origins.First) * carried + k].Add(sweep.Weights.MomentsOf(sweep.Swarm.States[k]), isSecond);
    }

    private struct Tally
    {
        private double previous,
            gaps,
            spread,
            mean;
        private int count;

        public readonly double Stray => gaps > 0 ? gaps / spread : 0;

        public void Add((double Mean, double Variance) filtered, bool isSecond)
        {
            var deviation = filtered.Mean - mean;
            mean += deviation / ++count;
            spread += filtered.Variance + deviation * (filtered.Mean - mean);
            gaps += isSecond ? (filtered.Mean - previous) * (filtered.Mean - previous) : 0;
            previous = filtered.Mean;
        }
    }
}
