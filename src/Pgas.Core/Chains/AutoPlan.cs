using Pgas.Models;

namespace Pgas.Chains;

/// <summary>What <see cref="Method.Auto"/> makes of a model's structure, before any chain has run.</summary>
/// <param name="Method">The family that its chains begin with: <see cref="Method.Pgas"/> or <see cref="Method.Pmmh"/>.</param>
/// <param name="Sentence">What it chose and why, with no capital and no full stop.</param>
internal sealed record AutoPlan(Method Method, string Sentence)
{
    public static AutoPlan For(StateSpaceModel model) =>
        model.Structure.AccumulatesCounts
            ? new(Method.Pmmh, "particle marginal Metropolis–Hastings, because each row's counts are drawn from those before")
            : new(Method.Pgas, "particle Gibbs with ancestor sampling");

    public ISampler Create(Workspace chain) => Method == Method.Pmmh ? new PmmhSampler(chain) : new GibbsSampler(chain);
}
