using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Experiments.Models;

/// <summary>A unit whose parameters all have values under <c>fixed</c>. It hides them, and shares the other units' code.</summary>
internal sealed class KnownUnit : ForwardingModel
{
    private readonly double[] values;

    private KnownUnit(StateSpaceModel unit, double[] values)
        : base(unit, unit.Shape with { Parameters = [] }) => unit.SetParameters(this.values = values);

    public static PanelModel Panel(PanelModel panel, double[] parameters) =>
        new([.. panel.Units.Select(unit => new KnownUnit(unit.Model, [.. unit.Pick(parameters)]))], [], []);

    public override double LogPrior(ReadOnlySpan<double> parameters) => 0;

    public override void SetParameters(ReadOnlySpan<double> parameters) => Inner.SetParameters(values);

    internal override ModelStructure Analyse() => new KnownStructure(this);

    internal override void Propagate(int row, Particles before, Trajectory? reference, Swarm next, RandomStream random) =>
        Inner.Propagate(row, before, reference, next, random);

    internal override void WeighAncestors(int row, Swarm parents, Trajectory path, Particles result) =>
        Inner.WeighAncestors(row, parents, path, result);

    internal override void Replay(int firstRow, int rows, Trajectory path, Particles states, Particles logDensities) =>
        Inner.Replay(firstRow, rows, path, states, logDensities);

    internal override void Trace(Trajectory path, AlignedBuffer<double> states) => Inner.Trace(path, states);

    internal override void Report(int row, Particles states, Particles reports) => Inner.Report(row, states, reports);

    internal override double Lagged(int row, int lag) => Inner.Lagged(row, lag);

    private sealed class KnownStructure(KnownUnit unit) : ModelStructure(unit)
    {
        public override IRowDetails Rows => unit.Inner.Structure.Rows;

        public override ILinearSystem? LinearSystem(out string obstacle) => unit.Inner.Structure.LinearSystem(out obstacle);

        public override PathLikelihood? Likelihood() =>
            unit.Inner.Structure.Likelihood() is { } likelihood ? (_, states) => likelihood(unit.values, states) : null;
    }
}
