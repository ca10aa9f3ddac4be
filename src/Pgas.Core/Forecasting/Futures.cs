using Pgas.Exact;
using Pgas.Models;
using Pgas.Smc;
using Pgas.Vectors;

namespace Pgas.Forecasting;

/// <summary>
/// Weighted samples of the future. At every origin of a filter that it watches, it simulates some of the particles onward, so that
/// a prediction uses no observation after its origin.
/// </summary>
/// <param name="each">The samples that one filter gives.</param>
/// <param name="isWeighted">Whether a filter's samples count by its likelihood so far, or all alike.</param>
internal sealed class Futures(StateSpaceModel model, Origins origins, int filters, int each, bool isWeighted) : ISweepObserver
{
    private readonly int count = filters * each;
    private readonly double[] samples = new double[checked(origins.Slots * filters * each)],
        logWeights = [.. Enumerable.Repeat(double.NegativeInfinity, origins.Count * filters)];
    private readonly Rollout rollout = new(model, each);
    private int filter = -1;

    /// <summary>The particles that were picked at the first origin.</summary>
    public Particles Starts { get; } = new(model.Shape.Carried, filters * each);

    public Futures ForNextFilter()
    {
        filter++;
        return this;
    }

    public void Observe(int row, ConditionalSmc sweep, RandomStream random)
    {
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
        filtered.Draw(rollout.States, random);
        SimulateFrom(origin, 0, random);
    }

    /// <summary>How many equally weighted filters those at this origin are worth.</summary>
    public double EffectiveFilters(int origin) =>
        WeightsAt(origin) is var weights && weights.Sum() is > 0 and var total ? total * total / SpanMath.Dot(weights, weights) : 0;

    public Forecast Summarise()
    {
        var (predictions, weights, lostRow) = (new List<Prediction>(), Array.Empty<double>(), (int?)null);
        foreach (var (origin, row, variable) in origins.Targets)
        {
            if (row == origin + 1 && variable == 0)
                weights = WeightsAt(origin);
            var start = origins.Slot(origin, row, variable) * count;
            int[] kept = [.. Enumerable.Range(0, count).Where(i => weights[i / each] > 0 && double.IsFinite(samples[start + i]))];
            double[] values = Array.ConvertAll(kept, i => samples[start + i]),
                shares = Array.ConvertAll(kept, i => weights[i / each]);
            if (shares.Sum() < 0.99 * each * weights.Sum())
                lostRow = Math.Min(row, lostRow ?? row);
            predictions.Add(Summarise(values, shares));
        }
        return new(origins, predictions) { LostRow = lostRow };
    }

    /// <summary>Each quantile is one of the samples, so that of a count is a count.</summary>
    private static Prediction Summarise(double[] values, double[] weights)
    {
        if (values.Length == 0)
            return Prediction.Of(double.NaN, _ => double.NaN);
        Array.Sort(values, weights);
        var total = weights.Sum();
        return Prediction.Of(Math.Clamp(SpanMath.Dot(values, weights) / total, values[0], values[^1]), probability =>
        {
            var at = 0;
            for (var below = weights[0]; below < probability * total && at + 1 < values.Length;)
                below += weights[++at];
            return values[at];
        });
    }

    private void SimulateFrom(int origin, double logWeight, RandomStream random)
    {
        logWeights[(origin - origins.First) * filters + filter] = logWeight;
        rollout.Start(origin + 1);
        for (var future = origin + 1; future <= origin + origins.Horizon; future++)
        {
            rollout.Advance(random);
            for (var i = 0; i < origins.Variables; i++)
                rollout[i].CopyTo(samples.AsSpan(origins.Slot(origin, future, i) * count + filter * each));
        }
    }

    private double[] WeightsAt(int origin)
    {
        var logs = logWeights.AsSpan((origin - origins.First) * filters, filters).ToArray();
        var top = logs.Max();
        return Array.ConvertAll(logs, log => double.IsFinite(log) ? PortableMath.Exp(log - top) : 0);
    }
}
