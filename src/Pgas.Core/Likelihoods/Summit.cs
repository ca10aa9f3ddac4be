using Pgas.Learning;
using Pgas.Models;
using Pgas.Statistics;

namespace Pgas.Likelihoods;

/// <summary>What the likelihood does along one parameter, on both sides of a supposed maximum.</summary>
/// <param name="Step">About its standard error given the others, on the unconstrained scale.</param>
/// <param name="Gain">By how much the log-likelihood is clearly higher somewhere, or zero.</param>
/// <param name="IsOpenBelow">Whether it is as high at the lower end of the parameter's range.</param>
internal sealed record Slope(double Step, double Gain, bool IsOpenBelow, bool IsOpenAbove);

/// <summary>Walks down from a supposed maximum of the likelihood, which is all that it knows of how that was found.</summary>
internal sealed class Summit(PointLikelihood top, double[] parameters, RandomStream random)
{
    /// <summary>In log-likelihood, beyond the noise: a fall that ends a walk, a gain that matters, and a loss that does not.</summary>
    private const double Fall = 2,
        Rise = 0.25,
        Level = 0.05;

    /// <summary>How far a walk goes towards a bound on a log or logit scale; and on a parameter's own, in steps.</summary>
    private const double LogReach = 8,
        Reach = 1e6;

    private const int Repeats = 8;

    private readonly StateSpaceModel model = top.Source.Model;
    private readonly double height = top.Estimate.LogLikelihood,
        noise = top.Estimate.Spread;

    /// <summary>For each parameter, the distance on its unconstrained scale over which the log-likelihood bends by about 1.</summary>
    public static double[] Steps(SteadiestLikelihood likelihood, double[] parameters, RandomStream random)
    {
        var model = likelihood.Model;
        return FirstSteps.Find(
            new(model, [.. Enumerable.Range(0, parameters.Length)]),
            parameters,
            position =>
                model.Shape.Parameters.Select((range, i) => Unconstrained.ToValue(range, position[i], out _)).ToArray() is var values
                && double.IsFinite(model.LogPriorWithinBounds(values))
                    ? likelihood.Estimate(values, random)
                    : double.NegativeInfinity
        );
    }

    public Slope[] Survey() =>
        [
            .. Steps(top.Source, parameters, random).Select((step, i) =>
            {
                var (below, above) = (Walk(i, -step), Walk(i, step));
                // With only an upper bound, the unconstrained scale runs the other way.
                if (model.Shape.Parameters[i] is { Lower: double.NegativeInfinity, Upper: < double.PositiveInfinity })
                    (below, above) = (above, below);
                return new Slope(step, Math.Max(below.Gain, above.Gain), below.IsOpen, above.IsOpen);
            }),
        ];

    private (double Gain, bool IsOpen) Walk(int parameter, double step)
    {
        var (range, visited) = (model.Shape.Parameters[parameter], new List<(double[] Values, double Height)> { (parameters, height) });
        var (origin, hasUnits) = (Unconstrained.FromValue(range, parameters[parameter]), Unconstrained.HasUnits(range));
        var reach = hasUnits ? Reach * Math.Abs(step) : LogReach + Math.Max(0, -origin * Math.Sign(step));
        var hasFallen = false;
        for (var distance = Math.Abs(step) / 4; distance < reach && !hasFallen; distance += hasUnits ? distance : Math.Min(distance, 1))
        {
            double[] values = [.. parameters];
            values[parameter] = Unconstrained.ToValue(range, origin + distance * Math.Sign(step), out _);
            if (!double.IsFinite(model.LogPriorWithinBounds(values)))
                break;
            visited.Add((values, top.Source.Estimate(values, random)));
            hasFallen = visited[^1].Height < height - Fall - 3 * noise;
        }

        // The highest of several noisy estimates is too high, so it is estimated afresh.
        var highest = visited.MaxBy(point => point.Height);
        var (gain, error) = highest.Height > height + Rise ? Confirm(highest.Values) : (0, 0);
        return (
            gain > Rise + 3 * error ? gain : 0,
            !hasFallen && Confirm(visited[^1].Values) is var end && end.Gain > -Level - 3 * end.Error
        );
    }

    private (double Gain, double Error) Confirm(double[] values)
    {
        var count = top.Source.IsExact ? 1 : Repeats;
        var there = LikelihoodEstimate.Of([.. Enumerable.Range(0, count).Select(_ => top.Source.Estimate(values, random))]);
        return (there.LogLikelihood - height, noise * Math.Sqrt(1.0 / count + 1.0 / top.Estimate.Count));
    }
}
