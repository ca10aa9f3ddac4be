using Pgas.Likelihoods;
using Pgas.Models;
using Pgas.Statistics;
using static Pgas.PortableMath;

namespace Pgas.Chains;

/// <summary>
/// Maximum likelihood by iterated filtering. An iteration is one pass. The warm-up climbs briefly from several starts, and then lets the
/// best find the shape of its perturbations. After it they cool, and the estimate is a mean of the later passes.
/// </summary>
internal sealed class If2Sampler : ISampler
{
    private const double SearchShare = 0.6;

    /// <summary>The passes from one start. The last few cool fast, and the very last of those give its score.</summary>
    private const int StartLength = 24,
        Cooled = 8,
        Scored = 3;

    /// <summary>A start is the best of the first few draws that a filter survives.</summary>
    private const int Survivors = 4,
        MostCandidates = 32;

    private static readonly Steadiness Aim = new(Variance: 0.3, Unguided: 1024, MostParticles: 8192, MostSteps: 2e6);

    private readonly Workspace chain;
    private readonly PathReporter reporter;
    private readonly SteadiestLikelihood likelihood;
    private readonly IteratedFilter filter;
    private readonly Memory<double> score,
        bestScore;
    private readonly int searchLength;

    public If2Sampler(Workspace chain)
    {
        (this.chain, reporter, likelihood) = (chain, new(chain), new(chain.Model, Aim, chain.Memory, chain.Faults));
        filter = new(chain.Model, likelihood, chain.Memory);
        (score, bestScore) = (chain.Memory.ReserveForWarmup(1), chain.Memory.ReserveForWarmup(1));
        searchLength = (int)(SearchShare * chain.Settings.Warmup / StartLength) * StartLength;
    }

    public ReadOnlySpan<double> States => reporter.States;

    private int Particles => Math.Max(chain.Settings.Particles, chain.Settings.ChoosesParticles ? likelihood.Particles : 0);

    public void Start(RandomStream random)
    {
        ChainStart.Find(chain, random);
        bestScore.Span[0] = double.NegativeInfinity;
    }

    public void Advance(int iteration, RandomStream random, StateSums? sums)
    {
        if (iteration <= searchLength)
        {
            Search((iteration - 1) / StartLength, (iteration - 1) % StartLength, random);
            return;
        }
        var step = iteration - searchLength;
        if (step is 1 or 16 or 64 or 256)
        {
            likelihood.EstimateWithPath(chain.Parameters, chain.Path, reporter.Renewed, random);
            likelihood.Choose([chain.Parameters], chain.Path, random);
        }
        if (step == 1)
            Gather(chain.Parameters, random);
        if (sums is null)
        {
            Climb(1, random);
            Pull(1);
        }
        else
            Settle(iteration - chain.Settings.Warmup, sums, random);
    }

    public void WriteVariables(Span<double> variables) => chain.Model.Structure.Space.WriteVariables(chain.Parameters, variables);

    public void WriteEnd(Span<double> carried, RandomStream random) => reporter.WriteEnd(carried);

    /// <summary>The chain's parameters are the best so far.</summary>
    private void Search(int start, int pass, RandomStream random)
    {
        if (pass == 0)
            Gather(start == 0 ? chain.Parameters : DrawStart(start, random), random);
        var logLikelihood = Climb(Pow(0.7, Math.Max(0, pass + 1 + Cooled - StartLength)), random);
        score.Span[0] = pass < StartLength - Scored ? double.NegativeInfinity : Math.Max(score.Span[0], logLikelihood);
        if (pass < StartLength - 1 || !(score.Span[0] > bestScore.Span[0]))
            return;
        bestScore.Span[0] = score.Span[0];
        Pull(1);
    }

    private double Climb(double cooling, RandomStream random)
    {
        var logLikelihood = filter.Pass(Particles, cooling, random);
        foreach (var block in filter.Blocks)
            block.Learn();
        return logLikelihood;
    }

    /// <summary>The perturbations fall more slowly than 1 / n, so that the swarm can still go any distance.</summary>
    private void Settle(int kept, StateSums sums, RandomStream random)
    {
        var share = 4.0 / (3 + kept);
        filter.Pass(Particles, Pow(1 + kept / 5.0, -0.7), random);
        Pull(share);
        reporter.Remember();
        var latest = likelihood.EstimateWithPath(chain.Parameters, chain.Path, reporter.Renewed, random);
        chain.Height = kept == 1 || likelihood.IsExact ? latest : LogSum.Of(chain.Height + Log1p(-share), latest + Log(share)).Log;
        chain.Model.SetParameters(chain.Parameters);
        reporter.AddChanges(sums);
        reporter.AddStates(sums, random);
    }

    private void Pull(double share)
    {
        foreach (var block in filter.Blocks)
            block.Pull(chain.Parameters, share);
    }

    /// <summary>Brings the swarm to one point, with steps over which the likelihood bends there.</summary>
    private void Gather(double[] parameters, RandomStream random)
    {
        var steps = Summit.Steps(likelihood, parameters, random);
        foreach (var block in filter.Blocks)
            block.Start(parameters, steps);
    }

    private double[] DrawStart(int start, RandomStream random)
    {
        var (model, visits) = (chain.Model, new List<Visit>());
        for (var k = 0; k < MostCandidates && visits.Count(visit => visit.IsAlive) < Survivors; k++)
        {
            var values = ScatteredStarts.Draw(model, model.ParametersOf(chain.Settings.Init), start * Survivors + k, random);
            if (model.LogPriorWithinBounds(values) is var logPrior && double.IsFinite(logPrior))
                visits.Add(new(values, logPrior, likelihood.Estimate(values, random), likelihood.Survived));
        }
        return visits.MaxBy(visit => (visit.Rows, visit.LogLikelihood))?.Values ?? chain.Parameters;
    }
}
