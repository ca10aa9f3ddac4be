using System.Runtime.CompilerServices;
using Pgas.Smc;
using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Chains;

/// <summary>An independent particle filter at each iteration: its log-likelihood, and the filtered states.</summary>
internal sealed class FilterSampler(Workspace chain) : ISampler, ISweepObserver
{
    private readonly ConditionalSmc sweep = chain.NewFilter();
    private readonly int states = chain.Model.Shape.States.Count,
        samples = Math.Min(chain.Settings.Particles, 64);
    private readonly double[] means = new double[chain.Model.Shape.Rows * chain.Model.Shape.States.Count];
    private readonly double[] variances = new double[chain.Model.Shape.Rows * chain.Model.Shape.States.Count];
    private QuantileSketches? sketches;

    public void Start(RandomStream random) => chain.Model.SetParameters(chain.Parameters);

    public void Advance(int iteration, RandomStream random, StateSums? sums)
    {
        sketches = sums?.Sketches;
        if (!sweep.Filter(this, random))
            throw new ChainFailedException($"the likelihood estimate is zero: {chain.DescribeDeath(sweep)}");
        sketches?.Count += samples;
        sums?.AddMoments(means, variances);
    }

    public void WriteVariables(Span<double> variables) => variables[0] = sweep.LogLikelihood;

    public void WriteEnd(Span<double> carried, RandomStream random) =>
        sweep.Swarm.States.Read(sweep.Weights.Pick(random.Uniform()), carried);

    [MethodImpl(Hot.Loop)]
    public void Observe(int row, ConditionalSmc sweep, RandomStream random)
    {
        var weights = sweep.Weights;
        for (var state = 0; state < states; state++)
        {
            var values = sweep.Swarm.States[state];
            // Centred on a live particle, so that a large mean costs no digits.
            double origin = values[weights.Pick(0.5)],
                sum = 0,
                squares = 0;
            for (var i = 0; i < values.Length; i++)
            {
                var offset = weights[i] > 0 ? values[i] - origin : 0;
                (sum, squares) = (sum + weights[i] * offset, squares + weights[i] * offset * offset);
            }
            var shift = sum / weights.Total;
            (means[row * states + state], variances[row * states + state]) = (
                origin + shift,
                Math.Max(0, squares / weights.Total - shift * shift)
            );
        }
        for (var sample = 0; sample < samples && sketches is not null; sample++)
        {
            var particle = weights.Pick(random.Uniform());
            for (var state = 0; state < states; state++)
            {
                sketches.Add(row * states + state, sweep.Swarm.States[state][particle], sketches.Count + sample + 1);
            }
        }
    }
}
