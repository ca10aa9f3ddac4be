using Pgas.Learning;
using Pgas.Models;
using Pgas.Smc;

namespace Pgas.Chains;

/// <summary>
/// The first part of the warm-up: brief runs from many starts, longer ones from the best few of those, and then the best of all goes on.
/// Each is scored by its parameters' posterior density with the path integrated out, which unlike the joint density compares one mode
/// with another.
/// </summary>
internal sealed class ModeSearch
{
    /// <summary>In iterations. A run along the gradient has its scales to learn first.</summary>
    private const int BriefRun = 6,
        BriefRunWithGradient = 14;

    private const int MostBriefRuns = 100,
        LongRuns = 3,
        ShortestSearch = 60,
        ScoresOfLongRun = 4,
        MostRivals = 8,
        Scattered = 6,
        PlainParticles = 64,
        GuidedParticles = 16,
        WindowOfMetric = 7;
    private const double Damping = 0.25;

    private readonly Workspace chain;
    private readonly AutoPlan plan;
    private readonly Routes routes;
    private readonly ChainMemory tuning;
    private readonly int briefRuns,
        briefLength,
        longRuns,
        longLength;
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
        var hasChoice = iterations >= ShortestSearch && chain.Model.ParametersOf(chain.Settings.Init).Any(double.IsNaN);
        briefLength = hasGradient ? BriefRunWithGradient : BriefRun;
        briefRuns = hasChoice ? Math.Min(MostBriefRuns, iterations * 3 / 5 / briefLength) : 0;
        longRuns = Math.Clamp(briefRuns / 4, 1, LongRuns);
        longLength = (iterations - briefRuns * briefLength) / longRuns;

