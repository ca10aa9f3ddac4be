namespace Pgas.Models;

/// <summary>A model written in C#, with some of its parameters held at given values and hidden from the sampler.</summary>
internal sealed class FixedParameters : ForwardingModel
{
    private readonly double[] values;
    private readonly int[] free;

    public FixedParameters(StateSpaceModel inner, IReadOnlyDictionary<string, double> held)
        : base(
            inner,
            inner.Shape with { Parameters = [.. inner.Shape.Parameters.Where(parameter => !held.ContainsKey(parameter.Name))] }
        )
    {
        values = [.. inner.Shape.Parameters.Select(parameter => held.GetValueOrDefault(parameter.Name))];
        free = [.. Enumerable.Range(0, values.Length).Where(i => !held.ContainsKey(inner.Shape.Parameters[i].Name))];
    }

    public override double LogPrior(ReadOnlySpan<double> parameters) => Inner.LogPrior(Complete(parameters));

    public override void SetParameters(ReadOnlySpan<double> parameters) => Inner.SetParameters(Complete(parameters));

    private double[] Complete(ReadOnlySpan<double> parameters)
    {
        for (var i = 0; i < free.Length; i++)
            values[free[i]] = parameters[i];
        return values;
    }
}
