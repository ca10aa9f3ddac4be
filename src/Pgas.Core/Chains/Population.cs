using Pgas.Learning;
using Pgas.Models;

namespace Pgas.Chains;

/// <summary>
/// The warm-up of <see cref="MarginalSampler"/>: many short chains that go through the <see cref="Tempering"/> together, and then
/// show the proposal the posterior. A round moves each a few times, and then measures the filter's noise. Between stages they are
/// drawn anew from all that the round visited, as in waste-free SMC. Nothing here need be exact.
/// </summary>
internal sealed class Population
{
    private const int Pairs = 16,
        MostRemembered = 4096;

    /// <summary>Rounds in a row in which no filter gets further, before it gives up. They take the particles up to their cap.</summary>
    private const int MostStalls = 4;

    private const double MovesEach = 1.5;

    private readonly Workspace chain;
    private readonly MarginalTarget target;
    private readonly MixtureProposal proposal;
    private readonly VisitTable members,
        visited,
        best;
    private readonly Memory<double> steps,
        accepted,
        stalls,
        roundsAtPosterior,
        foothold,
        startsOver;
    private readonly int size,
        moves,
        roundsWanted;

    public Population(Workspace chain, MarginalTarget target, MixtureProposal proposal)
    {
        var (dimension, memory) = (chain.Parameters.Length, chain.Memory);
        (this.chain, this.target, this.proposal, Tempering) = (chain, target, proposal, new(chain.Model.Shape.Rows, memory));
        (size, roundsWanted) = (Math.Min(32 + 4 * dimension, 192), 8 + dimension / 2);
        moves = size * Math.Min(3 + dimension / 4, 8);
        (members, best) = (new(size, dimension, memory), new(1, dimension, memory));
        visited = new(Math.Min(moves * roundsWanted * 3 / 4, MostRemembered), dimension, memory);
        (steps, stalls, roundsAtPosterior) = (memory.Reserve(1), memory.Reserve(1), memory.Reserve(1));
        (accepted, foothold, startsOver) = (memory.Reserve(1), memory.Reserve(1), memory.Reserve(1));
    }

    public Tempering Tempering { get; }

    /// <summary>In steps.</summary>
    public int RoundLength => moves + Pairs;

    /// <summary>How many more steps it would like, once the tempering is done.</summary>
    public double StepsWanted => (roundsWanted - roundsAtPosterior.Span[0]) * RoundLength - steps.Span[0];

    /// <summary>The visit of the highest likelihood so far. It first takes as many steps as it needs for a filter to survive.</summary>
    public Visit Survivor(RandomStream random)
    {
        while (best.Count == 0)
            Step(random);
        return best[0];
    }

    /// <summary>Makes the chain's present parameters one of the starts, and puts some others near them.</summary>
    public void StartNearChain() => foothold.Span[0] = 1;

    /// <summary>Runs one filter, or a pair.</summary>
    public void Step(RandomStream random)
    {
        var step = (int)steps.Span[0]++;
        if (members.Count == 0)
            Scatter(step, random);
        else if (step < moves)
            Move(step % size, random);
        else
            MeasureNoise((int)(random.Uniform() * size), random);
        if (steps.Span[0] == RoundLength)
            EndRound(random);
    }

    /// <summary>Fits the proposal a last time, and forgets the visits, which would only swell the checkpoints.</summary>
    /// <returns>Where the chain should go on from.</returns>
    public Visit Disband(RandomStream random)
    {
        var survivor = Survivor(random);
        if (roundsAtPosterior.Span[0] > 0)
            FitToVisits(random);
        visited.Clear();
        return Tempering.IsDone ? members[(int)(random.Uniform() * size)] : survivor;
    }

    private Visit Estimate(double[] values, RandomStream random)
    {
        var visit = target.Estimate(values, random);
        if (visit.LogLikelihood > (best.Count > 0 ? best[0].LogLikelihood : double.NegativeInfinity))
            best.Add(visit);
        return visit;
    }

    private void Scatter(int number, RandomStream random)
    {
        var known = foothold.Span[0] > 0 && number % 3 == 0 ? chain.Parameters : chain.Model.ParametersOf(chain.Settings.Init);
        visited.Add(Estimate(ScatteredStarts.Draw(chain.Model, known, number, random), random));
    }

    private void Move(int member, RandomStream random)
    {
        var (current, values, acceptance) = (members[member], new double[chain.Parameters.Length], 0.0);
        var logRatio = proposal.Propose(current.Values, values, random);
        if (logRatio > double.NegativeInfinity)
        {
            var proposed = Estimate(values, random);
            acceptance = MetropolisUpdate.Acceptance(LogTarget(proposed) + logRatio, LogTarget(current));
            if (random.Uniform() < acceptance)
            {
                members[member] = current = proposed;
                accepted.Span[0]++;
            }
        }
        proposal.Learn(acceptance);
        visited.Add(current);
    }

    /// <summary>The member takes a fresh estimate too, lest a lucky one hold it for good.</summary>
    private void MeasureNoise(int member, RandomStream random)
    {
        var values = members[member].Values;
        var (one, other) = (Estimate(values, random), Estimate(values, random));
        target.Compare(Tempering.Score(one), Tempering.Score(other));
        if (double.IsFinite(Tempering.Score(one)))
            members[member] = one;
    }

    private double LogTarget(Visit visit) => visit.LogPrior + Tempering.Score(visit);

    private void EndRound(RandomStream random)
    {
        steps.Span[0] = 0;
        if (Tempering.IsDone)
        {
            target.Tune(gain: 1.5 / (1 + ++roundsAtPosterior.Span[0]));
            FitToVisits(random);
            return;
        }
        if (members.Count > 0)
        {
            target.TuneRoughly(mayHalve: Tempering.Power > 0);
            // A stage lasts until the members have moved about. Otherwise each would thin them out, to the few that started best.
            if (accepted.Span[0] < MovesEach * size && visited.HasRoomFor(moves))
            {
                FitToVisits(random);
                return;
            }
        }
        var visits = visited.Distinct();
        visited.Clear();
        accepted.Span[0] = 0;
        if (Tempering.TryAdvance(visits, out var weights))
            stalls.Span[0] = 0;
        else if (++stalls.Span[0] < MostStalls && weights.Sum() > 0)
            target.Multiply(4);
        else
        {
            StartOver(random);
            return;
        }
        Visit[] kept = [.. visits.Where((_, i) => weights[i] > 0).Select(each => each.Visit)];
        var cloud = new PointCloud(Array.ConvertAll(kept, visit => visit.Values), Array.FindAll(weights, weight => weight > 0));
        if (members.Count == 0)
            proposal.WalkFrom(kept[0].Values, ScatteredStarts.StepsAt(chain.Model, kept[0].Values));
        proposal.Fit(cloud, random);
        var offset = random.Uniform();
        for (var member = 0; member < size; member++)
            members.Add(kept[PointCloud.Pick(cloud.Weights, (member + offset) / size)]);
    }

    /// <summary>The last resort looks far into the prior's tails, and says what is wrong if it finds nothing there.</summary>
    private void StartOver(RandomStream random)
    {
        ChainStart.Find(chain, random);
        if (startsOver.Span[0]++ > 0)
            throw target.CannotStart();
        StartNearChain();
        stalls.Span[0] = 0;
        members.Clear();
    }

    private void FitToVisits(RandomStream random)
    {
        var visits = visited.Distinct();
        proposal.Fit(new([.. visits.Select(each => each.Visit.Values)], [.. visits.Select(each => each.Count)]), random);
    }
}
