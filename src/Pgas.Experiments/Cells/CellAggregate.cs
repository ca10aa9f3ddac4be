using MathNet.Numerics.Statistics;
using Pgas.Chains;

namespace Pgas.Experiments.Cells;

/// <summary>A stretch of one chain: what it reported after iteration <paramref name="From"/>, and the state that it reached.</summary>
internal sealed record Segment(int Chain, int From, ChainState State, ChainOutput Output, double CpuSeconds);

internal sealed record Estimate(string Variable, double Mean, double Sd);

internal enum CellStatus
{
    Done,
    Failed,
    Unfinished,
}

/// <summary>All that is known of a cell: each chain's draws, RMSEs and running sums, from which its means and ACFs follow.</summary>
internal sealed class CellAggregate
{
    private readonly SortedDictionary<int, ChainRecord> chains = [];
    private readonly Dictionary<int, double> cpuSeconds = [];
    private Posterior? pooled;
    private Standing? standing;

    /// <summary>In chain order, whatever order they came in.</summary>
    public IEnumerable<ChainRecord> Chains => chains.Values;
    public double CpuSeconds => cpuSeconds.Values.Sum();

    /// <summary>Why the cell failed, unless a chain has advanced since.</summary>
    public string? Failure { get; set; }

    /// <summary>Each chain so far as a single segment.</summary>
    public IEnumerable<Segment> Condensed =>
        Chains.Select(chain => new Segment(chain.Number, 0, chain.State, chain.Output, cpuSeconds[chain.Number]));

    public ChainState? Checkpoint(int chain) => chains.GetValueOrDefault(chain)?.State;

    public int Iteration(int chain) => Checkpoint(chain)?.Iteration ?? 0;

    /// <summary>Only the segment that starts where its chain stands counts, so that none is counted twice.</summary>
    public bool Continues(int chain, int from) => from == Iteration(chain);

    public void Add(Segment segment)
    {
        if (!Continues(segment.Chain, segment.From))
            throw new InvalidDataException($"a part of chain {segment.Chain} is missing");
        var output = chains.GetValueOrDefault(segment.Chain)?.Output ?? new();
        output.Draws.AddRange(segment.Output.Draws);
        output.Extras.AddRange(segment.Output.Extras);
        foreach (var path in segment.Output.Paths)
            output.Keep(path);
        output.Rmse.AddRange(segment.Output.Rmse);
        output.LogWeights.AddRange(segment.Output.LogWeights);
        chains[segment.Chain] = new(segment.Chain, segment.State, output);
        cpuSeconds[segment.Chain] = cpuSeconds.GetValueOrDefault(segment.Chain) + segment.CpuSeconds;
        (Failure, pooled, standing) = (null, null, null);
    }

    /// <param name="whole">One of <see cref="Condensed"/>.</param>
    public void Replace(Segment whole)
    {
        chains.Remove(whole.Chain);
        cpuSeconds.Remove(whole.Chain);
        Add(whole);
    }

    /// <summary>Each variable's running mean and sd, over all draws so far.</summary>
    public IEnumerable<Estimate> Estimates(IReadOnlyList<string> variables) =>
        variables
            .Select(
                (name, column) =>
                {
                    var running = new RunningStatistics();
                    foreach (var draws in Chains.Select(chain => chain.Output.Draws))
                    {
                        // A thousand draws of each chain are plenty for a glance, and keep this cheap however long the run.
                        for (var i = column; i < draws.Count; i += variables.Count * Math.Max(1, draws.Count / variables.Count / 1000))
                            running.Push(draws[i]);
                    }
                    return new Estimate(name, running.Mean, running.StandardDeviation);
                }
            )
            .Where(estimate => double.IsFinite(estimate.Mean));

    public IReadOnlyList<int> Iterations(CellPlan plan) => [.. Enumerable.Range(1, plan.Sampler.Chains).Select(Iteration)];

    /// <summary>The chains so far. It is kept, so that the tables and the end of a stage share their diagnostics.</summary>
    public Posterior Pooled(CellPlan plan) => pooled ??= new(plan.Variables, plan.Shape.Summarised, plan.Sampler.Method, Chains);

    public Standing Standing(CellPlan plan) =>
        standing ??= SharedEffectFault.In(plan, Chains) is null
            ? plan.Stages.Assess(Iterations(plan), () => Pooled(plan))
            : new Standing(Iterations(plan).Max() - plan.Sampler.Warmup, IsDone: true);

    public CellStatus Status(CellPlan plan) =>
        Standing(plan).IsDone ? CellStatus.Done
        : Failure is null ? CellStatus.Unfinished
        : CellStatus.Failed;
}
