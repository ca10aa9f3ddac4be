using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Exact;

/// <summary>
/// A system whose coefficients are each off by a few last places. An exact answer that changes under this is made of rounding errors,
/// as where an unobserved combination of the states explodes.
/// </summary>
internal sealed class Jittered(ILinearSystem system) : ILinearSystem
{
    /// <summary>In sds, or in units of log-likelihood.</summary>
    public const double Tolerance = 0.03;

    private LinearRow? jittered;

    public int Steps => system.Steps;
    public int MostNoises => system.MostNoises;
    public bool HasNormalOutcomes => system.HasNormalOutcomes;
    public bool HasLinearReports => system.HasLinearReports;

    /// <returns>The first row at which the smoother is unstable, the last if only the likelihood is, or null.</returns>
    public static int? UnstableRow(ILinearSystem system, ModelShape shape)
    {
        var (plain, other) = (KalmanSmoother.Run(system, shape), KalmanSmoother.Run(new Jittered(system), shape));
        for (var row = 0; row < shape.Rows; row++)
        {
            (double, double)[] Normals(Smoothed of) =>
                [.. Enumerable.Range(row * shape.Carried, shape.Carried).Select(i => (of.Means[i], Math.Sqrt(of.Variances[i])))];
            if (Differ(Normals(plain), Normals(other)))
                return row;
        }
        return Math.Abs(plain.LogLikelihood - other.LogLikelihood) > Tolerance + 1e-12 * Math.Abs(plain.LogLikelihood)
            ? shape.Rows - 1
            : null;
    }

    /// <summary>A value that is known exactly has no sd to go by, and so is held to the size of the others in its row.</summary>
    public static bool Differ((double Mean, double Sd)[] plain, (double Mean, double Sd)[] other)
    {
        var size = plain.Select(normal => Math.Abs(normal.Mean) + normal.Sd).DefaultIfEmpty().Max();
        return plain.Zip(other).Any(pair =>
            Math.Abs(pair.First.Mean - pair.Second.Mean) + Math.Abs(pair.First.Sd - pair.Second.Sd)
            > (pair.First.Sd > 1e-14 * size ? Tolerance * pair.First.Sd : 1e-9 * size));
    }

    public ReadOnlySpan<double> Outcome(int row, int observation) => system.Outcome(row, observation);

    public ReadOnlySpan<double> Report(int row, int report) => system.Report(row, report);

    public int LastStepOf(int row) => system.LastStepOf(row);

    public LinearRow Step(int step)
    {
        var (plain, random) = (system.Step(step), new SplitMix((ulong)step));
        if (jittered?.Noises != plain.Noises)
            jittered = new(plain.States, plain.Noises, plain.Observations);
        for (var i = 0; i < plain.Values.Length; i++)
            jittered.Values[i] = plain.Values[i] * (1 + 1e-15 * (random.Uniform() - 0.5));
        return jittered;
    }
}
