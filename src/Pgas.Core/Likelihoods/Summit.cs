using Pgas.Learning;
using Pgas.Models;
using Pgas.Statistics;

namespace Pgas.Likelihoods;

/// <summary>What the likelihood does along one parameter, on both sides of a supposed maximum.</summary>
/// <param name="Step">About its standard error given the others, on the unconstrained scale.</param>
/// <param name="Gain">By how much the log-likelihood is clearly higher somewhere, or zero.</param>
/// <param name="IsOpenBelow">Whether it is as high at the lower end of the parameter's range.</param>
internal sealed record Slope(double Step, double Gain, bool IsOpenBelow, bool IsOpenAbove);

/// <summary>
/// Walks down from a supposed maximum of the likelihood, knowing nothing of how that was found. A unit's own parameters are walked on
/// that unit's likelihood alone, so that a panel costs in proportion to its size.
/// </summary>
/// <param name="moving">Those of the parameters that it walks.</param>
internal sealed class Summit(StateSpaceModel model, double[] parameters, int[] moving, Func<double[], double> estimate)
{
    /// <summary>In log-likelihood, beyond the noise: a fall that ends a walk, a gain that matters, and a loss that does not.</summary>
    private const double Fall = 2,
        Rise = 0.25,
        Level = 0.05;

    /// <summary>How far a walk goes towards a bound on a log or logit scale; and on a parameter's own, in steps.</summary>
    private const double LogReach = 8,
        Reach = 1e6;

    private const int Repeats = 12;

    /// <summary>For each parameter, the distance on its unconstrained scale over which the log-likelihood bends by about 1.</summary>
    public static double[] Steps(SteadiestLikelihood likelihood, double[] parameters, RandomStream random) =>
        [.. PartsOf(likelihood, parameters, random).SelectMany(part => part.Steps())];

    public static Slope[] Survey(SteadiestLikelihood likelihood, double[] parameters, RandomStream random) =>
        [.. PartsOf(likelihood, parameters, random).SelectMany(part => part.Survey(likelihood.IsExact))];

    /// <summary>In the order of the parameters.</summary>
    private static IEnumerable<Summit> PartsOf(SteadiestLikelihood likelihood, double[] parameters, RandomStream random)
    {
        var panel = likelihood.Model as PanelModel;
        int[] shared = [.. Enumerable.Range(0, panel?.Shared ?? parameters.Length)],
            own = [.. (panel?.IsOwnParameter ?? []).Index().Where(slot => slot.Item).Select(slot => slot.Index)];
        if (shared.Length > 0)
            yield return new(likelihood.Model, parameters, shared, values => likelihood.Estimate(values, random));
        foreach (var unit in own.Length > 0 ? panel!.Units : [])
            yield return new(unit.Model, [.. unit.Pick(parameters)], own, values => likelihood.EstimateOf(unit, values, random));
    }

    private double[] Steps() =>
        FirstSteps.Find(new(model, moving), parameters, position =>
        {
            double[] values = [.. parameters];
            foreach (var (k, i) in moving.Index())
                values[i] = Unconstrained.ToValue(model.Shape.Parameters[i], position[k], out _);
            return IsPossible(values) ? estimate(values) : double.NegativeInfinity;
        });

    private IEnumerable<Slope> Survey(bool isExact)
    {
        var top = isExact ? LikelihoodEstimate.Exact(estimate(parameters)) : Measure(parameters, Repeats);
        foreach (var (i, step) in moving.Zip(Steps()))
        {
            // With only an upper bound, the unconstrained scale runs the other way.
            var upwards = model.Shape.Parameters[i] is { Lower: double.NegativeInfinity, Upper: < double.PositiveInfinity } ? -step : step;
            var (below, above) = (Walk(i, -upwards, top), Walk(i, upwards, top));
            yield return new(step, Math.Max(below.Gain, above.Gain), below.IsOpen, above.IsOpen);
        }
    }

    private (double Gain, bool IsOpen) Walk(int parameter, double step, LikelihoodEstimate top)
    {
        var (range, height, hasFallen) = (model.Shape.Parameters[parameter], top.LogLikelihood, false);
        var (origin, hasUnits) = (Unconstrained.FromValue(range, parameters[parameter]), Unconstrained.HasUnits(range));
        var reach = hasUnits ? Reach * Math.Abs(step) : LogReach + Math.Max(0, -origin * Math.Sign(step));
        List<(double[] Values, double Height)> visited = [(parameters, height)];
        for (var distance = Math.Abs(step) / 4; distance < reach && !hasFallen; distance += hasUnits ? distance : Math.Min(distance, 1))
        {
            double[] values = [.. parameters];
            values[parameter] = Unconstrained.ToValue(range, origin + distance * Math.Sign(step), out _);
            if (!IsPossible(values))
                break;
            visited.Add((values, estimate(values)));
            hasFallen = visited[^1].Height < height - Fall - 3 * top.Spread;
        }

        // The highest of several noisy estimates is too high, so it is estimated afresh.
        double GainAt(double[] values) => Measure(values, top.Count).LogLikelihood - height;
        var (highest, chance) = (visited.MaxBy(point => point.Height), 3 * top.Spread * Math.Sqrt(2.0 / top.Count));
        return (
            highest.Height > height + Rise && GainAt(highest.Values) is var gain && gain > Rise + chance ? gain : 0,
            !hasFallen && GainAt(visited[^1].Values) > -Level - chance
        );
    }

    private bool IsPossible(double[] values) => double.IsFinite(model.LogPriorWithinBounds(values));

    private LikelihoodEstimate Measure(double[] values, int count) =>
        LikelihoodEstimate.Of([.. Enumerable.Range(0, count).Select(_ => estimate(values))]);
}
