using Pgas.Guiding;
using Pgas.Statistics;

namespace Pgas.Chains;

/// <summary>
/// The Gibbs family of <see cref="Method.Auto"/>. Its warm-up searches for the posterior, tunes the routes over growing windows, and
/// then tries each alone. From then on every iteration takes them at the rates that the trial earned them. Where discrete draws pin the
/// parameters down and filters are cheap, it hands the chain to a <see cref="MarginalSampler"/> instead.
/// </summary>
internal sealed class AutoSampler : ISampler
{
    /// <summary>As shares of the warm-up, which the search opens and the trial closes.</summary>
    private static readonly double[] WindowEnds = [0.33, 0.37, 0.42, 0.52, 0.66, 0.8];

    private const double SearchShare = 0.3;
    private const int LastLearningWindow = 3;

    /// <summary>
    /// Iterations for an effective draw. Past the first the other routes are brought in, and once the fit is good also past the second,
    /// if a gradient could then be the cheaper.
    /// </summary>
    private const double HopelessSteps = 25,
        PoorSteps = 6;

    private const double FarCheaper = 8;

    private readonly Workspace chain;
    private readonly PathReporter reporter;
    private readonly Routes routes;
    private readonly ModeSearch search;
    private readonly MarginalSampler? marginal;
    private readonly MixingMeter meter,
        fineMeter;
    private readonly IReadOnlyList<Route> all,
        first;
    private readonly int[] windowEnds;

    /// <summary>By route. A rate is also whether the warm-up is using that route.</summary>
    private readonly Memory<double> rates,
        works,
        steps;

    public AutoSampler(Workspace chain, AutoPlan plan)
    {
        var (tuning, warmup, count) = (chain.Memory.Section(), chain.Settings.Warmup, Enum.GetValues<Route>().Length);
        (this.chain, reporter, all, first) = (chain, new(chain), plan.Routes, plan.FirstRoutes);
        routes = new(chain, plan, tuning);
        search = new(chain, plan, routes, tuning, (int)(SearchShare * warmup));
        (meter, fineMeter) = (new(chain.Model.Shape, chain.Memory), new(chain.Model.Shape, chain.Memory));
        windowEnds = [.. WindowEnds.Select(share => (int)(share * warmup))];
        marginal = plan.MayTurnMarginal ? new(chain, windowEnds[LastLearningWindow] + 1) : null;
        (rates, works, steps) = (chain.Memory.Reserve(count), chain.Memory.ReserveForWarmup(count), chain.Memory.ReserveForWarmup(count));
    }

    public ReadOnlySpan<double> States => Marginal is null ? reporter.States : Marginal.States;

    /// <summary>Once it has taken the chain over.</summary>
    private MarginalSampler? Marginal => chain.Choices.Route == Route.Marginal ? marginal : null;

    private List<Route> InUse => [.. all.Where(route => rates.Span[(int)route] > 0)];

    public void Start(RandomStream random)
    {
        search.Start(random);
        foreach (var route in chain.Settings.Warmup == 0 ? first.Union([Route.Plain]) : first)
            rates.Span[(int)route] = 1;
    }

    public void Advance(int iteration, RandomStream random, StateSums? sums)
    {
        if (Marginal is not null)
        {
            Marginal.Advance(iteration, random, sums);
            return;
        }
        routes.Anchor?.Offer();
        if (sums is not null)
            Sample(sums, random);
        else if (iteration <= search.Length)
            search.Advance(iteration, random);
        else if (iteration <= windowEnds[^1])
            Tune(iteration, random);
        else
            Try(iteration, random);
        if (iteration == chain.Settings.Warmup)
            Decide(random);
    }

    public void WriteVariables(Span<double> variables) => chain.Model.Structure.Space.WriteVariables(chain.Parameters, variables);

    public void WriteEnd(Span<double> carried, RandomStream random)
    {
        if (Marginal is null)
            reporter.WriteEnd(carried);
        else
            Marginal.WriteEnd(carried, random);
    }

    private void Sample(StateSums sums, RandomStream random)
    {
        Array.Clear(routes.Renewed);
        Array.Clear(routes.Changed);
        foreach (var route in all)
        {
            for (var left = rates.Span[(int)route] - random.Uniform(); left > 0; left--)
            {
                routes.Take(route, Stage.Final, 0, random);
                if (routes.Diverged && chain.Choices.Route == route)
                    chain.Incidents.Note(Incident.Diverged);
            }
        }
        chain.Model.SetParameters(chain.Parameters);
        routes.Renewed.CopyTo(reporter.Renewed, 0);
        reporter.AddChanges(sums, routes.Changed);
        reporter.AddStates(sums, random);
    }

