using System.Diagnostics;
using Pgas.Chains;
using Pgas.Statistics;

namespace Pgas.Experiments.Cells;

/// <summary>Estimates a run's CPU time by timing a few iterations of its costliest kinds of cell, cut down if they are large.</summary>
/// <remarks>Only the first stage is counted.</remarks>
internal static class TimeEstimate
{
    private const int TimedKinds = 8,
        MostRows = 2000,
        MostParticles = 1000;

    /// <summary>Under <c>auto</c> the warm-up chooses the moves, so a short one comes before the timing, as far as time allows.</summary>
    private const int TrialWarmup = 24,
        MostWarmupMilliseconds = 800;

    /// <param name="failures">Receives what stops a timed chain.</param>
    /// <returns>Null if anything did.</returns>
    public static double? CpuSeconds(IReadOnlyList<CellPlan> plans, List<string> failures)
    {
        var kinds = plans
            .GroupBy(plan => (plan.Cell.Spec.Name, plan.MethodName, plan.Sampler.Particles, plan.Sampler.Lookahead, plan.Shape.Carried))
            .Select(kind => (Example: kind.First(), Work: kind.Sum(plan => plan.ChainWork * plan.Sampler.Chains)))
            .OrderByDescending(kind => kind.Work)
            .ToList();
        var timed = kinds
            .Take(TimedKinds)
            .Select(kind => (kind.Work, Seconds: kind.Work * SecondsPerWork(kind.Example, failures)))
            .ToList();
        return Diagnostics.OrNull(timed.Sum(kind => kind.Seconds) * kinds.Sum(kind => kind.Work) / timed.Sum(kind => kind.Work));
    }

    private static double SecondsPerWork(CellPlan plan, List<string> failures)
    {
        // A panel is cut to its first units, unless `init` may name a later one.
        var (rows, isWhole) = (plan.Cell.Rows, plan.Sampler.Init.Keys.Any(name => name.EndsWith(']')));
        var units = rows.Units.TakeWhile((_, unit) => isWhole || rows.NumberOf(unit, 0) < MostRows)
            .Select(unit => unit.UpTo(unit.LeadIn + Math.Min(unit.Rows, MostRows)))
            .ToList();
        var shape = plan.Shape with { Rows = units.Sum(unit => unit.Rows) };
        var sampler = plan.Sampler with
        {
            Particles = Math.Min(plan.Expected.Particles, MostParticles),
            ChoosesParticles = false,
            Warmup = plan.Auto?.Method == Method.Pgas ? Math.Min(plan.Sampler.Warmup, TrialWarmup) : 0,
        };
        var work = CellPlan.IterationWork(plan.Expected with { Particles = sampler.Particles }, shape);
        try
        {
            var job = plan.Cell.Job with { Data = units, Sampler = sampler, TracksRmse = false };
            var (chain, output) = (job.NewChain(plan.Cell.Experiment.Catalog, 1), new ChainOutput());
            var clock = Stopwatch.StartNew();
            do chain.Advance(output);
            while (chain.Iteration <= sampler.Warmup && clock.ElapsedMilliseconds < MostWarmupMilliseconds);

            // The slowest iteration is left out, since it has probably had code to compile.
            var seconds = new List<double>();
            for (var total = 0.0; seconds.Count < 2 || total < 0.15; total += seconds[^1])
            {
                clock.Restart();
                chain.Advance(output);
                seconds.Add(clock.Elapsed.TotalSeconds);
            }
            return (seconds.Sum() - seconds.Max()) / (seconds.Count - 1) / work;
        }
        catch (Exception error) when (error is not OutOfMemoryException)
        {
            failures.Add($"a trial of cell {plan.Cell.Number} failed: {error.Message}");
            return double.NaN;
        }
    }
}
