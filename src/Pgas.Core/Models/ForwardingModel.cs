using Pgas.Vectors;

namespace Pgas.Models;

/// <summary>A model that leaves all to another, for a subclass to change a part of.</summary>
internal abstract class ForwardingModel(StateSpaceModel inner, ModelShape shape) : StateSpaceModel(shape)
{
    protected StateSpaceModel Inner => inner;

    public override double LogPrior(ReadOnlySpan<double> parameters) => inner.LogPrior(parameters);

    public override void SetParameters(ReadOnlySpan<double> parameters) => inner.SetParameters(parameters);

    public override void Draw(int row, Particles before, Particles draws, RandomStream random) => inner.Draw(row, before, draws, random);

    public override void AddDrawDensity(int row, Particles before, Particles draws, Span<double> logDensities) =>
        inner.AddDrawDensity(row, before, draws, logDensities);

    public override void Advance(int row, Particles before, Particles draws, Particles after, Span<double> logDensities) =>
        inner.Advance(row, before, draws, after, logDensities);

    public override void Simulate(int row, Particles before, Particles after, Particles observations, RandomStream random) =>
        inner.Simulate(row, before, after, observations, random);

    internal override void Propagate(int row, Particles before, Trajectory? reference, Swarm next, RandomStream random) =>
        inner.Propagate(row, before, reference, next, random);

    internal override void WeighAncestors(int row, Swarm parents, Trajectory path, Particles result) =>
        inner.WeighAncestors(row, parents, path, result);

    internal override void Replay(int firstRow, int rows, Trajectory path, Particles states, Particles logDensities) =>
        inner.Replay(firstRow, rows, path, states, logDensities);

    internal override void Trace(Trajectory path, AlignedBuffer<double> states) => inner.Trace(path, states);

    internal override void Foresee(int row, Particles before, Particles after, Particles seen, Particles scores, RandomStream random) =>
        inner.Foresee(row, before, after, seen, scores, random);

    internal override void Report(int row, Particles states, Particles reports) => inner.Report(row, states, reports);

    internal override double Lagged(int row, int lag) => inner.Lagged(row, lag);
}
