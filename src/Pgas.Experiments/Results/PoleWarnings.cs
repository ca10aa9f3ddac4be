using Pgas.Likelihoods;
using Pgas.Models;
using static Pgas.Experiments.Results.Phrases;

namespace Pgas.Experiments.Results;

/// <summary>Mass that a prior piles up at a bound, and that the chains have missed.</summary>
internal static class PoleWarnings
{
    public static IEnumerable<Warning> For(CellResult result)
    {
        var parameters = result.Plan.Shape.Parameters;
        if (
            result.Plan.Sampler is { PriorOnly: true } or { Maximises: true }
            || result.Posterior.DrawsPerChain == 0
            || parameters.All(Unconstrained.HasUnits)
            || result.Attempt("the mass at the bounds", () => Missed(result)) is not { Count: > 0 } missed
        )
            yield break;
        yield return new(
            "bound",
            Verdict.Doubtful,
            "the prior piles up at an end of its range that the data do not rule out, and the chains seldom or never get there. "
                + "The share of the posterior that they miss is roughly "
                + List(missed, each => $"{Percent(each.Share)} for `{parameters[each.Parameter].Name}`", each => each.Share)
                + ". Give a prior that keeps away from that end, such as a lognormal."
        );
    }

    private static List<(int Parameter, double Share)> Missed(CellResult result)
    {
        var (model, state) = (result.Cell.CreateModel().UpToLastObservation(), result.Posterior.Chains[0].State);
        var path = new Trajectory(model.Shape);
        state.CopyPathTo(path);
        double[] DrawsOf(int i) => result.Posterior.AllDraws(model.Shape.Parameters[i].Name);
        return new PriorPoles(model, DrawsOf, result.Stream(Purpose.Poles)).Missed(state.Parameters, path);
    }
}
