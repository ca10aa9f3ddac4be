using Pgas.Experiments.Settings;
using Pgas.Likelihoods;

namespace Pgas.Experiments.Cells;

/// <summary>Refuses <c>evidence</c> where it has no meaning, or cannot be had.</summary>
internal static class EvidenceChecks
{
    /// <summary>Leaves half of them for the weights.</summary>
    private const int FewestIterations = 2 * EvidenceSampler.FirstFit;

    public static void Run(Cell cell, StateSpaceModel model)
    {
        var (settings, sampler) = (cell.Settings, cell.Sampler);
        if (sampler.Maximises)
        {
            throw settings.Error(
                "evidence",
                $"`evidence` needs a posterior, and {MapReader.Spelling(sampler.Method)} gives a maximum. Its likelihood is in "
                    + "likelihood.csv: leave out `evidence`, or choose another `method`"
            );
        }
        if (cell.Factory.Source?.Priors.FirstOrDefault(prior => prior.IsImproper) is { } improper)
        {
            throw cell.Factory.Source.Text.Error(
                improper.Site.Call.Start,
                $"`evidence` needs proper priors, and that of `{improper.Range.Name}` has an infinite mass. "
                    + "Give it two bounds or another distribution, or fix it"
            );
        }
        if (model.Structure.LogPriorMass is null)
        {
            throw settings.Error(
                "evidence",
                "`evidence` needs the prior with all its constants, and a model in C# gives `LogPrior` only up to one. "
                    + $"Write it as a model file, or give {Sampler.Unknowns(model)} a value under `fixed`"
            );
        }
        var count = model.Shape.Parameters.Count;
        var free = count > EvidenceSampler.MostParameters ? count - EvidenceSampler.Latent(model) : count;
        if (free > EvidenceSampler.MostParameters)
        {
            throw settings.Error(
                "evidence",
                $"`evidence` can draw at most {EvidenceSampler.MostParameters} parameters, and this model has {free} that its guide "
                    + "cannot integrate out. Compare by a `holdout` instead"
            );
        }
        if (settings.SamplesEvidence && sampler.Iterations < FewestIterations)
        {
            var key = sampler.Method == Method.Ffbs ? "paths" : "iterations";
            throw settings.Error(key, $"`evidence` needs at least {FewestIterations} `{key}`, since it learns from the first of them");
        }
    }
}
