using Pgas.Models;

namespace Pgas.Tests.Generated;

/// <summary>
/// A model whose forms are skipped from some states, but never undone on reaching them: a subtle bias, put in on purpose.
/// </summary>
internal sealed class NeverUndone(StateSpaceModel inner) : ForwardingModel(inner, inner.Shape)
{
    internal override StateSpaceModel UpToLastObservation() =>
        Inner.UpToLastObservation() is var head && head != Inner ? new NeverUndone(head) : this;

    internal override ModelStructure Analyse() => new Credulous(this, Inner.Structure);

    private sealed class Credulous(StateSpaceModel model, ModelStructure real) : ModelStructure(model)
    {
        public override IParameterSpace Space => real.Space;
        public override IPathForm Draws => real.Draws;
        public override IConvertedForm Innovations { get; } = new CredulousForm(real.Innovations);
        public override IWhitenedForm Whitened { get; } = real.Whitened is null ? null : new CredulousForm(real.Whitened);
    }

    private sealed class CredulousForm(IConvertedForm real) : IWhitenedForm
    {
        private bool hasJustMoved;

        public int Candidates => real.Candidates;
        public int LandmarkCount => ((IWhitenedForm)real).LandmarkCount;

        public bool ActsThroughState(int parameter) => real.ActsThroughState(parameter);

        public bool Helps(int parameter) => real.Helps(parameter);

        public PathDensity Density(IReadOnlyList<int> moving, bool withPrior) => real.Density(moving, withPrior);

        public ReadOnlySpan<double> Landmarks(ReadOnlySpan<double> parameters, Trajectory path) =>
            ((IWhitenedForm)real).Landmarks(parameters, path);

        public void Anchor(ReadOnlySpan<double> means, ReadOnlySpan<double> spreads) => ((IWhitenedForm)real).Anchor(means, spreads);

        public Conversion Convert(ReadOnlySpan<double> parameters, Trajectory path, Trajectory converted)
        {
            var outcome = hasJustMoved ? Conversion.Faithful : real.Convert(parameters, path, converted);
            hasJustMoved = false;
            return outcome;
        }

        public void ToDraws(ReadOnlySpan<double> parameters, Trajectory converted, Trajectory path)
        {
            real.ToDraws(parameters, converted, path);
            hasJustMoved = true;
        }
    }
}
