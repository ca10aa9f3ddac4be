using Pgas.Chains;
using Pgas.Guiding;
using Pgas.Likelihoods;
using Pgas.Models;
using Pgas.Smc;
using static Pgas.Experiments.Results.Phrases;

namespace Pgas.Experiments.Results;

/// <summary>Parts of the posterior that no chain need have visited, found and weighed from the model itself.</summary>
internal static class MissedMassWarnings
{
    /// <summary>A missed share above this makes the results wrong, and not just doubtful.</summary>
    private const double Grave = 0.1;

    private const int AveragedDraws = 48,
        DrawsForSpread = 2000,
        MostNamed = 3;

    /// <summary>A reading costs about as much as ten iterations, so the search takes at most a twentieth of a long run.</summary>
    private const int IterationsForReading = 200;

    public static Warning? OfImproperPosterior(CellResult result)
    {
        if (ShelvesOf(result).Find(shelf => double.IsInfinity(shelf.Share)) is not { } shelf)
            return null;
        var name = result.Plan.Shape.Parameters[shelf.Parameter].Name;
        return new Warning(
            "improper",
            Verdict.NotConverged,
            $"the posterior is improper, so the estimates mean nothing: as `{name}` {(shelf.IsAbove ? "rises" : "falls")}, the likelihood "
                + $"never dies away, and its flat prior puts infinite mass there. Give `{name}` a proper prior."
        );
    }

    /// <summary>Mass at a prior's pole, or on a shelf of the likelihood.</summary>
    public static IEnumerable<Warning> OfParameters(CellResult result)
    {
        var parameters = result.Plan.Shape.Parameters;
        var poles = PolesOf(result);
        if (poles.Count > 0)
        {
            yield return new Warning(
                "bound",
                Verdict.Doubtful,
                "the prior piles up at an end of its range that the data do not rule out, and the chains seldom or never get there. "
                    + "The share of the posterior that they miss is roughly "
                    + List(poles, each => $"{Percent(each.Share)} for `{parameters[each.Parameter].Name}`", each => each.Share)
                    + ". Give a prior that keeps away from that end, such as a lognormal."
            );
        }
        var shelves = ShelvesOf(result).Where(shelf => !poles.Exists(pole => pole.Parameter == shelf.Parameter));
        foreach (var shelf in shelves.OrderByDescending(shelf => shelf.Share).Take(MostNamed))
        {
            var name = parameters[shelf.Parameter].Name;
            yield return new Warning(
                "shelf",
                VerdictFor(shelf.Share),
                $"the chains miss roughly {Percent(shelf.Share)} of the posterior, where `{name}` is {(shelf.IsAbove ? "above" : "below")} "
                    + $"{shelf.Edge:G3}: the likelihood levels off there, and the prior is wide. Narrow the prior of `{name}` to the "
                    + "values that are plausible."
            );
        }
    }

    public static Warning? OfPath(CellResult result)
    {
        var modes = result.Plan.Sampler.PriorOnly ? null : result.Attempt("the search for modes of the path", () => ModesOf(result));
        if (modes is not [var first, ..])
            return null;
        string PlaceOf(MissedMode mode) => $"`{mode.Name}`{(mode.Row is { } row ? $" at {result.Cell.DescribeRow(row)}" : "")}";
        var others = modes.Count == 1 ? "" : $" There are others, for {List(modes[1..], PlaceOf, mode => mode.Share)}.";
        return new Warning(
            "modes",
            VerdictFor(first.Share),
            $"the results miss a mode with roughly {Percent(first.Share)} of the posterior: they have {first.Mean:G4} ± {first.Sd:G2} for "
                + $"{PlaceOf(first)}, where it has {first.Value:G4}.{others} Heavy tails let the data there be read in two ways, "
                + "as outliers or as a real change. Say which it is: leave the outliers' cells empty, or give the change an input."
        );
    }

    private static Verdict VerdictFor(double share) => share > Grave ? Verdict.NotConverged : Verdict.Doubtful;

    private static bool HasParameterDraws(CellResult result) =>
        result.Plan.Sampler is { PriorOnly: false, Maximises: false }
        && result.Plan.Shape.Parameters.Count > 0
        && result.Posterior.DrawsPerChain > 0;

    private static List<Shelf> ShelvesOf(CellResult result)
    {
        List<Shelf> Find()
        {
            var (model, parameters, path) = LastDraw(result);
            return GuidedUnit.PartsOf(model)[0].Model.Structure.Guide is null
                ? []
                : new Shelves(model, parameters, path, result.ParameterDraws(DrawsForSpread)).Find();
        }
        return HasParameterDraws(result) ? result.Attempt("the mass in the far tails", Find) ?? [] : [];
    }

    private static List<(int Parameter, double Share)> PolesOf(CellResult result)
    {
        List<(int, double)> Find()
        {
            var (model, parameters, path) = LastDraw(result);
            return new PriorPoles(model, i => DrawsOf(result, i), result.Stream(Purpose.Poles)).Missed(parameters, path);
        }
        var hasBounds = !result.Plan.Shape.Parameters.All(Unconstrained.HasUnits);
        return HasParameterDraws(result) && hasBounds ? result.Attempt("the mass at the bounds", Find) ?? [] : [];
    }

    private static List<MissedMode> ModesOf(CellResult result)
    {
        var (model, parameters, path) = LastDraw(result);
        var sampler = result.Plan.Sampler;
        if (model.Structure.LinearSystem(out _) is not null || (sampler.NeedsKnownParameters && !TryFilter(model, path, result)))
            return [];
        var iterations = (long)sampler.Chains * (sampler.Warmup + result.Standing.Iterations);
        var readings = (int)Math.Max(PathModes.FewestReadings, iterations / IterationsForReading);
        var draws = result.ParameterDraws(sampler.Maximises || parameters.Length == 0 ? 1 : AveragedDraws);
        return PathModes.Missed(model, result.Posterior, parameters, path, draws, readings);
    }

    /// <summary>A method that only filters keeps no path, so one more of its filters gives one.</summary>
    private static bool TryFilter(StateSpaceModel model, Trajectory path, CellResult result)
    {
        var (filter, random) = (new LikelihoodFilter(model), result.Stream(Purpose.Scouts));
        if (!double.IsFinite(filter.Estimate([], result.Plan.Sampler.Particles, random, keepsPaths: true)))
            return false;
        filter.DrawPath(path, new bool[model.Shape.Rows], random);
        return true;
    }

    private static (StateSpaceModel Model, double[] Parameters, Trajectory Path) LastDraw(CellResult result)
    {
        var model = result.Cell.CreateModel().UpToLastObservation();
        var state = result.Posterior.Chains[result.Posterior.Highest].State;
        var path = new Trajectory(model.Shape);
        state.CopyPathTo(path);
        return (model, state.Parameters, path);
    }

    private static double[] DrawsOf(CellResult result, int parameter) =>
        result.Posterior.AllDraws(result.Plan.Shape.Parameters[parameter].Name);
}
