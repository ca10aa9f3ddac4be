using System.Runtime.CompilerServices;
using Pgas.Models;
using Pgas.Smc;
using Pgas.Vectors;

namespace Pgas.Exact;

/// <summary>Independent draws from the exact smoothing distribution, for the ideal Gibbs sampler.</summary>
internal sealed class SimulationSmoother(ILinearSystem system, ModelShape shape) : IPathKernel
{
    private readonly BackwardPass backward = new(system, shape);
    private readonly int states = shape.Carried;
    private readonly double[] point = new double[system.MostNoises + shape.Carried + 1],
        next = new double[shape.Carried];

    [MethodImpl(Hot.Loop)]
    public void Update(Trajectory path, Span<bool> renewed, RandomStream random)
    {
        backward.Run();
        Array.Clear(point);
        var draws = path.Values;
        for (var step = 0; step < system.Steps; step++)
        {
            var linear = system.Step(step);
            DrawStep(step, linear, draws, random);
            draws = draws[linear.Noises..];
        }
        renewed.Fill(true);
    }

    [MethodImpl(Hot.Loop)]
    private void DrawStep(int step, LinearRow linear, Span<double> draws, RandomStream random)
    {
        int noises = linear.Noises,
            size = noises + states;
        point[size] = 1;
        for (var k = noises - 1; k >= 0; k--)
        {
            var equation = backward.Equation(step, k, linear);
            var rest = random.Normal() - equation[size];
            for (var j = k + 1; j < noises; j++)
                rest -= equation[j] * point[states + j];
            for (var j = 0; j < states; j++)
                rest -= equation[noises + j] * point[j];
            point[states + k] = rest / equation[k];
        }
        for (var k = 0; k < noises; k++)
            draws[k] = AtPoint(linear.Draw(k));
        for (var k = 0; k < states; k++)
            next[k] = AtPoint(linear.State(k));
        next.CopyTo(point, 0);
    }

    [MethodImpl(Hot.Inline)]
    private double AtPoint(ReadOnlySpan<double> coefficients)
    {
        var sum = 0.0;
        for (var j = 0; j < coefficients.Length; j++)
            sum += coefficients[j] * point[j];
        return sum;
    }
}
