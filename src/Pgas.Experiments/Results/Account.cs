using Pgas.Chains;
using Pgas.Experiments.Cells;
using Pgas.Models;

namespace Pgas.Experiments.Results;

/// <summary>Says in plain words what a cell decided for itself: its moves under <c>auto</c>, and its length.</summary>
internal static class Account
{
    /// <returns>Whole sentences; none if it decided nothing.</returns>
    public static string Of(CellResult result) => string.Join(' ', Sentences(result));

    private static IEnumerable<string> Sentences(CellResult result)
    {
        var (plan, iterations) = (result.Plan, result.Standing.Iterations);
        if (plan.Refusal is not null)
            yield break;
        if (plan.Auto is { } auto)
            yield return $"`auto` chose {auto.Sentence}.";
        var settled = result.Settled.GroupBy(choices => choices.Route, (route, same) => Describe(route, [.. same], plan));
        if (settled.ToList() is { Count: > 0 } routes)
            yield return $"In the warm-up, {string.Join("; ", routes)}.";
        if (iterations > plan.Sampler.Iterations)
        {
            yield return $"The chains were lengthened from {plan.Sampler.Iterations} to {iterations} iterations, "
                + $"to seek convergence with an ESS of {plan.Sampler.TargetEss}.";
        }
    }

    private static string Describe(Route route, List<Choices> chains, CellPlan plan)
    {
        var (among, hasDraws) = (plan.Sampler.Chains, Trajectory.LengthOf(plan.Shape) > 0 || plan.Auto!.Latent > 0);
        var who =
            among == 1 ? "the chain"
            : chains.Count == among ? "every chain"
            : $"{chains.Count} of the {among} chains";
        var moves = route switch
        {
            Route.Guided when !hasDraws => "moving the parameters all at once",
            Route.Hamiltonian when !hasDraws => "gradient moves of the parameters",
            Route.Guided => "moving the parameters all at once, with continuous draws following a Gaussian guide",
            Route.Hamiltonian => "gradient moves of the parameters with all continuous draws",
            Route.Marginal => "moving the parameters by a particle filter's likelihood",
            _ => "drawing the path and the parameters in turn",
        };
        var (least, most) = (chains.Min(choices => choices.Particles), chains.Max(choices => choices.Particles));
        return $"{who} settled on {moves}" + (most < 2 ? "" : $", with {(least < most ? $"{least} to " : "")}{most} particles");
    }
}
