using Pgas.Learning;
using Pgas.Statistics;

namespace Pgas.Chains;

/// <summary>
/// Particle marginal Metropolis–Hastings (Andrieu, Doucet and Holenstein, 2010): a random walk on the unconstrained parameters,
/// accepted on a particle filter's unbiased estimate of the likelihood.
/// </summary>
internal sealed class PmmhSampler : ISampler
{
    private const double TargetAcceptance = 0.15;

    /// <summary>
    /// However noisy the estimates, the k-th tiny step after a fresh one is accepted once in k + 1 times. Over this many that is 23%,
    /// above the target, so noise alone cannot shrink the proposal.
    /// </summary>
    private const int RefreshPeriod = 8;

    private const int FirstReview = 64;

    private readonly Workspace chain;
    private readonly SteadyFilter filter;
    private readonly PathReporter reporter;
    private readonly CandidateBatch batch;
    private readonly AdaptiveProposal? proposal;
    private readonly Memory<double> logTarget;
    private readonly double[] position,
        candidate,
        values;

    public PmmhSampler(Workspace chain)
    {
        var size = chain.Parameters.Length;
        (this.chain, reporter, logTarget) = (chain, new(chain), chain.Memory.Reserve(1));
        batch = new(chain.Model, [.. Enumerable.Range(0, size)]);
        proposal = size > 0 ? new(size, TargetAcceptance, chain.Memory) : null;
        filter = new(chain);
        (position, candidate, values) = (new double[size], new double[size], new double[size]);
    }

    public ReadOnlySpan<double> States => reporter.States;

    public void Start(RandomStream random)
    {
        ChainStart.Find(chain, random);
        filter.Reconsider(random);
        batch.Locate(chain.Parameters, position);
        proposal?.Prepare(position, FirstSteps.Find(batch, chain.Parameters, at => Estimate(at, random)));
        logTarget.Span[0] = Estimate(position, random);
    }

    public void Advance(int iteration, RandomStream random, StateSums? sums)
    {
        ref var current = ref logTarget.Span[0];
        batch.Locate(chain.Parameters, position);
        // A lucky overestimate would hold the chain, and tuning would answer by shrinking the proposal to nothing.
        // Estimating afresh is not exact, so it ends well before the warm-up does.
        if (iteration % RefreshPeriod == 0 && iteration < 0.9 * chain.Settings.Warmup)
        {
            if (iteration >= FirstReview && int.IsPow2(iteration))
                filter.Reconsider(random);
            current = Estimate(position, random);
        }

        proposal?.Propose(position, candidate, random);
        var proposed = Estimate(candidate, random);
        var acceptance = MetropolisUpdate.Acceptance(proposed, current);
        var accepted = random.Uniform() < acceptance;
        reporter.Remember();
        if (accepted)
        {
            current = proposed;
            values.CopyTo(chain.Parameters, 0);
            filter.Latest.DrawPath(chain.Path, reporter.Renewed, random);
        }
        if (sums is null)
        {
            proposal?.Learn(accepted ? candidate : position, acceptance, iteration);
            return;
        }
        reporter.AddWhole(sums, accepted, random);
    }

    public void WriteVariables(Span<double> variables) => chain.Model.Structure.Space.WriteVariables(chain.Parameters, variables);

    public void WriteEnd(Span<double> carried, RandomStream random) => reporter.WriteEnd(carried);

    private double Estimate(ReadOnlySpan<double> at, RandomStream random)
    {
        batch.Set(0, at);
        batch.Values.Read(0, values);
        batch.LogDensities[0] = chain.Model.LogPrior(values);
        if (!double.IsFinite(batch.LogTarget(0)))
            return double.NegativeInfinity;
        return batch.LogTarget(0) + filter.LogLikelihood(values, random);
    }
}
