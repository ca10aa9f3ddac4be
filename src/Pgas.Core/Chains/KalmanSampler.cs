using Pgas.Exact;
using Pgas.Models;
using Pgas.Statistics;

namespace Pgas.Chains;

/// <summary>The exact answer, as a chain of one iteration.</summary>
internal sealed class KalmanSampler(Workspace chain) : ISampler
{
    /// <summary>
    /// Of the states at each row, for a report that is not linear in them. Its mean is then good to a hundredth of its sd.
    /// </summary>
    private const int ReportDraws = 10_000;

    private double logLikelihood;

    public static ILinearSystem SystemOf(StateSpaceModel model) =>
        model.Structure.LinearSystem(out var obstacle) ?? throw new ChainFailedException(obstacle);

    /// <summary>For a model with no unknown parameter.</summary>
    public static Smoothed Smooth(StateSpaceModel model, Action<int, GaussianState>? atRow = null)
    {
        model.SetParameters([]);
        var smoothed = KalmanSmoother.Run(SystemOf(model), model.Shape, atRow);
        return double.IsFinite(smoothed.LogLikelihood) && smoothed.Means.All(double.IsFinite) && smoothed.Variances.All(double.IsFinite)
            ? smoothed
            : throw new ChainFailedException("the Kalman filter gave no finite answer: every sd must be positive, and every mean finite");
    }

    /// <summary>In the layout of <see cref="StateSums"/>, with NaN for the reports.</summary>
    public static double[] ExactMeans(StateSpaceModel model) => Widened(Smooth(model).Means, model.Shape);

    public void Start(RandomStream random) { }

    public void Advance(int iteration, RandomStream random, StateSums? sums)
    {
        var (shape, reports) = (chain.Model.Shape, new List<(double Mean, double Variance)>());
        var smoothed = Smooth(chain.Model, shape.Reports.Count == 0 ? null : ReportsInto(reports, sums?.Sketches, random));
        var (means, variances) = (Widened(smoothed.Means, shape), Widened(smoothed.Variances, shape));
        foreach (var (i, moments) in reports.Index())
        {
            var at = i + (i / shape.Reports.Count + 1) * shape.States.Count;
            (means[at], variances[at]) = moments;
        }
        logLikelihood = smoothed.LogLikelihood;
        sums?.AddMoments(means, variances);
    }

    public void WriteVariables(Span<double> variables) => variables[0] = logLikelihood;

    public void WriteEnd(Span<double> carried, RandomStream random) => throw new NotSupportedException("nothing is drawn");

    private static double[] Widened(double[] states, ModelShape shape) =>
        shape.Reports.Count == 0
            ? states
            :
            [
                .. Enumerable
                    .Range(0, shape.Rows)
                    .SelectMany(row => states.Skip(row * shape.Carried).Take(shape.Carried).Concat(shape.Reports.Select(_ => double.NaN))),
            ];

    private Action<int, GaussianState> ReportsInto(List<(double, double)> moments, QuantileSketches? sketches, RandomStream random)
    {
        var (shape, system) = (chain.Model.Shape, SystemOf(chain.Model));
        if (system.HasLinearReports)
            return (row, state) => moments.AddRange(shape.Reports.Select((_, k) => state.Of(system.Report(row, k))));
        var (states, reports) = (new Particles(shape.Carried, ReportDraws), new Particles(shape.Reports.Count, ReportDraws));
        sketches?.Count = ReportDraws;
        return (row, state) =>
        {
            state.Draw(states, random);
            chain.Model.Report(row, states, reports);
            for (var k = 0; k < reports.Variables; k++)
            {
                var values = reports[k].ToArray();
                var mean = values[0] + values.Average(value => value - values[0]);
                moments.Add((mean, values.Average(value => (value - mean) * (value - mean))));
                for (var i = 0; i < values.Length; i++)
                    sketches?.Add((row + 1) * (shape.Carried + reports.Variables) - reports.Variables + k, values[i], i + 1);
            }
        };
    }
}