        var (memory, runs, keeps) = (chain.Memory, briefRuns + longRuns, hasChoice ? 1 : 0);
        (scores, places) = (memory.ReserveForWarmup(runs), memory.ReserveForWarmup(runs * chain.Parameters.Length));
        (bestPath, bestTuning) = (memory.ReserveForWarmup(keeps * chain.Path.Values.Length), memory.ReserveForWarmup(keeps * tuning.Length));
    }

    /// <summary>In iterations.</summary>
    public int Length => briefRuns * briefLength + longRuns * longLength;

    private bool IntegratesLatent => plan.Latent > 0 && !plan.NeedsPlainSweep;

    /// <inheritdoc cref="ChainStart.Find"/>
    public void Start(RandomStream random, double[]? given = null)
    {
        ChainStart.Find(chain, random, given);
        tuning.Clear();
        routes.Anchor?.Learn(chain.Parameters, chain.Path, Damping);
        routes.Anchor?.Update();
    }

    public void Advance(int iteration, RandomStream random)
    {
        var isBrief = iteration <= briefRuns * briefLength;
        var (length, scored) = isBrief ? (briefLength, 1) : (longLength, ScoresOfLongRun);
        var (run, step) = Math.DivRem(iteration - 1 - (isBrief ? 0 : briefRuns * briefLength), length);
        run += isBrief ? 0 : briefRuns;
        if (step == 0 && run > 0)
            Restart(run, random);
        Pace.Fill(() => Move(step < length * 2 / 3 ? Stage.Settling : Stage.Searching, step + 1, random));
        if ((step + 1) % WindowOfMetric == 0)
            routes.RefitMetric();

        if (briefRuns == 0 || step < length - scored)
            return;
        scores.Span[run] += Score(random) / scored;
        if (step < length - 1)
            return;
        chain.Parameters.CopyTo(PlaceOf(run));
        if (Ranked(run + 1).First() == run)
        {
            chain.Path.Values.CopyTo(bestPath.Span);
            tuning.Save().CopyTo(bestTuning);
        }
        if (run == scores.Length - 1)
            ReturnToBest(scores.Length);
    }

    /// <summary>Of the runs that ended about as high as the chain now is, those that lie furthest from it.</summary>
    public List<double[]> Rivals(RandomStream random)
    {
        if (briefRuns == 0)
            return [];
        var lowest = Enumerable.Range(0, ScoresOfLongRun).Average(_ => Score(random)) - 2 - Math.Sqrt(plan.Free);
        double[][] high = [.. Ranked(scores.Length).Where(run => scores.Span[run] > lowest).Select(run => PlaceOf(run).ToArray())];
        int Extremes(double[] place) =>
            Enumerable.Range(0, place.Length).Count(i => high.All(other => Math.Abs(other[i] - chain.Parameters[i]) <= Math.Abs(place[i] - chain.Parameters[i])));
        var scored = IntegratesLatent ? routes.Free : Enumerable.Range(0, chain.Parameters.Length);
        return [.. high.OrderByDescending(Extremes).Take(MostRivals).Select(place => place.Select((value, i) => scored.Contains(i) ? value : double.NaN).ToArray())];
    }

    /// <summary>Roughly what an effective draw would cost by PMMH, from the spread of some filters here. Infinite if any dies.</summary>
    public double MarginalWork(RandomStream random)
    {
        double[] logs = [.. Enumerable.Range(0, 16).Select(_ => Filter(chain.Model, ref plainFilter, PlainParticles, random))];
        var mean = logs.Average();
        var particles = PlainParticles * Math.Max(0.25, logs.Sum(log => (log - mean) * (log - mean)) / (logs.Length - 1));
        return double.IsFinite(mean) ? (6 + 2 * chain.Parameters.Length) * routes.FilterWork(particles) : double.PositiveInfinity;
    }

    public override string ToString() => string.Join(" ", scores.ToArray()[..briefRuns].OrderDescending().Take(8).Append(0).Concat(scores.ToArray()[briefRuns..]).Select(s => $"{s:F0}")); // TRACE

    private Span<double> PlaceOf(int start) => places.Span.Slice(start * chain.Parameters.Length, chain.Parameters.Length);

    private IEnumerable<int> Ranked(int runs) => Enumerable.Range(0, runs).OrderByDescending(run => scores.Span[run]);

    private void Restart(int run, RandomStream random)
    {
        try
        {
            Start(
                random,
                run >= briefRuns ? PlaceOf(Ranked(briefRuns).ElementAt(run - briefRuns)).ToArray()
                : run % 3 == 0 ? null
                : BestScattered(random)
            );
        }
        catch (ChainFailedException)
        {
            ReturnToBest(run);
        }
    }

    /// <summary>The data may lie where the prior hardly looks, and then all the starts from its middle can fall into one trap.</summary>
    private double[]? BestScattered(RandomStream random)
    {
        var (given, best, highest) = (chain.Model.ParametersOf(chain.Settings.Init), (double[]?)null, double.NegativeInfinity);
        for (int tries = 0, filters = 0; tries < 4 * Scattered && filters < Scattered; tries++)
        {
            ChainStart.Scatter(chain.Model, given, 2 << (tries % 4), random).CopyTo(chain.Parameters, 0);
            if (!double.IsFinite(chain.Model.LogPrior(chain.Parameters)))
                continue;
            filters++;
            if (Filter(chain.Model, ref plainFilter, PlainParticles, random) + LogJacobian(Enumerable.Range(0, given.Length)) is var fit && fit > highest)
                (best, highest) = ([.. chain.Parameters], fit);
        }
        return best;
    }

    private void ReturnToBest(int runs)
    {
        PlaceOf(Ranked(runs).First()).CopyTo(chain.Parameters);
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
        var score = double.NegativeInfinity;
        if (!plan.NeedsPlainSweep)
            score = routes.Redraw!.EstimateLogDensity(parameters, random);
        if (plan.NeedsPlainSweep || (!IntegratesLatent && !chain.Path.Values.IsEmpty))
            score = Math.Max(score, Filter(model, ref plainFilter, PlainParticles, random));
        if (!IntegratesLatent && routes.Twisted is { } twisted)
            score = Math.Max(score, Filter(twisted, ref guidedFilter, GuidedParticles, random));
        score += LogJacobian(IntegratesLatent ? routes.Free : Enumerable.Range(0, parameters.Length));
        return double.IsNaN(score) ? double.NegativeInfinity : score;
    }

    private double LogJacobian(IEnumerable<int> among) =>
        among.Sum(i =>
        {
            var bounds = chain.Model.Shape.Parameters[i];
            Unconstrained.ToValue(bounds, Unconstrained.FromValue(bounds, chain.Parameters[i]), out var logJacobian);
            return logJacobian;
        });

    private double Filter(StateSpaceModel model, ref ConditionalSmc? filter, int particles, RandomStream random)
    {
        filter ??= new(model, particles, new double[chain.Faults.Length]);
        model.SetParameters(chain.Parameters);
        filter.Filter(Unobserved.Instance, random);
        return filter.LogLikelihood + chain.Model.LogPrior(chain.Parameters);
    }
}
