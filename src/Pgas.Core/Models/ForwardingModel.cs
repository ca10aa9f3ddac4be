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
}
