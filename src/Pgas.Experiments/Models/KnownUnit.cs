using Pgas.Models;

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

    internal override StateSpaceModel? Abridged(int rows, int units) =>
        Inner.Abridged(rows, units) is { } unit ? new KnownUnit(unit, values) : null;

    internal override ModelStructure Analyse() => new KnownStructure(this);

    private sealed class KnownStructure(KnownUnit unit) : ModelStructure(unit)
    {
        public override IRowDetails Rows => unit.Inner.Structure.Rows;

        public override ILinearSystem? LinearSystem(out string obstacle) => unit.Inner.Structure.LinearSystem(out obstacle);

        public override PathLikelihood? Likelihood() =>
            unit.Inner.Structure.Likelihood() is { } likelihood ? (_, states) => likelihood(unit.values, states) : null;
    }
}
