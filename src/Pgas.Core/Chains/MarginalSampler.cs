using Pgas.Learning;
using Pgas.Statistics;

namespace Pgas.Chains;

/// <summary>
/// Particle marginal Metropolis–Hastings that needs no settings. A <see cref="Population"/> spends the warm-up finding the
/// posterior, a proposal and a number of particles. All three are then fixed, and one of its members goes on as an exact chain.
/// </summary>
internal sealed class MarginalSampler : ISampler
{
    /// <summary>The tempering is paced so that this many rounds would fit into the warm-up. Most need far fewer.</summary>
    private const int RoundsAllowed = 60;

    private const int MostStepsInIteration = 32,
        MostFirstFilters = 64;

    /// <summary>Below this power of the likelihood, a proposal that fits the population is far too wide for the posterior.</summary>
    private const double LeastUsefulPower = 0.1;

    private const double LeastRivalShare = 0.05;

    private readonly Workspace chain;
    private readonly PathReporter reporter;
    private readonly MarginalTarget target;
    private readonly MixtureProposal proposal;
    private readonly Population population;
    private readonly Memory<double> logTarget;
    private readonly int firstIteration,
        firstAlone;

    /// <param name="firstIteration">
    /// The first that it is given. If that is not 1, the chain's parameters at that time are among its starts, and
    /// <see cref="Start"/> need not be called.
    /// </param>
    public MarginalSampler(Workspace chain, int firstIteration = 1)
    {
        (this.chain, this.firstIteration, reporter, logTarget) = (chain, firstIteration, new(chain), chain.Memory.Reserve(1));
        (target, proposal) = (new(chain), new(chain.Model.Shape.Parameters, chain.Memory));
        population = new(chain, target, proposal);
        // The last of the warm-up lets the chain's estimate, which starts as a fresh one, become one that it would have accepted.
        var length = Math.Max(0, chain.Settings.Warmup + 1 - firstIteration);
        firstAlone = firstIteration + length - Math.Min(length / 10, 30);
    }

    public ReadOnlySpan<double> States => reporter.States;

    /// <summary>A chain that cannot start says so at once, and any other has possible parameters in every checkpoint.</summary>
    public void Start(RandomStream random)
    {
        if (firstIteration == 1)
            population.Survivor(random).Values.CopyTo(chain.Parameters, 0);
    }

    public void Advance(int iteration, RandomStream random, StateSums? sums)
    {
        if (iteration == firstIteration && iteration > 1)
            population.StartNearChain();
        if (iteration < firstAlone)
        {
            for (var steps = StepsAt(iteration); steps > 0; steps--)
                population.Step(random);
            chain.Choices = new(Route.Marginal, target.Particles);
            return;
        }
        if (iteration == firstAlone)
            Settle(random);
        reporter.Remember();
        var accepted = Move(random);
        if (sums is null)
            return;
        reporter.AddWhole(sums, accepted, random);
    }

    public void WriteVariables(Span<double> variables) => chain.Model.Structure.Space.WriteVariables(chain.Parameters, variables);

    public void WriteEnd(Span<double> carried, RandomStream random) => reporter.WriteEnd(carried);

    private int StepsAt(int iteration)
    {
        var pace = population.Tempering.IsDone
            ? population.StepsWanted / (firstAlone - iteration)
            : (double)RoundsAllowed * population.RoundLength / (firstAlone - firstIteration);
        return (int)Math.Clamp(Math.Ceiling(pace), 1, MostStepsInIteration);
    }

    private bool Move(RandomStream random)
    {
        var values = new double[chain.Parameters.Length];
        var logRatio = proposal.Propose(chain.Parameters, values, random);
        if (double.IsNegativeInfinity(logRatio))
            return false;
        var proposed = target.Estimate(values, random);
        if (!(random.Uniform() < MetropolisUpdate.Acceptance(proposed.LogPrior + proposed.LogLikelihood + logRatio, logTarget.Span[0])))
            return false;
        Adopt(proposed, random);
        return true;
    }

    /// <param name="visit">The latest.</param>
    private void Adopt(Visit visit, RandomStream random)
    {
        logTarget.Span[0] = visit.LogPrior + visit.LogLikelihood;
        visit.Values.CopyTo(chain.Parameters, 0);
        target.DrawPath(reporter.Renewed, random);
    }

    /// <summary>Ends the tuning.</summary>
    private void Settle(RandomStream random)
    {
        var values = population.Disband(random).Values;
        if (population.Tempering.Power < LeastUsefulPower)
            proposal.WalkFrom(values, StepsNear(values, random));
        var first = target.Estimate(values, random);
        for (var filters = 1; !first.IsAlive; filters++)
        {
            values.CopyTo(chain.Parameters, 0);
            if (filters == MostFirstFilters)
                throw target.CannotStart();
            target.Multiply(filters % 8 == 0 ? 2 : 1);
            first = target.Estimate(values, random);
        }
        Adopt(first, random);
        chain.Choices = new(Route.Marginal, target.Particles)
        {
            Rivals = population.Tempering.IsDone ? proposal.Centres(LeastRivalShare) : [],
        };
    }

    private double[] StepsNear(double[] values, RandomStream random)
    {
        var batch = new CandidateBatch(chain.Model, [.. Enumerable.Range(0, values.Length)]);
        return FirstSteps.Find(batch, values, position =>
        {
            var moved = new double[values.Length];
            batch.Set(0, position);
            batch.Values.Read(0, moved);
            var visit = target.Estimate(moved, random);
            batch.LogDensities[0] = visit.LogPrior + visit.LogLikelihood;
            return batch.LogTarget(0);
        });
    }
}