    private void Tune(int iteration, RandomStream random)
    {
        var (stage, inUse) = (iteration <= windowEnds[LastLearningWindow] ? Stage.Learning : Stage.Final, InUse);
        Pace.Fill(() =>
        {
            var work = inUse.Where(route => route != Route.Plain).Sum(route => Take(route, stage, iteration, random));

            // The paper's sweep may be very costly, so it gets no more work than the others have had.
            var allowed = work * (inUse.Contains(Route.Plain) ? 1 : 0.05);
            if (all.Count == 1 || routes.WasBlocked || random.Uniform() * works.Span[(int)Route.Plain] <= allowed)
                work += Take(Route.Plain, stage, iteration, random);
            routes.Learn();
            return work;
        });
        meter.Add(chain.Parameters, chain.Path);

        if (Array.IndexOf(windowEnds, iteration) is not (>= 0 and var window))
            return;
        var breakEven = routes.LeastHamiltonianWork / Math.Max(Pace.Overhead, works.Span[(int)Route.Guided]);
        var measured = meter.Read(chain.Path, isOfOneMove: false);
        var isPoor = measured > (window >= LastLearningWindow ? Math.Clamp(breakEven, PoorSteps, HopelessSteps) : HopelessSteps);
        if (window == LastLearningWindow && measured is { } pace && IsFilterCheaper(pace, random))
            chain.Choices = new(Route.Marginal, 0);
        var reliesOnPlain = first.Contains(Route.Plain) || (isPoor && inUse.Count == all.Count);
        routes.Retune(window < 2 ? 0.7 : 1, reliesOnPlain, isContinued: window > LastLearningWindow && !isPoor);
        foreach (var route in isPoor && window > 0 ? all : [])
            rates.Span[(int)route] = 1;
    }

    /// <summary>A short window can make a hopeless chain look merely poor, so then too a filter that is far cheaper is taken.</summary>
    /// <param name="measured">Iterations for an effective draw.</param>
    private bool IsFilterCheaper(double measured, RandomStream random) =>
        marginal is not null
        && measured > Math.Min(HopelessSteps, search.Score.MarginalSteps)
        && search.Score.MarginalWork(random) * (measured > HopelessSteps ? 1 : FarCheaper)
            < measured * Math.Max(Pace.Overhead, InUse.Sum(route => works.Span[(int)route]));

    private void Try(int iteration, RandomStream random)
    {
        var (inUse, length, done) = (InUse, chain.Settings.Warmup - windowEnds[^1], iteration - windowEnds[^1]);
        int TurnOf(int step) => (int)((step - 1L) * inUse.Count / length);
        var route = inUse[TurnOf(done)];

        // One that could not win if each of its draws were independent is passed over.
        var others = inUse.Where(other => other != route).Sum(other => works.Span[(int)other]);
        if (route == Route.Plain && inUse.Count > 1 && works.Span[(int)route] > 10 * others)
            return;

        // A slow drift shows only over many steps, so a cheap route is taken for as long as a gradient's would be.
        Pace.Fill(
            () =>
            {
                var work = Take(route, Stage.Final, iteration, random);
                fineMeter.Add(chain.Parameters, chain.Path);
                return work;
            },
            works.Span[(int)Route.Hamiltonian] * (route == Route.Hamiltonian ? 0 : 0.7)
        );
        meter.Add(chain.Parameters, chain.Path);
        if (TurnOf(done + 1) == TurnOf(done))
            return;
        var repeats = fineMeter.Count / meter.Count;
        var (coarse, fine) = (meter.Read(chain.Path, isOfOneMove: true), fineMeter.Read(chain.Path, isOfOneMove: true));
        steps.Span[(int)route] = Math.Max(fine ?? 0, (coarse - 2.5) * repeats ?? 0);
    }

    private void Decide(RandomStream random)
    {
        List<Showing> showings =
        [
            .. InUse.Union([Route.Plain]).Select(route =>
                new Showing(
                    route,
                    steps.Span[(int)route] is > 0 and var measured ? measured : MixingMeter.Slowest,
                    works.Span[(int)route]
                )),
        ];
        var isMeasured = InUse.Exists(route => steps.Span[(int)route] > 0);
        var paced = isMeasured ? Pace.Rates(showings, chain.Model.Shape) : Pace.Evenly(showings);
        foreach (var (route, rate) in paced)
            rates.Span[(int)route] = rate;
        chain.Choices = new(paced[0].Route, routes.ParticlesOf(paced[0].Route)) { Rivals = search.Rivals(random) };
    }

    private double Take(Route route, Stage stage, int iteration, RandomStream random)
    {
        var work = routes.Take(route, stage, iteration - search.Length, random);
        ref var usual = ref works.Span[(int)route];

        // A route that was blocked has cost nothing, which says nothing of what it will cost where it is not.
        if (routes.WasBlocked)
            work = usual > 0 ? usual : Math.Max(work, route == Route.Hamiltonian ? 4 * routes.LeastHamiltonianWork : 0);
        usual += (work - usual) * (usual == 0 ? 1 : 0.1);
        return work;
    }
}
