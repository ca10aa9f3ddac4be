using Pgas.Chains;
using Pgas.Likelihoods;
using Pgas.Models;
using static Pgas.Experiments.Results.Phrases;

namespace Pgas.Experiments.Results;

/// <summary>The likelihood at an estimate, and the reasons to doubt that iterated filtering has found its maximum.</summary>
internal static class MaximumCheck
{
    /// <summary>Chains whose log-likelihoods lie within this of the highest have reached it.</summary>
    private const double Tied = 0.5;

    /// <summary>Tied estimates are far apart by so many standard errors, each given the other parameters.</summary>
    private const double FarInSteps = 10;

    public static PointLikelihood At(CellResult result)
    {
        var model = result.Cell.CreateModel().UpToLastObservation();
        var path = new Trajectory(model.Shape);
        result.Posterior.Chains[result.Posterior.Highest].State.CopyPathTo(path);
        return PointLikelihood.At(model, result.ParameterDraws(1)[0], result.Stream(Purpose.Likelihood), path);
    }

    public static IEnumerable<Warning> For(CellResult result)
    {
        if (result.Plan.Sampler.Method != Method.If2 || result.Maximum is not { } top)
            return [];
        if (!double.IsFinite(top.Estimate.LogLikelihood))
            return [Missed("no filter survives at the estimate. Give `init` values at which the data are possible, or more `particles`.")];
        var (estimate, random) = (result.ParameterDraws(1)[0], result.Stream(Purpose.Summit));
        var slopes = result.Attempt("the check of the maximum", () => Summit.Survey(top.Source, estimate, random));
        return slopes is null ? [] : [.. OfSlopes(result, slopes), .. OfChains(result, slopes)];
    }

    private static Warning Missed(string cause) => new("convergence", Verdict.NotConverged, $"IF2 has not found the maximum: {cause}");

    private static string Remedy(CellResult result) =>
        $"Try a longer `warmup`, which makes more starts, {MoreIterations(result)}, more `particles`, or `init` near the best.";

    private static string? Naming(CellResult result, Slope[] slopes, Func<Slope, bool> test) =>
        result.Plan.Shape.Parameters.Where((_, i) => test(slopes[i])).ToList() is { Count: > 0 } found
            ? List(found, parameter => $"`{parameter.Name}`")
            : null;

    private static IEnumerable<Warning> OfSlopes(CellResult result, Slope[] slopes)
    {
        if (Naming(result, slopes, slope => slope.Gain > 0) is { } rising)
        {
            yield return Missed(
                $"the log-likelihood is up to {slopes.Max(slope => slope.Gain):G2} higher at other values of {rising}. {Remedy(result)}"
            );
        }
        if (Naming(result, slopes, slope => slope is { Gain: 0, IsOpenBelow: true, IsOpenAbove: true }) is { } flat)
        {
            yield return new(
                "flat",
                Verdict.Doubtful,
                $"the likelihood is flat in {flat}, so the estimate is arbitrary. Priors play no part in a maximum, not even those that "
                    + "pool. Give it a value under `fixed`, or use `method: auto`."
            );
        }
        if (Naming(result, slopes, slope => slope.Gain == 0 && slope.IsOpenBelow != slope.IsOpenAbove) is { } bounded)
        {
            yield return new(
                "bound",
                Verdict.Doubtful,
                $"the estimate of {bounded} sits at a bound: the likelihood is as high at the end of its range. Widen the range of its "
                    + "prior, or give it a value under `fixed`."
            );
        }
    }

    private static IEnumerable<Warning> OfChains(CellResult result, Slope[] slopes)
    {
        List<ChainState> ends = [.. result.Posterior.Chains.Select(chain => chain.State).OrderByDescending(state => state.Height)];
        var tied = ends.FindAll(end => end.Height >= ends[0].Height - Tied);
        var heights = $"the chains ended at log-likelihoods of {List(ends, end => $"{end.Height:0.0}")}";
        if (ends.Count == 1)
            yield return new("starts", Verdict.Doubtful, "one chain cannot show that it has found the maximum. Use several `chains`.");
        else if (tied.Count == 1)
            yield return Missed($"the starts disagree, and only one reached the best: {heights}. {Remedy(result)}");
        else if (ends[^1].Height < ends[0].Height - 2 * Tied)
        {
            yield return new(
                "starts",
                Verdict.Doubtful,
                $"the starts disagree: {heights}. The estimate is the best, but there may be a higher maximum still. {Remedy(result)}"
            );
        }

        List<string> apart =
        [
            .. from parameter in result.Plan.Shape.Parameters.Index()
            let values = tied.ConvertAll(end => end.Parameters[parameter.Index])
            where AreApart(parameter.Item, values.Min(), values.Max(), slopes[parameter.Index])
            select $"`{parameter.Item.Name}`",
        ];
        if (apart.Count > 0)
        {
            yield return new(
                "starts",
                Verdict.Doubtful,
                $"the starts disagree: they reach the same likelihood at very different values of {List(apart, name => name)}, along a "
                    + "ridge or on twin maxima. Sweep one of these under `fixed` to see its profile."
            );
        }
    }

    private static bool AreApart(Parameter range, double least, double most, Slope slope) =>
        slope is { IsOpenBelow: false, IsOpenAbove: false }
        && Math.Abs(Unconstrained.FromValue(range, most) - Unconstrained.FromValue(range, least))
            > Math.Max(FarInSteps * slope.Step, Unconstrained.HasUnits(range) ? 0.5 * Math.Max(-least, most) : 1);
}
