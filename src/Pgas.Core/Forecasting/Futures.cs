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
    private readonly Tally[] jointTallies = new Tally[origins.ScoresJointly ? origins.Count * origins.Horizon : 0],
        rowTallies = new Tally[origins.Count];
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
            AddDensities(ref rowTallies[row - 1 - origins.First], [sweep.LogLikelihood - earlierLikelihood], 0);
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
    public double EffectiveFilters(int origin) => LogSum.Of(LogWeightsAt(origin)).EffectiveCount;

    public Forecast Summarise()
    {
        var predictions = new List<Prediction>(origins.Slots);
        var joint = new List<Surprise>(jointTallies.Length);
        var sample = new Sample(count);
        int? lostRow = null;
        Weighting weighting = null!;
        foreach (var (slot, (origin, row, variable)) in origins.Targets.Index())
        {
            if (row == origin + 1 && variable == 0)
                weighting = WeightingAt(origin);
            if (origins.ScoresJointly && variable == 0)
                joint.Add(ScoreJointly(origin, row, weighting));
            sample.Clear();
            for (var i = 0; i < filters && slot < origins.DescribedSlots; i++)
                sample.Add(samples.AsSpan(slot * count + i * each, each), weighting.Weights[i]);
            if (slot < origins.DescribedSlots && double.IsFinite(weighting.LogTotal) && sample.Total < 0.99 * each)
                lostRow = Math.Min(row, lostRow ?? row);
            var prediction = sample.Describe();
            var error = origins.FollowsFit ? QuantileError.Of(prediction, value => SharesAt(slot, value, weighting)) : 0;
            predictions.Add(prediction with { Surprise = Judge(origin, row, variable, sample, weighting), Error = error });
        }
        var ofRollouts = (double)filters * origins.Count * origins.Horizon * ForecastWork.OfParticles(model.Shape, each);
        return new Forecast(origins, predictions)
        {
            Joint = joint,
            LostRow = lostRow,
            Work = ofRollouts + samples.Length * ForecastWork.OfSample,
        };
    }

    /// <summary>The observation ranks among the samples as one more of them, so no rank is 0 or 1.</summary>
    private Surprise Judge(int origin, int row, int variable, Sample sample, Weighting weighting)
    {
        var actual = origins.Actual(row, variable);
        var slot = origins.Slot(origin, row, variable);
        if (double.IsNaN(actual) || tallies[slot] is not { Finite: > 0 } tally)
            return Surprise.None;
        var score =
            (origins.ObservedAt(row) == 1 ? ScoreOfFilter(origin, row, weighting) : null)
            ?? (tally.Density.EffectiveCount < FewestForDensity ? ScoreOfSpacing(slot, sample, actual, weighting) : null)
            ?? ScoreOfSimulations(tally, weighting);
        return score with
        {
            Below = tally.Below / (tally.Finite + 1.0),
            At = (tally.Ties + 1.0) / (tally.Finite + 1.0),
            Crps = sample.Crps(actual),
        };
    }

    private Surprise ScoreJointly(int origin, int row, Weighting weighting) =>
        origins.ObservedAt(row) == 0 || !double.IsFinite(weighting.LogTotal)
            ? Surprise.None
            : ScoreOfFilter(origin, row, weighting) ?? ScoreOfSimulations(jointTallies[origins.Pair(origin, row)], weighting);

    /// <summary>The filter's own density of the next row, which all its particles and the guide have a part in.</summary>
    private Surprise? ScoreOfFilter(int origin, int row, Weighting weighting) =>
        row == origin + 1 && rowTallies[origin - origins.First] is { Density.IsEmpty: false } tally
            ? Surprise.Scored(tally.Density.Log - weighting.LogTotal, weighting.JackknifeOf(tally.Batches))
            : null;

    private Surprise ScoreOfSimulations(Tally tally, Weighting weighting)
    {
        var score = Surprise.Scored(tally.Density.Log - weighting.LogTotal - PortableMath.Log(each), weighting.JackknifeOf(tally.Batches));
        return tally.Density.EffectiveCount < FewestForDensity ? score with { IsRough = true } : score;
    }

    private Surprise? ScoreOfSpacing(int slot, Sample sample, double actual, Weighting weighting)
    {
        if (sample.Spacing(actual) is not var (low, high, logDensity))
            return null;
        var between = new BatchedSum();
        for (var i = 0; i < count && origins.FollowsFit; i++)
        {
            if (samples[slot * count + i] >= low && samples[slot * count + i] <= high)
                between.Add(BatchOf(i / each, i % each), PortableMath.Log(weighting.Weights[i / each]));
        }
        return Surprise.Scored(logDensity, weighting.JackknifeOf(between));
    }

    /// <summary>A lone filter has known parameters, so each of its samples is an independent draw.</summary>
    private DrawShare[] SharesAt(int slot, double value, Weighting weighting)
    {
        var size = filters == 1 ? 1 : each;
        var shares = new DrawShare[count / size];
        for (var draw = 0; draw < shares.Length; draw++)
        {
            var tally = new Tally();
            tally.Rank(value, samples.AsSpan(slot * count + draw * size, size));
            var weight = weighting.Weights[draw * size / each] * tally.Finite;
            if (weight > 0)
                shares[draw] = new DrawShare(weight, (double)tally.Below / tally.Finite, (double)tally.Ties / tally.Finite);
        }
        return shares;
    }

    private int BatchOf(int ofFilter, int sample) =>
        filters == 1 ? BatchedSum.BatchOf(sample, each) : BatchedSum.BatchOf(ofFilter, filters);

    private Span<double> LogWeightsAt(int origin) => logWeights.AsSpan((origin - origins.First) * filters, filters);

    private Weighting WeightingAt(int origin)
    {
        var logs = LogWeightsAt(origin).ToArray();
        var logTotal = LogSum.Of(logs).Log;
        var batches = origins.FollowsFit && tallies.Length > 0 ? new BatchedSum() : null;
        for (var i = 0; i < count && batches is not null; i++)
            batches.Add(BatchOf(i / each, i % each), logs[i / each]);
        return new Weighting(Array.ConvertAll(logs, log => PortableMath.Exp(log - logTotal)), logTotal, batches);
    }

    /// <param name="logDensities">Of the present filter.</param>
    private void AddDensities(ref Tally tally, ReadOnlySpan<double> logDensities, double logWeight)
    {
        if (origins.FollowsFit)
            tally.Batches ??= new BatchedSum();
        for (var i = 0; i < logDensities.Length; i++)
        {
            tally.Density.Add(logDensities[i] + logWeight);
            tally.Batches?.Add(BatchOf(filter, i), logDensities[i] + logWeight);
        }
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
                {
                    tallies[slot].Rank(actual, rollout[i]);
                    AddDensities(ref tallies[slot], rollout.Scores![i], logWeight);
                }
            }
            if (origins.ScoresJointly)
                AddDensities(ref jointTallies[origins.Pair(origin, future)], rollout.Scores![origins.Observed.Count], logWeight);
        }
    }

    /// <summary>How much each filter counts at one origin.</summary>
    /// <param name="Batches">Of the weights, if the scores are to have errors.</param>
    private sealed record Weighting(double[] Weights, double LogTotal, BatchedSum? Batches)
    {
        public Jackknife? JackknifeOf(BatchedSum? densities) =>
            Batches is null || densities is null ? null : new Jackknife(densities, Batches);
    }

    private struct Tally
    {
        public int Finite,
            Below,
            Ties;
        public LogSum Density;
        public BatchedSum? Batches;

        public void Rank(double actual, ReadOnlySpan<double> simulated)
        {
            foreach (var value in simulated)
            {
                Finite += double.IsNaN(value) ? 0 : 1;
                Below += value < actual ? 1 : 0;
                Ties += value == actual ? 1 : 0;
            }
        }
    }
}
