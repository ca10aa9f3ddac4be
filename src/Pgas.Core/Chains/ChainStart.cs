using Pgas.Models;
using Pgas.Smc;

namespace Pgas.Chains;

/// <summary>Finds a chain's first parameters, and a first path of positive density from a particle filter.</summary>
internal static class ChainStart
{
    private const int AttemptsPerSize = 8,
        AttemptsInTails = 256,
        ParticlesInTails = 64;

    /// <param name="given">In place of the settings' own starting values, with NaN for those that are open.</param>
    public static void Find(Workspace chain, RandomStream random, double[]? given = null)
    {
        var (model, parameters) = (chain.Model, chain.Parameters);
        given ??= model.ParametersOf(chain.Settings.Init);
        var failure = "";
        foreach (var particles in (int[])[64, 1024, Math.Max(8192, chain.Settings.Particles)])
        {
            var filter = LineageKernel.ForFilters(model, particles, chain.Faults);
            for (var attempt = 0; attempt < AttemptsPerSize; attempt++)
            {
                given.CopyTo(parameters, 0);
                model.Structure.Space.DrawStart(parameters, random);
                if (TryFrom(chain, filter, given, random, ref failure))
                    return;
            }
        }
        if (!given.Any(double.IsNaN) || !TryTails(chain, given, random))
            throw new ChainFailedException($"the chain cannot start: {failure}");
    }

    /// <summary>
    /// A start in the prior's tails. Stretching the gap between two ordinary starts reaches them in any units, and keeps parameters that
    /// bound each other together.
    /// </summary>
    public static double[] Scatter(StateSpaceModel model, double[] given, double stretch, RandomStream random)
    {
        double[] start = [.. given],
            other = [.. given];
        model.Structure.Space.DrawStart(start, random, isRough: true);
        model.Structure.Space.DrawStart(other, random, isRough: true);
        foreach (var (i, bounds) in model.Shape.Parameters.Index().Where(parameter => double.IsNaN(given[parameter.Index])))
        {
            var (from, to) = (Unconstrained.FromValue(bounds, other[i]), Unconstrained.FromValue(bounds, start[i]));
            start[i] = Unconstrained.ToValue(bounds, to + stretch * (to - from), out _);
        }
        return start;
    }

    /// <summary>Bounded observations can rule out the whole middle of the prior.</summary>
    private static bool TryTails(Workspace chain, double[] given, RandomStream random)
    {
        var (model, parameters, ignored) = (chain.Model, chain.Parameters, "");
        var filter = LineageKernel.ForFilters(model, ParticlesInTails, chain.Faults);
        for (var attempt = 0; attempt < AttemptsInTails; attempt++)
        {
            Scatter(model, given, 1 << (4 * attempt / AttemptsInTails), random).CopyTo(parameters, 0);
            if (TryFrom(chain, filter, given, random, ref ignored))
                return true;
        }
        return false;
    }

    /// <summary>
    /// The middle of a vague prior can be absurd, such as a variance of 10³⁰. So the draw is also tried nearer to zero on the
    /// unconstrained scale, and gives way only to a start that fits the data far better.
    /// </summary>
    private static bool TryFrom(Workspace chain, LineageKernel filter, double[] given, RandomStream random, ref string failure)
    {
        var (model, parameters) = (chain.Model, chain.Parameters);
        double[] drawn = [.. parameters],
            best = [.. parameters];
        var (bestFit, margin) = (double.NegativeInfinity, 50.0 + 2 * model.Shape.Rows);
        foreach (var shrink in given.Any(double.IsNaN) ? [1, 0.3, 0.1, 0.01, 0.001] : (double[])[1])
        {
            for (var i = 0; i < parameters.Length; i++)
            {
                var bounds = model.Shape.Parameters[i];
                if (shrink == 1 || !double.IsNaN(given[i]))
                    continue;
                parameters[i] = Unconstrained.Shrunk(bounds, drawn[i], shrink);
            }
            var inBounds = model.Shape.Parameters.Select((bounds, i) => double.IsFinite(Unconstrained.FromValue(bounds, parameters[i])));
            var logPrior = inBounds.All(inside => inside) ? model.LogPrior(parameters) : double.NaN;
            if (!double.IsFinite(logPrior))
            {
                if (shrink == 1)
                    failure = $"the prior has no density{chain.DescribeParameters()}";
                continue;
            }
            model.SetParameters(parameters);
            Array.Clear(chain.Faults);
            if (!filter.Filter(random) && shrink == 1)
                failure = chain.DescribeDeath(filter.Sweep);
            if (!(filter.Sweep.LogLikelihood + logPrior > bestFit + margin))
                continue;
            bestFit = filter.Sweep.LogLikelihood + logPrior;
            parameters.CopyTo(best, 0);
            filter.DrawPath(chain.Path, new bool[model.Shape.Rows], random);
        }
        best.CopyTo(parameters, 0);
        return double.IsFinite(bestFit);
    }
}
