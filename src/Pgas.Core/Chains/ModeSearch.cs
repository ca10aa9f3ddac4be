using Pgas.Learning;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Chains;

/// <summary>
/// The first part of the warm-up: brief runs from many starts, and longer ones from the best few that lie apart. The one whose mode
/// has the most mass goes on.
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
        Scattered = 6,
        WindowOfMetric = 7;
    private const double Damping = 0.25,
        FarBelow = 20;

    private readonly Workspace chain;
    private readonly AutoPlan plan;
    private readonly Routes routes;
    private readonly ChainMemory tuning;
    private readonly SearchLog log;
    private readonly IReadOnlyList<(int Row, int State)> probed;
    private readonly AlignedBuffer<double> states;
    private readonly int briefRuns,
        briefLength,
        longRuns,
        longLength;
    private readonly Memory<double> best;
    private readonly bool hasGradient;

    /// <param name="tuning">All that the routes have learnt, which belongs with the start that they learnt it at.</param>
    public ModeSearch(Workspace chain, AutoPlan plan, Routes routes, ChainMemory tuning, int iterations)
    {
        (this.chain, this.plan, this.routes, this.tuning, Score) = (chain, plan, routes, tuning, new(chain, plan, routes));
        hasGradient = plan.HasManyParameters;
        var hasChoice = iterations >= ShortestSearch && chain.Parameters.Length > 0;
        briefLength = hasGradient ? BriefRunWithGradient : BriefRun;
        briefRuns = hasChoice ? Math.Min(MostBriefRuns, iterations * 3 / 5 / briefLength) : 0;
        longRuns = Math.Clamp(briefRuns / 4, 1, LongRuns);
        longLength = (iterations - briefRuns * briefLength) / longRuns;

        var shape = chain.Model.Shape;
        (probed, states) = (Place.StatesOf(shape), new(hasChoice ? (long)shape.Rows * shape.States.Count : 0));
        log = new([.. shape.Parameters, .. probed.Select(_ => new Parameter("", 0))], briefRuns, longRuns, chain.Memory)
        {
            FavoursFirstLongRun = HasInit,
        };
        var kept = chain.Parameters.Length + chain.Path.Values.Length + tuning.Length(isWarmingUp: false);
        best = chain.Memory.ReserveForWarmup(hasChoice ? kept : 0);
    }

    public ModeScore Score { get; }

    /// <summary>In iterations.</summary>
    public int Length => briefRuns * briefLength + longRuns * longLength;

    private bool HasInit => chain.Settings.Init.Count > 0;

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
        var (length, settling, scored) = isBrief ? (briefLength, briefLength * 2 / 3, 1) : (longLength, longLength / 3, ScoresOfLongRun);
        var (run, step) = Math.DivRem(iteration - 1 - (isBrief ? 0 : briefRuns * briefLength), length);
        run += isBrief ? 0 : briefRuns;
        if (step == 0 && run > 0)
            Restart(run, random);
        Pace.Fill(() =>
        {
            var work = Move(step < settling ? Stage.Settling : Stage.Searching, step + 1, random);
            if (!isBrief && briefRuns > 0 && step >= length / 2)
                log.Visit(PlaceOf(chain.Parameters, chain.Path));
            return work;
        });
        if ((step + 1) % WindowOfMetric == 0)
            routes.RefitMetric();

        if (briefRuns == 0 || step < length - scored)
            return;
        log.ScoreOf(run) += Score.Estimate(random) / scored;
        if (step == length - 1)
            End(run);
    }

    /// <inheritdoc cref="Choices.Rivals"/>
    public List<double[]> Rivals(RandomStream random) =>
        briefRuns == 0
            ? []
            : log.Rivals(Enumerable.Range(0, ScoresOfLongRun).Average(_ => Score.Estimate(random)), Math.Sqrt(plan.Free / 2.0));

    private double[] PlaceOf(double[] parameters, Trajectory? path)
    {
        chain.Model.SetParameters(parameters);
        if (probed.Count > 0 && path is not null)
            chain.Model.Trace(path, states);
        var width = chain.Model.Shape.States.Count;
        return [.. parameters, .. probed.Select(at => path is null ? double.NaN : states.Span[at.Row * width + at.State])];
    }

    /// <summary>
    /// A score by the guide is of the guide's own paths, which the chain's may not yet have reached. So it notes their centre.
    /// </summary>
    private void End(int run)
    {
        var (parameters, centre) = ((double[])[.. chain.Parameters], Score.WasLocal ? new Trajectory(chain.Model.Shape) : null);

        // Without its noise a chaotic path can run off, and is then no place at all.
        if (centre is not null && !(routes.Centre(parameters, centre) > log.ScoreOf(run) - FarBelow - centre.Values.Length))
            (parameters, centre) = ([.. chain.Parameters], null);
        log.End(run, PlaceOf(parameters, centre), Score.Parameters);
        if (log.Best(run + 1) == run)
            KeepAsBest();
        if (run == briefRuns + longRuns - 1)
            ReturnToBest();
    }

    private void Restart(int run, RandomStream random)
    {
        try
        {
            if (run < briefRuns)
                Start(random, run % 3 == 0 ? null : BestScattered(random));
            else if (run == briefRuns && HasInit)
                Start(random, log.BestStartAmong(brief => brief % 3 == 0)[..chain.Parameters.Length]);
            else
                Start(random, log.NextStart(run)[..chain.Parameters.Length]);
        }
        catch (ChainFailedException)
        {
            ReturnToBest();
        }
    }

    /// <summary>The data may lie where the prior hardly looks, and then all the starts from its middle can fall into one trap.</summary>
    /// <remarks>So can those from <c>init</c>, which these therefore ignore unless there is no prior to go by.</remarks>
    private double[]? BestScattered(RandomStream random)
    {
        var init = chain.Model.ParametersOf(chain.Settings.Init);
        double[] given = [.. init.Select((value, i) => chain.Model.Structure.Space.HasImproperPrior(i) ? value : double.NaN)];
        double[]? found = null;
        var highest = double.NegativeInfinity;
        for (int tries = 0, filters = 0; tries < 4 * Scattered && filters < Scattered; tries++)
        {
            ChainStart.Scatter(chain.Model, given, 2 << (tries % 4), random).CopyTo(chain.Parameters, 0);
            if (!double.IsFinite(chain.Model.LogPrior(chain.Parameters)))
                continue;
            filters++;
            if (Score.EstimateRoughly(random) is var fit && fit > highest)
                (found, highest) = ([.. chain.Parameters], fit);
        }
        return found;
    }

    /// <summary>With what the routes have fitted, but without their unfinished windows.</summary>
    private void KeepAsBest()
    {
        chain.Parameters.CopyTo(best.Span);
        chain.Path.Values.CopyTo(best.Span[chain.Parameters.Length..]);
        tuning.Save(best.Span[(chain.Parameters.Length + chain.Path.Values.Length)..], isWarmingUp: false);
    }

    private void ReturnToBest()
    {
        var (parameters, draws) = (chain.Parameters.Length, chain.Path.Values.Length);
        best.Span[..parameters].CopyTo(chain.Parameters);
        best.Span.Slice(parameters, draws).CopyTo(chain.Path.Values);
        tuning.Clear();
        tuning.Load(best.Span[(parameters + draws)..], ChainState.LatestFormat, isWarmingUp: false);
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
}
