using Pgas.Learning;
using Pgas.Models;
using Pgas.Smc;

namespace Pgas.Chains;

/// <summary>
/// The first part of the warm-up: short runs from several starts, of which the one that fits best goes on. Each is scored by its
/// parameters' posterior density with the path integrated out, which unlike the joint density compares one mode with another.
/// </summary>
internal sealed class ModeSearch
{
    private const int MostStarts = 8,
        StartsWhenCostly = 3,
        ShortestRun = 35,
        ScoresOfEach = 4,
        PlainParticles = 128,
        GuidedParticles = 16,
        WindowOfMetric = 12;
    private const double Damping = 0.25;

    private readonly Workspace chain;
    private readonly AutoPlan plan;
    private readonly Routes routes;
    private readonly ChainMemory tuning;
    private readonly int starts,
        runLength;
    private readonly Memory<double> scores,
        places,
        bestPath,
        bestTuning;
    private readonly bool hasGradient;
    private ConditionalSmc? plainFilter,
        guidedFilter;

    /// <param name="tuning">All that the routes have learnt, which belongs with the start that they learnt it at.</param>
    public ModeSearch(Workspace chain, AutoPlan plan, Routes routes, ChainMemory tuning, int iterations)
    {
        (this.chain, this.plan, this.routes, this.tuning) = (chain, plan, routes, tuning);
        hasGradient = plan.FirstRoutes.Contains(Route.Hamiltonian);
        var isGiven = !chain.Model.ParametersOf(chain.Settings.Init).Any(double.IsNaN);
        starts = Math.Clamp(iterations / ShortestRun, 1, isGiven ? 1 : hasGradient ? StartsWhenCostly : MostStarts);
        runLength = iterations / starts;

        var memory = chain.Memory;
        (scores, places) = (memory.ReserveForWarmup(starts), memory.ReserveForWarmup(starts * chain.Parameters.Length));
        (bestPath, bestTuning) = (memory.ReserveForWarmup(starts > 1 ? chain.Path.Values.Length : 0), memory.ReserveForWarmup(starts > 1 ? tuning.Length : 0));
    }

    /// <summary>In iterations.</summary>
    public int Length => starts * runLength;

    public void Start(RandomStream random)
    {
        ChainStart.Find(chain, random);
        tuning.Clear();
        routes.Anchor?.Learn(chain.Parameters, chain.Path, Damping);
        routes.Anchor?.Update();
    }

    public void Advance(int iteration, RandomStream random)
    {
        var (start, step) = Math.DivRem(iteration - 1, runLength);
        if (step == 0 && start > 0)
            Restart(start, random);
        var stage = step < runLength / 2 ? Stage.Settling : Stage.Searching;
        Pace.Fill(() => Move(stage, step + 1, random));
        if ((step + 1) % WindowOfMetric == 0)
            routes.RefitMetric();

        if (starts > 1 && step >= runLength - ScoresOfEach)
            scores.Span[start] += Score(random) / ScoresOfEach;
        if (starts == 1 || step < runLength - 1)
            return;
        chain.Parameters.CopyTo(PlaceOf(start));
        if (BestOf(start + 1) == start)
        {
            chain.Path.Values.CopyTo(bestPath.Span);
            tuning.Save().CopyTo(bestTuning);
        }
        if (start == starts - 1)
            ReturnTo(BestOf(starts));
    }

    /// <summary>The starts that ended about as high as the chain now is, wherever they are.</summary>
    public List<double[]> Rivals(RandomStream random)
    {
        if (starts == 1)
            return [];
        var own = Enumerable.Range(0, 2 * ScoresOfEach).Average(_ => Score(random));
        var margin = 2 + Math.Sqrt(plan.Free);
        return [.. Enumerable.Range(0, starts).Where(start => scores.Span[start] > own - margin).Select(start => PlaceOf(start).ToArray())];
    }

    public override string ToString() => string.Join(" ", scores.ToArray().Select(s => $"{s:F1}")); // TRACE

    private Span<double> PlaceOf(int start) => places.Span.Slice(start * chain.Parameters.Length, chain.Parameters.Length);

    private int BestOf(int count) => Enumerable.Range(0, count).MaxBy(start => scores.Span[start]);

    private void Restart(int start, RandomStream random)
    {
        try
        {
            Start(random);
        }
        catch (ChainFailedException)
        {
            ReturnTo(BestOf(start));
        }
    }

    private void ReturnTo(int best)
    {
        PlaceOf(best).CopyTo(chain.Parameters);
        bestPath.Span.CopyTo(chain.Path.Values);
        tuning.Load(bestTuning.Span, ChainState.LatestFormat);
        routes.Anchor?.Offer(again: true);
    }

    /// <summary>The guide follows the path closely. The paper's sweep knows no anchor, so it can find what the guide hides.</summary>
    private double Move(Stage stage, int step, RandomStream random)
    {
        if (routes.Anchor is not { } anchor)
            return routes.Take(Route.Plain, stage, step, random);
        var work = routes.Take(Route.Guided, stage, step, random);
        if (routes.WasBlocked || (step % 4 == 0 && (chain.Model.Shape.IsMarkov || plan.NeedsPlainSweep)))
            work += routes.Take(Route.Plain, stage, step, random);
        if (hasGradient)
            work += routes.Take(Route.Hamiltonian, stage, step, random);
        anchor.Learn(chain.Parameters, chain.Path, stage == Stage.Settling ? Damping : 0);
        anchor.Update(stage == Stage.Settling ? 0.7 : 0.25);
        return work;
    }

    /// <summary>Each estimate of the likelihood is mostly too low, so the highest is taken.</summary>
    private double Score(RandomStream random)
    {
        var (model, parameters) = (chain.Model, chain.Parameters);
        var integratesLatent = plan.Latent > 0 && !plan.NeedsPlainSweep;
        var score = double.NegativeInfinity;
        if (!plan.NeedsPlainSweep)
            score = routes.Redraw!.EstimateLogDensity(parameters, random);
        if (plan.NeedsPlainSweep || (!integratesLatent && !chain.Path.Values.IsEmpty))
            score = Math.Max(score, Filter(model, ref plainFilter, PlainParticles, random));
        if (!integratesLatent && routes.Twisted is { } twisted)
            score = Math.Max(score, Filter(twisted, ref guidedFilter, GuidedParticles, random));
        foreach (var i in integratesLatent ? routes.Free : Enumerable.Range(0, parameters.Length))
        {
            Unconstrained.ToValue(model.Shape.Parameters[i], Unconstrained.FromValue(model.Shape.Parameters[i], parameters[i]), out var logJacobian);
            score += logJacobian;
        }
        return double.IsNaN(score) ? double.NegativeInfinity : score;
    }

    private double Filter(StateSpaceModel model, ref ConditionalSmc? filter, int particles, RandomStream random)
    {
        filter ??= new(model, particles, new double[chain.Faults.Length]);
        model.SetParameters(chain.Parameters);
        filter.Filter(Unobserved.Instance, random);
        return filter.LogLikelihood + chain.Model.LogPrior(chain.Parameters);
    }
}
