using MathNet.Numerics.Statistics;
using Pgas.Models;
using Pgas.Statistics;
using static Pgas.PortableMath;

namespace Pgas.Likelihoods;

/// <summary>
/// A prior such as gamma(0.01, 0.01) can put a few percent of the posterior at a bound, across a valley that chains seldom cross. This
/// weighs what lies there by Laplace's method, from the likelihood at the bound, and so needs no draw to have been there.
/// </summary>
/// <param name="drawsOf">All the draws of a parameter, in the same order for each.</param>
internal sealed class PriorPoles(StateSpaceModel model, Func<int, double[]> drawsOf, RandomStream random)
{
    /// <summary>From the median, on a log or logit scale: where a tail begins, and where its likelihood is taken.</summary>
    private const double Edge = 7,
        Far = 14;

    /// <summary>The fall of a prior's log density on that scale. A tail that falls faster is no pole.</summary>
    private const double Steep = 0.5,
        Flat = 0.001;

    /// <summary>In posterior sds. The data rule out a bound that is further away.</summary>
    private const double Reach = 10;

    /// <summary>The least that is worth a word: of the posterior, and of the tail, whose weight is only rough.</summary>
    private const double LeastMissed = 0.003,
        LeastOfTail = 0.25;

    private const int MostWeighed = 16,
        Filters = 8;

    /// <summary>Generous, since the filter is chosen in the bulk, and has a harder task at the bound.</summary>
    private static readonly Steadiness Aim = new(Variance: 0.01, Unguided: 4096, MostParticles: 16_384, MostSteps: 5e5);

    private readonly IReadOnlyList<Parameter> ranges = model.Shape.Parameters;
    private readonly Dictionary<int, Marginal> marginals = [];

    /// <param name="parameters">Any draw.</param>
    /// <param name="path">Its path.</param>
    /// <returns>The parameters whose tails the chains have missed, with about what share of the posterior.</returns>
    public List<(int Parameter, double Share)> Missed(double[] parameters, Trajectory path)
    {
        var near = Tails()
            .Where(tail => Fall(tail, parameters) < Steep)
            .Select(tail => (Tail: tail, Spread: Marginal.Of(Distances(tail)).Spread))
            .Where(each => each.Spread > 1 / Reach)
            .OrderByDescending(each => each.Spread)
            .Take(MostWeighed)
            .ToList();
        if (near.Count == 0)
            return [];
        var likelihood = new SteadiestLikelihood(model, Aim, new());
        likelihood.Choose([parameters], path, random);
        double[] centre = [.. ranges.Select((range, i) => Unconstrained.ToValue(range, MarginalOf(i).Median, out _))];
        return
        [
            .. from each in near
            let share = Weigh(each.Tail, centre, likelihood)
            let missed = share - Distances(each.Tail).Average(distance => distance < Exp(-Edge) ? 1.0 : 0)
            where missed > Math.Max(LeastMissed, LeastOfTail * share)
            select (each.Tail.Parameter, missed),
        ];
    }

    /// <summary>A unit's own parameters are weighed on that unit alone, so that a panel costs in proportion to its size.</summary>
    private IEnumerable<Tail> Tails()
    {
        var panel = model as PanelModel;
        int[] all = [.. Enumerable.Range(0, ranges.Count)];
        List<(PanelUnit? Unit, int[] Own, int[] Moving)> parts = [(null, all[..(panel?.Shared ?? all.Length)], all)];
        foreach (var unit in panel?.Units ?? [])
        {
            var own = Array.FindAll(unit.Parameters, i => i >= panel!.Shared);
            parts.Add((unit, own, own));
        }
        return
            from part in parts
            from i in part.Own
            where !Unconstrained.HasUnits(ranges[i])
            from direction in (int[])[-1, 1]
            select new Tail(i, direction, part.Unit, part.Moving);
    }

    /// <returns>The tail's share of the posterior.</returns>
    private double Weigh(Tail tail, double[] centre, SteadiestLikelihood likelihood)
    {
        double LogLikelihood(double[] values)
        {
            var sum = new LogSum();
            for (var filter = 0; filter < (likelihood.IsExact ? 1 : Filters); filter++)
            {
                sum.Add(
                    tail.Unit is { } unit ? likelihood.EstimateOf(unit, unit.Pick(values), random) : likelihood.Estimate(values, random)
                );
            }
            return sum.Log;
        }

        var (there, logJacobians) = Following(tail, centre);
        var logRatio = LogPrior(tail, there, Edge) + logJacobians - LogPrior(tail, centre, 0);
        if (!double.IsFinite(logRatio))
            return 0;
        logRatio += LogLikelihood(Moved(tail, there, Far, out _)) - LogLikelihood(centre);
        var bulk = MarginalOf(tail.Parameter).Spread * Math.Sqrt(Math.Tau);
        return 1 / (1 + bulk * Math.Max(Flat, Fall(tail, centre)) * Exp(-logRatio));
    }

    /// <summary>Where the others go as this one nears its bound, by their regressions on its distance from there.</summary>
    private (double[] Values, double LogJacobians) Following(Tail tail, double[] centre)
    {
        var (values, logJacobians) = ((double[])[.. centre], 0.0);
        var distances = Marginal.Of(Distances(tail)).Clipped();
        foreach (var i in tail.Moving.Where(i => i != tail.Parameter))
        {
            var positions = MarginalOf(i).Clipped();

            // The chance slopes of many parameters would add up to a poor place.
            if (!(Math.Abs(Correlation.Pearson(distances, positions)) > 0.1))
                continue;
            Unconstrained.ToValue(ranges[i], MarginalOf(i).Median, out var before);
            var position = MarginalOf(i).Median - distances.Covariance(positions) / distances.Variance();
            values[i] = Unconstrained.ToValue(ranges[i], position, out var after);
            logJacobians += after - before;
        }
        return (values, logJacobians);
    }

    /// <summary>Of each draw from the bound, over the median's. For a bound at infinity they are reciprocals.</summary>
    private double[] Distances(Tail tail)
    {
        var (positions, median, _) = MarginalOf(tail.Parameter);
        return Array.ConvertAll(positions, position => Exp(Math.Min(Far, tail.Direction * (median - position))));
    }

    private double Fall(Tail tail, double[] from) => (LogPrior(tail, from, Edge) - LogPrior(tail, from, Far)) / (Far - Edge);

    private double LogPrior(Tail tail, double[] from, double depth)
    {
        var values = Moved(tail, from, depth, out var logJacobian);
        return logJacobian + (tail.Unit is { } unit ? unit.Model.LogPrior(unit.Pick(values)) : model.LogPrior(values));
    }

    private double[] Moved(Tail tail, double[] from, double depth, out double logJacobian)
    {
        var (values, i) = ((double[])[.. from], tail.Parameter);
        values[i] = Unconstrained.ToValue(ranges[i], Unconstrained.FromValue(ranges[i], from[i]) + tail.Direction * depth, out logJacobian);
        return values;
    }

    private Marginal MarginalOf(int i) =>
        marginals.TryGetValue(i, out var known)
            ? known
            : marginals[i] = Marginal.Of(drawsOf(i), ranges[i]);

    /// <param name="Direction">On the unconstrained scale.</param>
    /// <param name="Unit">The one whose own parameter it is.</param>
    /// <param name="Moving">The parameters that may follow it.</param>
    private sealed record Tail(int Parameter, int Direction, PanelUnit? Unit, int[] Moving);
}
