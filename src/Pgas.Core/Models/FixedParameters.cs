namespace Pgas.Models;

/// <summary>A model written in C#, with some of its parameters held at given values and hidden from the sampler.</summary>
internal sealed class FixedParameters : StateSpaceModel
{
    private readonly StateSpaceModel inner;
    private readonly double[] values;
    private readonly int[] free;

    public FixedParameters(StateSpaceModel inner, IReadOnlyDictionary<string, double> held)
        : base(inner.Shape with { Parameters = [.. inner.Shape.Parameters.Where(parameter => !held.ContainsKey(parameter.Name))] })
    {
        this.inner = inner;
        values = [.. inner.Shape.Parameters.Select(parameter => held.GetValueOrDefault(parameter.Name))];
        free = [.. Enumerable.Range(0, values.Length).Where(i => !held.ContainsKey(inner.Shape.Parameters[i].Name))];
    }

    public override double LogPrior(ReadOnlySpan<double> parameters) => inner.LogPrior(Complete(parameters));

    public override void SetParameters(ReadOnlySpan<double> parameters) => inner.SetParameters(Complete(parameters));

    public override void Draw(int row, Particles before, Particles draws, RandomStream random) => inner.Draw(row, before, draws, random);

    public override void AddDrawDensity(int row, Particles before, Particles draws, Span<double> logDensities) =>
        inner.AddDrawDensity(row, before, draws, logDensities);

    public override void Advance(int row, Particles before, Particles draws, Particles after, Span<double> logDensities) =>
        inner.Advance(row, before, draws, after, logDensities);

    public override void Simulate(int row, Particles before, Particles after, Particles observations, RandomStream random) =>
        inner.Simulate(row, before, after, observations, random);

    private double[] Complete(ReadOnlySpan<double> parameters)
    {
        for (var i = 0; i < free.Length; i++)
            values[free[i]] = parameters[i];
        return values;
    }
}
