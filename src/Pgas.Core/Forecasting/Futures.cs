using Pgas.Exact;
using Pgas.Models;
using Pgas.Smc;
using Pgas.Statistics;

namespace Pgas.Forecasting;

/// <summary>
/// Weighted samples of the future. At every origin of a filter that it watches, it simulates some of the particles onward, so that
/// a prediction uses no observation after its origin.
/// </summary>
/// <param name="each">The samples that one filter gives.</param>
/// <param name="isWeighted">Whether a filter's samples count by its likelihood so far, or all alike.</param>
internal sealed class Futures(StateSpaceModel model, Origins origins, int filters, int each, bool isWeighted) : ISweepObserver
{
    private const double FewestForDensity = 10;

    private readonly int count = filters * each;
    private readonly double[] samples = new double[checked(origins.DescribedSlots * filters * each)],
        logWeights = [.. Enumerable.Repeat(double.NegativeInfinity, origins.Count * filters)];
    private readonly Tally[] tallies = new Tally[origins.Observed.Count == 0 ? 0 : origins.Slots];
    private readonly LogSum[] rowDensities = new LogSum[origins.Count];
    private readonly Rollout rollout = new(model, each, isScored: origins.Observed.Count > 0);
    private int filter = -1;
    private double earlierLikelihood;

    /// <summary>The particles that were picked at the first origin.</summary>
    public Particles Starts { get; } = new(model.Shape.Carried, filters * each);

    /// <summary>The model must have the filter's parameters.</summary>
    public Futures ForNextFilter(RandomStream random)
    {
        (filter, earlierLikelihood) = (filter + 1, 0);
        if (origins.First < 0)
            SimulateFrom(-1, 0, random);
        return this;
    }

    public void Observe(int row, ConditionalSmc sweep, RandomStream random)
    {
        if (!isWeighted && row > origins.First)
            rowDensities[row - 1 - origins.First].Add(sweep.LogLikelihood - earlierLikelihood);
        earlierLikelihood = sweep.LogLikelihood;
        if (row < origins.First || row > origins.Last)
            return;
        for (var i = 0; i < each; i++)
        {
            rollout.States.CopyParticle(i, sweep.Swarm.States, sweep.Weights.Pick(random.Uniform()));
            if (row == origins.First)
                Starts.CopyParticle(filter * each + i, rollout.States, i);
        }
        SimulateFrom(row, isWeighted ? sweep.LogLikelihood : 0, random);
    }

    /// <summary>The same for a Kalman filter.</summary>
    public void Observe(int origin, GaussianState filtered, RandomStream random)
    {
        if (origin < 0)
            return;
        filtered.Draw(rollout.States, random);
        SimulateFrom(origin, 0, random);
    }

    /// <summary>How many equally weighted filters those at this origin are worth.</summary>
    public double EffectiveFilters(int origin) => TotalAt(origin).EffectiveCount;

    public Forecast Summarise()
    {
        var (predictions, sample, lostRow) = (new List<Prediction>(origins.Slots), new Sample(count), (int?)null);
        var (weights, logTotal) = (new double[filters], 0.0);
        foreach (var (slot, (origin, row, variable)) in origins.Targets.Index())
        {
            if (row == origin + 1 && variable == 0)
            {
                logTotal = TotalAt(origin).Log;
                for (var i = 0; i < filters; i++)
                    weights[i] = PortableMath.Exp(logWeights[(origin - origins.First) * filters + i] - logTotal);
            }
            sample.Clear();
            for (var i = 0; i < filters && slot < origins.DescribedSlots; i++)
                sample.Add(samples.AsSpan(slot * count + i * each, each), weights[i]);
            if (slot < origins.DescribedSlots && double.IsFinite(logTotal) && sample.Total < 0.99 * each)
                lostRow = Math.Min(row, lostRow ?? row);
            predictions.Add(sample.Describe() with { Surprise = Judge(origin, row, variable, sample, logTotal) });
        }
        return new(origins, predictions) { LostRow = lostRow };
    }

    /// <summary>The observation ranks among the samples as one more of them, so no rank is 0 or 1.</summary>
    private Surprise Judge(int origin, int row, int variable, Sample sample, double logTotal)
    {
        var actual = origins.Actual(row, variable);
        if (double.IsNaN(actual) || tallies[origins.Slot(origin, row, variable)] is not { Finite: > 0 } tally)
            return Surprise.None;
        var (logScore, isRough) = LogScore();
        return new(tally.Below / (tally.Finite + 1.0), (tally.Ties + 1.0) / (tally.Finite + 1.0), logScore, sample.Crps(actual))
        {
            IsRough = isRough,
        };

        // A row's only observation has the filter's own density, which all its particles and the guide have a part in.
        (double, bool) LogScore() =>
            row == origin + 1 && rowDensities[origin - origins.First] is { IsEmpty: false } ofRow
                && IsAlone() ? (ofRow.Log - logTotal, false)
            : tally.Density.EffectiveCount < FewestForDensity && sample.LogDensity(actual) is { } spaced ? (spaced, false)
            : (tally.Density.Log - logTotal - PortableMath.Log(each), tally.Density.EffectiveCount < FewestForDensity);

        bool IsAlone() =>
            Enumerable.Range(0, origins.Observed.Count).All(other => other == variable || double.IsNaN(origins.Actual(row, other)));
    }

    private void SimulateFrom(int origin, double logWeight, RandomStream random)
    {
        logWeights[(origin - origins.First) * filters + filter] = logWeight;
        rollout.Start(origin + 1);
        for (var future = origin + 1; future <= origin + origins.Horizon; future++)
        {
            rollout.Advance(random);
            for (var i = 0; i < origins.Variables; i++)
            {
                var slot = origins.Slot(origin, future, i);
                if (slot < origins.DescribedSlots)
                    rollout[i].CopyTo(samples.AsSpan(slot * count + filter * each));
                if (origins.Actual(future, i) is var actual && !double.IsNaN(actual))
                    tallies[slot].Add(actual, rollout[i], rollout.Scores![i], logWeight);
            }
        }
    }

    private LogSum TotalAt(int origin) => LogSum.Of(logWeights.AsSpan((origin - origins.First) * filters, filters));

    private struct Tally
    {
        public int Finite,
            Below,
            Ties;
        public LogSum Density;

        public void Add(double actual, ReadOnlySpan<double> simulated, ReadOnlySpan<double> logDensities, double logWeight)
        {
            for (var i = 0; i < simulated.Length; i++)
            {
                Finite += double.IsNaN(simulated[i]) ? 0 : 1;
                Below += simulated[i] < actual ? 1 : 0;
                Ties += simulated[i] == actual ? 1 : 0;
                Density.Add(logDensities[i] + logWeight);
            }
        }
    }
}
