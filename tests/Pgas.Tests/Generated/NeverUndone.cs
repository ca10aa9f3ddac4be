using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Tests.Generated;

/// <summary>
/// A model whose forms are skipped from some states, but never undone on reaching them: a subtle bias, put in on purpose.
/// </summary>
internal sealed class NeverUndone(StateSpaceModel inner) : StateSpaceModel(inner.Shape)
{
    public override double LogPrior(ReadOnlySpan<double> parameters) => inner.LogPrior(parameters);

    public override void SetParameters(ReadOnlySpan<double> parameters) => inner.SetParameters(parameters);

    public override void Draw(int row, Particles before, Particles draws, RandomStream random) => inner.Draw(row, before, draws, random);

    public override void AddDrawDensity(int row, Particles before, Particles draws, Span<double> logDensities) =>
        inner.AddDrawDensity(row, before, draws, logDensities);

    public override void Advance(int row, Particles before, Particles draws, Particles after, Span<double> logDensities) =>
        inner.Advance(row, before, draws, after, logDensities);

    public override void Simulate(int row, Particles before, Particles after, Particles observations, RandomStream random) =>
        inner.Simulate(row, before, after, observations, random);

    internal override StateSpaceModel UpToLastObservation() =>
        inner.UpToLastObservation() is var head && head != inner ? new NeverUndone(head) : this;

    internal override ModelStructure Analyse() => new Credulous(this, inner.Structure);

    internal override void Propagate(int row, Particles before, Trajectory reference, Swarm next, RandomStream random) =>
        inner.Propagate(row, before, reference, next, random);

    internal override void WeighAncestors(int row, Swarm parents, Trajectory path, Particles result) =>
        inner.WeighAncestors(row, parents, path, result);

    internal override void Trace(Trajectory path, AlignedBuffer<double> states) => inner.Trace(path, states);

    private sealed class Credulous(StateSpaceModel model, ModelStructure real) : ModelStructure(model)
    {
        private bool hasJustMoved;

        public override int Candidates => real.Candidates;
        public override IReadOnlyList<int> Interwoven => real.Interwoven;
        public override bool CanWhiten => real.CanWhiten;

        public override PathDensity Density(PathForm form, IReadOnlyList<int> moving, bool withPrior) =>
            real.Density(form, moving, withPrior);

        public override void Anchor(ReadOnlySpan<double> means, ReadOnlySpan<double> spreads) => real.Anchor(means, spreads);

        public override void DrawStart(Span<double> parameters, RandomStream random) => real.DrawStart(parameters, random);

        public override Conversion Convert(PathForm form, ReadOnlySpan<double> parameters, Trajectory path, Trajectory converted)
        {
            var outcome = hasJustMoved ? Conversion.Faithful : real.Convert(form, parameters, path, converted);
            hasJustMoved = false;
            return outcome;
        }

        public override void ToDraws(PathForm form, ReadOnlySpan<double> parameters, Trajectory converted, Trajectory path)
        {
            real.ToDraws(form, parameters, converted, path);
            hasJustMoved = true;
        }
    }
}
