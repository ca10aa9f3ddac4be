using MathNet.Numerics.Statistics;
using Pgas.Learning;

namespace Pgas.Experiments.Results;

/// <summary>Reasons to doubt that SAEM's estimate is the maximum of the likelihood.</summary>
internal static class SaemCheck
{
    /// <summary>The largest error that passes, as a share of the estimate's yardstick.</summary>
    private const double Precision = 0.02;

    private const string CrossCheck = "Compare with `method: pgas`, or sweep its value under `fixed` with `method: filter`.",
        SunkenSd = "If an sd has sunk towards zero in the warm-up, from where EM hardly returns, try a shorter `warmup`.";

    /// <summary>The text of a warning, or null. What more iterations cannot mend comes first.</summary>
    public static string? Unsettled(CellResult result)
    {
        var (posterior, sampler) = (result.Posterior, result.Plan.Sampler);
        if (posterior.DrawsPerChain == 0)
            return null;
        var model = result.Cell.CreateModel().UpToLastObservation();
        var terrains = posterior.Chains.Select(chain => Terrain.Around(model, chain.State.Parameters, chain.State.Path)).ToList();
        var courses = model
            .Shape.Parameters.Select(
                (parameter, k) => new Course(parameter.Name, posterior.Draws(parameter.Name), [.. terrains.Select(chain => chain[k])])
            )
            .ToList();
        string? Naming(Func<Course, bool> test, Func<string, string> text) =>
            courses.Where(test).Select(course => course.Name).ToList() is { Count: > 0 } names
                ? text(Phrases.List(names, name => name))
                : null;

        var doubt =
            (model.Structure.LikelihoodLimits?.Obstacle is { } obstacle ? $"{obstacle}." : model.Structure.LikelihoodLimits?.Doubt)
            ?? Naming(course => course.Terrains.Any(terrain => terrain.IsWalled), names =>
                $"the estimate of {names} lies against values that the path or the data make impossible, and EM stalls there. {CrossCheck}"
            )
            ?? Naming(course => course.Terrains.All(terrain => terrain.IsFlat), names =>
                $"the likelihood is flat in {names}, alone or together with other parameters, so the estimate is arbitrary. "
                + "Give it a value under `fixed`, or use `method: pgas`."
            )
            ?? Naming(course => course.Terrains.Any(terrain => terrain.IsAtEdge), names =>
                $"the estimate of {names} has reached a bound from which EM may be unable to return. {CrossCheck}"
            )
            ?? Naming(course => course.Terrains.Any(terrain => terrain.IsRough), names =>
                $"the likelihood of a path has kinks or jumps in {names}, at which Newton's method can stop short. {CrossCheck}"
            )
            ?? Naming(course => course.IsStuck, names => $"{names} never moved, although there are better values nearby. {CrossCheck}")
            ?? Naming(course => course.IsSplit, names =>
                $"the chains have come to rest at different values of {names}, on separate local maxima or along a ridge, "
                + "so their mean is no estimate. Compare their likelihoods with `method: filter`, and start from the best with `init`. "
                + SunkenSd
            );
        if (doubt is not null)
            return $"SAEM may have missed the maximum: {doubt}";

        var longer = $"Try {Phrases.MoreIterations(result)}";
        var unsettled =
            posterior.Chains is [var lone]
                ? lone.State.ConvergedAt > 0 ? null : $"its last {StochasticEm.Block} iterates vary by more than the `tolerance`. {longer}."
                : Naming(course => course.Drifts(sampler.Tolerance), names =>
                    $"every chain is still moving the same way in {names}. {longer}, a longer `warmup`, or `init` further that way."
                ) ?? Naming(course => course.IsImprecise, names =>
                    $"the chains' estimates of {names} have a standard error (`mcse_mean`) above 2% of the estimate, "
                    + $"or too large for how sharply the data determine it. {longer}. {SunkenSd}"
                );
        return unsettled is null ? null : $"SAEM has not converged: {unsettled}";
    }

    /// <summary>One parameter's iterates and final surroundings, in each chain.</summary>
    private sealed record Course(string Name, IReadOnlyList<double[]> Iterates, Terrain[] Terrains)
    {
        private readonly double[] finals = [.. Iterates.Select(chain => chain[^1]).Order()];
        private readonly double standardError = Terrains.Min(terrain => terrain.StandardError);

        /// <summary>A parameter that the path has no bearing on also stands still, but at the top.</summary>
        public bool IsStuck => Iterates.Zip(Terrains).Any(chain => chain.First.Length > 1 && Range(chain.First) == 0 && chain.Second.Rises);

        /// <summary>Whether a gap between the chains is far wider than any has wandered in the second half of its run.</summary>
        public bool IsSplit =>
            Iterates[0].Length > 2
            && finals.Zip(finals.Skip(1), (below, above) => above - below).DefaultIfEmpty().Max()
                > Math.Max(2 * standardError, 10 * Iterates.Max(chain => Range(chain[(chain.Length / 2)..])));

        public bool IsImprecise => !(ErrorOfMean(finals) <= Precision * Yardstick);

        private double Yardstick => StochasticEm.Yardstick(finals.Average(), standardError);

        /// <summary>Whether all chains moved one way in the second half, too much alike for chance. A far move needs less proof.</summary>
        public bool Drifts(double tolerance)
        {
            double[] moves = [.. Iterates.Select(chain => chain[^1] - chain[(chain.Length - 1) / 2])];
            var move = Math.Abs(moves.Average());
            var isFar = move > Precision * Yardstick && move > 4 * ErrorOfMean(moves);
            var isAlike = moves.Length > 2 && move > tolerance * Yardstick && move > 10 * ErrorOfMean(moves);
            return (moves.Min() > 0 || moves.Max() < 0) && (isFar || isAlike);
        }

        private static double Range(double[] values) => values.Max() - values.Min();

        private static double ErrorOfMean(double[] values) =>
            values.Select(value => value - values[0]).StandardDeviation() / Math.Sqrt(values.Length);
    }
}
