using System.Runtime.CompilerServices;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Smc;

/// <summary>A Markov kernel on paths that leaves p(path | data, parameters) invariant.</summary>
internal interface IPathKernel
{
    /// <summary>Replaces the path, and notes the rows at which it left the old one.</summary>
    void Update(Trajectory path, Span<bool> renewed, RandomStream random);
}

/// <summary>PG or PGAS, by the ancestor rule: one sweep, then the lineage of one final particle.</summary>
internal sealed class LineageKernel(ConditionalSmc sweep, IAncestorRule ancestorRule, Lineages lineages) : IPathKernel, ISweepObserver
{
    public Lineages Lineages => lineages;
    public ConditionalSmc Sweep => sweep;

    /// <summary>For a few filters, each of which gives one path.</summary>
    public static LineageKernel ForFilters(StateSpaceModel model, int particles, double[] faults) =>
        new(new(model, particles, faults), KeepAncestor.Instance, new(model.Shape, particles, Lineages.SmallArenaBytes));

    public void Update(Trajectory path, Span<bool> renewed, RandomStream random)
    {
        // Only a truncated lookahead can give the reference an ancestor that kills it.
        if (sweep.Run(path, ancestorRule, this, random))
            DrawPath(path, renewed, random);
        else
            renewed.Clear();
    }

    public bool Filter(RandomStream random) => sweep.Filter(this, random);

    /// <summary>Lines 12 and 13 of Algorithm 2.</summary>
    public void DrawPath(Trajectory path, Span<bool> renewed, RandomStream random) =>
        Lineages.Trace(sweep.Weights.Pick(random.Uniform()), path, renewed);

    [MethodImpl(Hot.Loop)]
    public void Observe(int row, ConditionalSmc sweep, RandomStream random) =>
        Lineages.Record(row, sweep.Swarm.DrawsAt(row), sweep.Ancestors);
}

/// <summary>PGBS: a sweep that keeps every particle, then the ancestor rule applied from the last row back.</summary>
internal sealed class BackwardKernel(StateSpaceModel model, ConditionalSmc sweep, IAncestorRule ancestorRule, bool isExact)
    : IPathKernel,
        ISweepObserver
{
    private readonly int count = sweep.Weights.Count;
    private readonly Swarm history = new(model.Shape, sweep.Weights.Count, model.Shape.Rows);
    private readonly int[] ancestors = new int[checked(sweep.Weights.Count * model.Shape.Rows)];
    private readonly Trajectory proposal = new(model.Shape);

    public void Update(Trajectory path, Span<bool> renewed, RandomStream random)
    {
        if (sweep.Run(path, KeepAncestor.Instance, this, random) && DrawPath(proposal, renewed, random))
            path.CopyFrom(proposal);
        else
            renewed.Clear();
    }

    /// <returns>Whether the path is possible. With a truncated lookahead its pieces may not fit together.</returns>
    [MethodImpl(Hot.Loop)]
    public bool DrawPath(Trajectory path, Span<bool> renewed, RandomStream random)
    {
        var particle = sweep.Weights.Pick(random.Uniform());
        for (var row = model.Shape.Rows - 1; row >= 0; row--)
        {
            history.TurnTo(row).DrawsAt(row).Read(particle, path[row]);
            renewed[row] = particle != 0;
            if (row > 0)
                particle = ancestorRule.Choose(row, history.TurnTo(row - 1), path, ancestors[row * count + particle], random);
        }
        return isExact || double.IsFinite(model.LogDensity(path));
    }

    [MethodImpl(Hot.Loop)]
    public void Observe(int row, ConditionalSmc sweep, RandomStream random)
    {
        history.TurnTo(row).DrawsAt(row).CopyFrom(sweep.Swarm.DrawsAt(row));
        history.States.CopyFrom(sweep.Swarm.States);
        history.LogWeights.CopyFrom(sweep.Swarm.LogWeights);
        sweep.Ancestors.Slice(0, count).CopyTo(ancestors.AsSpan(row * count));
    }
}
