using System.Runtime.CompilerServices;
using MathNet.Numerics.LinearAlgebra;
using Pgas.Learning;
using Pgas.Vectors;

namespace Pgas.Guiding;

/// <summary>
/// The linear map in which Hamiltonian moves see the posterior as round: a scale for each coordinate, and a matrix for the first few.
/// It is the one under which the positions and the gradients have the same covariance (Seyboldt, Carlson and Carpenter's Fisher
/// adaptation). For a normal posterior that is exact from a few points, however little of it they have explored.
/// </summary>
/// <param name="parameters">How many of the first coordinates have scales that are quite unknown. The others' are near 1.</param>
internal sealed class Metric(int size, int parameters, ChainMemory memory)
{
    private const int MostJoint = 150;

    /// <summary>How many points the belief that a noise has scale 1 is worth.</summary>
    private const double TrustInGuide = 10;

    private readonly int joint = Math.Min(parameters, MostJoint);
    private readonly Memory<double> scales = memory.Reserve(size),
        mixing = memory.Reserve(Math.Min(parameters, MostJoint) * Math.Min(parameters, MostJoint));
    private readonly RunningMoments positions = new(size, Math.Min(parameters, MostJoint), memory),
        gradients = new(size, Math.Min(parameters, MostJoint), memory);
    private double[]? scratch;

    /// <summary>Zero holds a coordinate still.</summary>
    public Span<double> Scales => scales.Span;

    public void Unmix()
    {
        mixing.Span.Clear();
        for (var i = 0; i < joint; i++)
            mixing.Span[i * joint + i] = 1;
    }

    /// <summary>Moves a position along a momentum.</summary>
    [MethodImpl(Hot.Loop)]
    public void Drift(Span<double> position, double step, ReadOnlySpan<double> momentum)
    {
        SpanMath.Multiply(scratch ??= new double[size], scales.Span, momentum);
        for (var i = 0; i < joint; i++)
            scratch[i] = scales.Span[i] * SpanMath.Dot(mixing.Span.Slice(i * joint, joint), momentum);
        SpanMath.AddScaled(position, step, scratch);
    }

    /// <summary>What a gradient does to the momentum.</summary>
    [MethodImpl(Hot.Loop)]
    public void Force(ReadOnlySpan<double> gradient, Span<double> force)
    {
        SpanMath.Multiply(force, scales.Span, gradient);
        force[..joint].Clear();
        for (var i = 0; i < joint; i++)
            SpanMath.AddScaled(force[..joint], scales.Span[i] * gradient[i], mixing.Span.Slice(i * joint, joint));
    }

    public void Learn(ReadOnlySpan<double> position, ReadOnlySpan<double> gradient)
    {
        positions.Add(position);
        gradients.Add(gradient);
    }

    /// <returns>Whether the window had points enough.</returns>
    public bool Refit()
    {
        var hasEnough = positions.Count >= 4;
        for (var i = 0; i < size && hasEnough; i++)
        {
            var trust = i < parameters ? 0 : TrustInGuide;
            var scale = Math.Sqrt(Math.Sqrt(positions.Squares[i] + trust) / Math.Sqrt(gradients.Squares[i] + trust));
            if (Scales[i] > 0 && scale > 0 && double.IsFinite(scale))
                Scales[i] = scale;
        }
        if (hasEnough && joint > 1)
            RefitMixing();
        positions.Clear();
        gradients.Clear();
        return hasEnough;
    }

    /// <summary>With G = R Rᵀ and Rᵀ X R = Q Λ Qᵀ, the matrix is R⁻ᵀ Q Λ^¼. Few points leave it near the identity.</summary>
    private void RefitMixing()
    {
        var (count, scale) = (positions.Count, Scales.ToArray());
        var ridge = count * (1e-6 + 0.1 * Math.Min(10, joint * joint / (count * count)));
        double[] Scaled(RunningMoments moments, Func<double, double> by) =>
            [
                .. moments.Products.ToArray().Select(
                    (sum, at) => sum * by(scale[at / joint] * scale[at % joint]) + (at / joint == at % joint ? ridge : 0)
                ),
            ];
        var (spread, root) = (Scaled(positions, both => 1 / both), new double[joint * joint]);
        if (!spread.All(double.IsFinite) || !Cholesky.TryFactor(Scaled(gradients, both => both), joint, 0, root))
            return;

        // By hand, since a library's products may add in an order that depends on the machine.
        double[] Product(Func<int, int, double> left, double[] right) =>
            [
                .. Enumerable.Range(0, joint * joint).Select(
                    at => Enumerable.Range(0, joint).Sum(k => left(at / joint, k) * right[k * joint + at % joint])
                ),
            ];
        var inner = Product((i, k) => root[k * joint + i], Product((i, k) => spread[i * joint + k], root));
        if (!inner.All(entry => Math.Abs(entry) < 1e100))
            return;
        var symmetric = Matrix<double>.Build.Dense(joint, joint, (i, j) => inner[Math.Max(i, j) * joint + Math.Min(i, j)]);
        var eigen = symmetric.Evd(Symmetricity.Symmetric);
        if (eigen.EigenValues.Any(value => !(value.Real > 0)))
            return;
        var matrix = mixing.Span;
        for (var j = 0; j < joint; j++)
        {
            for (var i = joint - 1; i >= 0; i--)
            {
                var rest = eigen.EigenVectors[i, j] * Math.Sqrt(Math.Sqrt(eigen.EigenValues[j].Real));
                for (var k = i + 1; k < joint; k++)
                    rest -= root[k * joint + i] * matrix[k * joint + j];
                matrix[i * joint + j] = rest / root[i * joint + i];
            }
        }
    }
}
