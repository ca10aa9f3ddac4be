using Pgas.Chains;
using Pgas.Language.Analysis;
using Pgas.Likelihoods;

namespace Pgas.Experiments.Cells;

/// <summary>
/// Version 0.2.0 gave each unit of a panel its own copy of a pooled parameter that they should share. What it stored of such a cell is
/// kept and shown, but never added to.
/// </summary>
internal static class SharedEffectFault
{
    private const int FaultyFormat = 2;

    /// <returns>What is wrong with these chains and what to do; or null.</returns>
    public static string? In(CellPlan plan, IEnumerable<ChainRecord> chains)
    {
        var kept = chains.Where(chain => chain.State is { Format: FaultyFormat, Sums.Count: > 0 }).ToList();
        if (
            kept.Count == 0
            || plan.Sampler.PriorOnly
            || plan.Shape.Panel is not { Units.Count: > 1 }
            || plan.Cell.Factory.Source is not { HasUnitParameters: false } source
            || ParameterRoles.Latent(source, ParameterRoles.Rough(source), isOneOfSeveral: false) is not [var first, ..]
        )
            return null;

        // Filters take every parameter as given, so only the moves of the whitened path and the evidence's integral went wrong.
        var hasWrongDraws = plan.Auto is not null && kept.Exists(chain => chain.State.Choices.Route != Route.Marginal);
        var hasWrongEvidence = plan.Cell.Settings.SamplesEvidence
            && EvidenceSampler.Latent(plan.Cell.Factory.CreateUnit(plan.Cell.Rows.Fitted[0])) > 0;
        if (!hasWrongDraws && !hasWrongEvidence)
            return null;
        return $"pgas 0.2.0 {(hasWrongDraws ? "sampled this cell" : "worked out this cell's evidence")} wrongly: it gave each unit its own "
            + $"`{source.Priors[first].Range.Name}`, which they should share. The stored draws are kept, and will not be lengthened. "
            + "Run the experiment again, in a new folder";
    }
}
