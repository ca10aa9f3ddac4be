namespace Pgas.Tests.Generated.Sharp;

/// <summary>A signal that the parameters determine: a regression, or a differential equation with a solution in closed form.</summary>
/// <param name="Next">The signal at a row, from the values and the signal at the unit's row before.</param>
internal sealed record Curve(List<DataRow> Rows, string Text, string Signal, Func<double[], DataRow, double, double> Next) : ILatent
{
    /// <summary>The signal at time 0.</summary>
    public double Start { get; init; }

    public double Refinement => 2.5;

    public double[] Simulate(double[] values, Random random)
    {
        var signal = Start;
        return [.. Rows.Select(row => signal = Next(values, row, row.T == 1 ? Start : signal))];
    }

    public Func<double[], Conditional> Integrator(Observation observation, double fineness) =>
        values =>
        {
            var signals = Simulate(values, null);
            var logLikelihood = 0.0;
            foreach (var (row, signal) in Rows.Zip(signals))
            {
                values[Quantities.Signal] = signal;
                logLikelihood += observation.LogDensity(values, row.Fitted);
            }
            return new Conditional(logLikelihood, (posterior, weight) =>
            {
                foreach (var (row, signal) in Rows.Zip(signals))
                {
                    values[Quantities.Signal] = signal;
                    if (row.IsHeldOut)
                        posterior.Predict(observation, values, row, weight);
                    else if (Text != "")
                        posterior[row.StateName(Signal)].Add(weight, signal);
                }
            });
        };
}
