using Pgas.Models;

namespace Pgas.Learning;

/// <summary>Candidate values for some of the parameters, given on the unconstrained scale and evaluated together.</summary>
internal sealed class CandidateBatch(StateSpaceModel model, IReadOnlyList<int> moving)
{
    private readonly Parameter[] bounds = [.. moving.Select(index => model.Shape.Parameters[index])];
    private readonly int[] indices = [.. moving];
    private readonly double[] logJacobians = new double[model.Structure.Draws.Candidates];
    private readonly Particles results = new(1, model.Structure.Draws.Candidates);

    public int Size => logJacobians.Length;
    public int Dimension => indices.Length;
    public Particles Values { get; } = new(model.Shape.Parameters.Count, model.Structure.Draws.Candidates);
    public Span<double> LogDensities => results[0];

    public void Locate(ReadOnlySpan<double> parameters, Span<double> position)
    {
        for (var k = 0; k < indices.Length; k++)
            position[k] = Unconstrained.FromValue(bounds[k], parameters[indices[k]]);
    }

    public bool HasUnits(int k) => Unconstrained.HasUnits(bounds[k]);

    public void Set(int lane, ReadOnlySpan<double> position)
    {
        logJacobians[lane] = 0;
        for (var k = 0; k < indices.Length; k++)
        {
            Values[indices[k]][lane] = Unconstrained.ToValue(bounds[k], position[k], out var logJacobian);
            logJacobians[lane] += logJacobian;
        }
    }

    public void Evaluate(PathDensity density, Trajectory path) => density(Values, path, LogDensities);

    /// <summary>The density of a candidate's position, Jacobian included. NaN and +∞ count as impossible.</summary>
    public double LogTarget(int lane) => Finite(LogDensities[lane] + logJacobians[lane]);

    private static double Finite(double logDensity) => double.IsFinite(logDensity) ? logDensity : double.NegativeInfinity;
}
