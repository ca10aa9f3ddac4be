using Pgas.Models;
using Pgas.Smc;

namespace Pgas.Chains;

/// <summary>
/// The posterior density of the chain's parameters on their unconstrained scale, with the path integrated out. Unlike the joint density,
/// that compares one mode with another.
/// </summary>
internal sealed class ModeScore(Workspace chain, AutoPlan plan, Routes routes)
{
    private const int PlainParticles = 64,
        GuidedParticles = 16,
        FiltersForSpread = 16;

    private readonly LikelihoodFilter plainFilter = new(chain.Model);
    private LikelihoodFilter? guidedFilter;

    /// <summary>The parameters that the density is of. A guide integrates out the latent ones too, around where they are.</summary>
    public IEnumerable<int> Parameters => IntegratesLatent ? routes.Free : All;

    /// <summary>Whether the guide found the latest estimate around the chain's own path, so that it speaks for that path too.</summary>
    public bool WasLocal { get; private set; }

    /// <summary>Roughly the iterations of PMMH for an effective draw.</summary>
    public double MarginalSteps => 6 + 2 * chain.Parameters.Length;

    private IEnumerable<int> All => Enumerable.Range(0, chain.Parameters.Length);

    private bool IntegratesLatent => plan.Latent > 0 && !plan.NeedsPlainSweep;

    /// <summary>Each estimate of the likelihood is mostly too low, so the highest is taken.</summary>
    public double Estimate(RandomStream random)
    {
        var score = plan.NeedsPlainSweep ? double.NegativeInfinity : routes.Redraw!.EstimateLogDensity(chain.Parameters, random);
        if (!IntegratesLatent && routes.Twisted is { } twisted)
            score = Math.Max(score, Filter(guidedFilter ??= new(twisted), GuidedParticles, random));
        var local = score;
        if (plan.NeedsPlainSweep || (!IntegratesLatent && !chain.Path.Values.IsEmpty))
            score = Math.Max(score, Filter(plainFilter, PlainParticles, random));
        WasLocal = local > score - 2;
        score += LogJacobian(Parameters);
        return double.IsNaN(score) ? double.NegativeInfinity : score;
    }

    /// <summary>Needs no path and no anchor.</summary>
    public double EstimateRoughly(RandomStream random) => Filter(plainFilter, PlainParticles, random) + LogJacobian(All);

    /// <summary>Roughly what an effective draw would cost by PMMH, from the spread of some filters here. Infinite if any dies.</summary>
    public double MarginalWork(RandomStream random)
    {
        var (mean, variance) = plainFilter.Try(chain.Parameters, PlainParticles, FiltersForSpread, random);
        var particles = PlainParticles * Math.Max(0.25, variance);
        return double.IsFinite(mean) ? MarginalSteps * routes.FilterWork(particles) : double.PositiveInfinity;
    }

    private double LogJacobian(IEnumerable<int> among) =>
        among.Sum(i =>
        {
            var bounds = chain.Model.Shape.Parameters[i];
            Unconstrained.ToValue(bounds, Unconstrained.FromValue(bounds, chain.Parameters[i]), out var logJacobian);
            return logJacobian;
        });

    private double Filter(LikelihoodFilter filter, int particles, RandomStream random) =>
        filter.Estimate(chain.Parameters, particles, random) + chain.Model.LogPrior(chain.Parameters);
}
