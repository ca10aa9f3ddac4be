namespace Pgas.Chains;

/// <summary>Draws from a prior that is known only by its density, as a C# model's is, by a long walk on it alone.</summary>
internal sealed class PriorWalk(StateSpaceModel model)
    : StateSpaceModel(model.Shape with { Rows = 1, InitialDraws = 0, Draws = 0, IsMarkov = false })
{
    /// <returns>NaN for a parameter that ran away, as it does under an improper prior.</returns>
    public double[] Draw(ulong key)
    {
        var chain = new Chain(this, new() { Particles = 1, Warmup = 1000, Iterations = 200 }, key);
        for (var output = new ChainOutput(); chain.Iteration < 1200;)
            chain.Advance(output);
        return
        [
            .. chain.Save().Parameters.Zip(Shape.Parameters, (value, parameter) =>
                Math.Abs(value) < 1e15 * Math.Max(1, Math.Abs(parameter.Start)) ? value : double.NaN
            ),
        ];
    }

    public override double LogPrior(ReadOnlySpan<double> parameters) => model.LogPrior(parameters);

    public override void Draw(int row, Particles before, Particles draws, RandomStream random) { }

    public override void AddDrawDensity(int row, Particles before, Particles draws, Span<double> logDensities) { }

    public override void Advance(int row, Particles before, Particles draws, Particles after, Span<double> logDensities) { }
}
