using System.Runtime.CompilerServices;
using Pgas.Settings;
using Pgas.Smc;
using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Chains;

/// <summary>An independent particle filter at each iteration: its log-likelihood, and the filtered states.</summary>
internal sealed class FilterSampler(Workspace chain) : ISampler, ISweepObserver
{
    private readonly ConditionalSmc sweep = chain.NewFilter();
    private readonly ModelShape shape = chain.Model.Shape;
    private readonly int states = chain.Model.Shape.Summarised.Count;
    private readonly double[] means = new double[chain.Model.Shape.Rows * chain.Model.Shape.Summarised.Count];
    private readonly double[] variances = new double[chain.Model.Shape.Rows * chain.Model.Shape.Summarised.Count];
    private readonly double[] ends = new double[Extras.EndWidth(chain.Model.Shape)];
    private readonly Particles reports = new(chain.Model.Shape.Reports.Count, chain.Settings.Particles);
    private StateSums? earlier;
    private int samples;

    public void Start(RandomStream random) => chain.Model.SetParameters(chain.Parameters);

    public void Advance(int iteration, RandomStream random, StateSums? sums)
    {
        // The first filters give the quantiles more samples, in case they are the only ones.
        (earlier, samples) = (sums, Math.Min(chain.Settings.Particles, Math.Max(64, 1024 / iteration)));
        if (!sweep.Filter(this, random))
            throw new ChainFailedException($"the likelihood estimate is zero: {chain.DescribeDeath(sweep)}");
        sums?.Sketches.Count += samples;
        sums?.AddMoments(means, variances);
    }

    public void WriteVariables(Span<double> variables) => variables[0] = sweep.LogLikelihood;

    public void WriteEnd(Span<double> carried, RandomStream random)
    {
        ends.CopyTo(carried);
        sweep.Swarm.States.Read(sweep.Weights.Pick(random.Uniform()), carried[^shape.Carried..]);
    }

    [MethodImpl(Hot.Loop)]
    public void Observe(int row, ConditionalSmc sweep, RandomStream random)
    {
        var (weights, sketches, strays) = (sweep.Weights, earlier?.Sketches, false);
        if (shape.Panel is { } panel && shape.SeriesOf(row).End == row + 1)
            sweep.Swarm.States.Read(weights.Pick(random.Uniform()), ends.AsSpan(panel.UnitOf[row] * shape.Carried, shape.Carried));
        if (reports.Variables > 0)
            chain.Model.Report(row, sweep.Swarm.States, reports);
        for (int state = 0, at = row * states; state < states; state++, at++)
        {
            (means[at], variances[at]) = weights.MomentsOf(ValuesOf(state));
            if (earlier is not { Count: > 0 } || state >= shape.States.Count)
                continue;
            var (gap, variance) = (means[at] - earlier.Means[at], Math.Max(variances[at], earlier.Squares[at] / earlier.Count));
            strays |= gap * gap > CollapseTally.MostStray * (1 + 1.0 / earlier.Count) * variance;
        }
        if (strays)
            chain.Collapses.AddStray(row, weights);
        for (var sample = 0; sample < samples && sketches is not null; sample++)
        {
            var particle = weights.Pick(random.Uniform());
            for (var state = 0; state < states; state++)
            {
                sketches.Add(row * states + state, ValuesOf(state)[particle], sketches.Count + sample + 1);
            }
        }
    }

    [MethodImpl(Hot.Inline)]
    private Span<double> ValuesOf(int value) =>
        value < states - reports.Variables ? sweep.Swarm.States[value] : reports[value - shape.States.Count];
}
