using MathNet.Numerics.Distributions;

namespace Pgas.Tests.Generated.Sharp;

/// <summary>
/// Any number of states and effects that are jointly normal with the data. Each is written as its loadings on independent standard
/// normal noises, and the observations are conditioned on by Gram and Schmidt's method.
/// </summary>
/// <param name="Build">Draws everything from fresh noises, and gives each row's signal.</param>
/// <param name="Noise">The observation's sd.</param>
internal sealed record DenseGaussian(
    List<DataRow> Rows,
    string Text,
    string Signal,
    Func<double[], DenseGaussian.Loadings, double[][]> Build,
    Formula Noise
) : ILatent
{
    public double[] Simulate(double[] values, Random random)
    {
        var loadings = new Loadings(Rows.Count);
        var noises = loadings.Zero();
        Normal.Samples(random, noises, 0, 1);
        return [.. Build(values, loadings).Select(signal => Arrays.Dot(signal, noises))];
    }

    public Func<double[], Conditional> Integrator(Observation observation, double fineness) => Condition;

    private Conditional Condition(double[] values)
    {
        var loadings = new Loadings(Rows.Count);
        double[][] measured = [.. Build(values, loadings).Select(signal => loadings.Draw(signal, Noise.At(values)))];
        var known = new List<(double[] Direction, double Value)>();

        // The mean of a variable given the observations so far, and the loadings of the rest of it.
        (double Mean, double[] Remainder, double Sd) Given(double[] variable)
        {
            double[] remainder = [.. variable];
            var mean = 0.0;
            foreach (var (direction, value) in known)
            {
                var share = Arrays.Dot(remainder, direction);
                remainder.Add(-share, direction);
                mean += share * value;
            }
            return (mean, remainder, Math.Sqrt(Arrays.Dot(remainder, remainder)));
        }

        var logLikelihood = 0.0;
        foreach (var (row, variable) in Rows.Zip(measured))
        {
            if (row.Fitted is not [var y] || double.IsNaN(y))
                continue;
            var (mean, remainder, sd) = Given(variable);
            logLikelihood += sd > 0 ? Normal.PDFLn(mean, sd, y) : double.NaN;
            known.Add((loadings.Zero().Add(1 / sd, remainder), (y - mean) / sd));
        }
        return new Conditional(logLikelihood, (posterior, weight) =>
        {
            foreach (var (name, variable) in loadings.Named)
            {
                var (mean, _, sd) = Given(variable);
                posterior[name].Add(weight, mean, sd);
            }
            foreach (var (row, variable) in Rows.Zip(measured).Where(each => each.First.IsHeldOut))
            {
                var (mean, _, sd) = Given(variable);
                posterior.AddPrediction("y", row, weight * Normal.PDF(mean, sd, row.Y[0]));
            }
        });
    }

    /// <summary>Hands out the noises. There are enough for two states and an observation at each row, and 16 effects.</summary>
    public sealed class Loadings(int rows)
    {
        private int used;

        /// <summary>The variables to be judged.</summary>
        public Dictionary<string, double[]> Named { get; } = [];

        public double[] Zero() => new double[3 * rows + 16];

        public double[] Draw(double[] mean, double sd)
        {
            double[] drawn = [.. mean];
            drawn[used++] = sd;
            return drawn;
        }

        /// <summary>Draws it the first time that it is asked for.</summary>
        public double[] Effect(string name, double[] mean, double sd) =>
            Named.TryGetValue(name, out var known) ? known : Named[name] = Draw(mean, sd);
    }
}
