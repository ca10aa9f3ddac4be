using MathNet.Numerics.Statistics;
using Pgas.Smc;

namespace Pgas.Forecasting;

/// <summary>
/// Runs pairs of filters at the same parameters. A state with little noise of its own is resampled down to a few values while the
/// weights stay even, and then the two of a pair disagree.
/// </summary>
internal sealed class TwinFilters(MendedFilter filter, Origins origins) : ISweepObserver
{
    private readonly int carried = filter.Model.Shape.Carried;
    private readonly Tally[] tallies = new Tally[origins.Count * filter.Model.Shape.Carried];
    private readonly CollapseTally collapses = new(filter.Model.Shape.Rows);
    private bool isSecond;

    public MendedFilter Filter => filter;

    /// <summary>The origins at which they disagree by much, beside the spread of the states over all the parameters.</summary>
    public IEnumerable<int> Disagreements =>
        Strays.Index().Where(at => at.Item > CollapseTally.MostStray).Select(at => origins.First + at.Index);

    /// <summary>At the median origin, the inverse of the number of particles that a filter is worth.</summary>
    public double UsualStray => Strays.Median();

    /// <summary>The rows at which they disagreed or collapsed.</summary>
    public int BadRows => CollapseTally.Rows([collapses]).Union(Disagreements).Count();

    private IEnumerable<double> Strays => carried == 0 ? [0] : tallies.Chunk(carried).Select(states => states.Max(state => state.Stray));

    /// <summary>Adds so many pairs, spread over the draws.</summary>
    public TwinFilters Run(IReadOnlyList<double[]> parameters, int pairs, RandomStream random)
    {
        for (var pair = 0; pair < pairs; pair++)
        {
            var draw = parameters[pair * parameters.Count / pairs];
            isSecond = false;
            if (!filter.Run(draw, origins.Last, this, collapses, random))
                continue;
            isSecond = true;
            filter.Run(draw, origins.Last, this, collapses, random);
        }
        return this;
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
