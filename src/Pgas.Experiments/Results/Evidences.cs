using Pgas.Statistics;
using static Pgas.Experiments.Results.Phrases;

namespace Pgas.Experiments.Results;

/// <summary>A cell's evidence, and the reasons not to believe its standard error.</summary>
internal static class Evidences
{
    public static EvidenceEstimate? Of(CellResult result) =>
        result.Cell.Settings.SamplesEvidence ? EvidenceEstimate.Of(result.Posterior.Chains.Select(chain => chain.Output.LogWeights))
        : result.Likelihood?.Estimate is { } likelihood ? new(likelihood.LogLikelihood, likelihood.Error)
        : null;

    public static IEnumerable<Warning> Warnings(CellResult result)
    {
        const string Cause = "The posterior may have long tails, a funnel or many parameters, or the filter may be too noisy.";
        var longer = $"Try {MoreIterations(result)}";
        var doubt = result.Evidence switch
        {
            _ when !result.Cell.Settings.SamplesEvidence => null,
            null => $"there is none, because the chains hardly moved, or no fresh draw gave the data any probability. {longer}.",
            { TooFew: { } few } =>
                $"it rests on only {few:0} effective draws, so it is probably too low, and its error too. {Cause} {longer}.",
            { TailShape: { } shape } =>
                $"its weights have a heavy tail (Pareto shape {shape:0.00}), so it may be too low, and its error too. {Cause} {longer}.",
            { Disagreement: var (lowest, highest) } =>
                $"the chains' own estimates run from {lowest:0.00} to {highest:0.00}, which is more than chance, and its error is taken "
                    + $"from that spread. If they are in different modes, each has counted only its own. {longer}.",
            _ => null,
        };
        return doubt is null ? [] : [new("evidence", Verdict.Doubtful, $"do not trust the evidence: {doubt}")];
    }
}
