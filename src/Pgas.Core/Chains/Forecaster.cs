using Pgas.Smc;
using Pgas.Vectors;

namespace Pgas.Chains;

/// <summary>
/// Samples of the future. For each draw of the parameters a particle filter runs through the data, and at every origin some of
/// its particles are simulated onward, so that a prediction uses no observation after its origin.
/// </summary>
internal sealed class Forecaster : ISweepObserver
{
    public const int SamplesPerDraw = Simd.Lanes;

    private readonly StateSpaceModel model;
    private readonly int firstOrigin,
        lastOrigin,
        horizon;
    private readonly ConditionalSmc sweep;
    private readonly Particles observations;
    private readonly List<double>[] samples;
    private Particles before,
        after;

    /// <param name="model">Bound to data that reach at least <paramref name="horizon"/> rows past the last origin.</param>
    /// <param name="firstOrigin">The first row, counted from 0, from which to look ahead.</param>
    public Forecaster(StateSpaceModel model, int particles, int firstOrigin, int lastOrigin, int horizon)
    {
        (this.model, this.firstOrigin, this.lastOrigin, this.horizon) = (model, firstOrigin, lastOrigin, horizon);
        sweep = new(model, particles, new double[model.Structure.Faults.Count]);
        (before, after) = (new(model.Shape.Carried, SamplesPerDraw), new(model.Shape.Carried, SamplesPerDraw));
        observations = new(model.Shape.Observations.Count, SamplesPerDraw);
        Variables = [.. model.Shape.Observations, .. model.Shape.States];
        samples = [.. Enumerable.Range(0, (lastOrigin - firstOrigin + 1) * horizon * Variables.Count).Select(_ => new List<double>())];
    }

    /// <summary>The observations, then the states.</summary>
    public IReadOnlyList<string> Variables { get; }

    /// <summary>A filter that loses all its particles adds nothing from that row on.</summary>
    public void Add(ReadOnlySpan<double> parameters, RandomStream random)
    {
        model.SetParameters(parameters);
        sweep.Filter(this, random);
    }

    public List<double> Samples(int origin, int ahead, int variable) =>
        samples[((origin - firstOrigin) * horizon + ahead - 1) * Variables.Count + variable];

    public void Observe(int row, ConditionalSmc sweep, RandomStream random)
    {
        if (row < firstOrigin || row > lastOrigin)
            return;
        for (var i = 0; i < SamplesPerDraw; i++)
            before.CopyParticle(i, sweep.Swarm.States, sweep.Weights.Pick(random.Uniform()));
        for (var ahead = 1; ahead <= horizon; ahead++, (before, after) = (after, before))
        {
            model.Simulate(row + ahead, before, after, observations, random);
            for (var variable = 0; variable < Variables.Count; variable++)
            {
                foreach (var value in variable < observations.Variables ? observations[variable] : after[variable - observations.Variables])
                {
                    if (double.IsFinite(value))
                        Samples(row, ahead, variable).Add(value);
                }
            }
        }
    }
}
