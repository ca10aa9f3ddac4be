using System.Runtime.CompilerServices;
using Pgas.Models;
using Pgas.Smc;
using Pgas.Vectors;

namespace Pgas.Exact;

/// <summary>
/// Independent draws from the exact smoothing distribution, for the ideal Gibbs sampler. A backward pass holds
/// −2 log p(later data | state) as ‖U (state, 1)‖², and triangulates each row's noise out of it. What that leaves behind is
/// the distribution of the noise given the state before and all data, from which a forward pass draws.
/// </summary>
internal sealed class SimulationSmoother : IPathKernel
{
    private readonly ILinearSystem system;
    private readonly int rows,
        states,
        observations,
        mostNoises,
        width;
    private readonly double[] future,
        work,
        conditionals,
        point,
        next;

    public SimulationSmoother(ILinearSystem system, ModelShape shape)
    {
        (this.system, rows, states, observations) = (system, shape.Rows, shape.Carried, shape.Observations.Count);
        mostNoises = Math.Max(shape.InitialDraws, shape.Draws);
        width = mostNoises + states + 1;
        future = new double[states * (states + 1)];
        work = new double[width * width];
        conditionals = new double[checked(rows * mostNoises * width)];
        (point, next) = (new double[width], new double[states]);
    }

    [MethodImpl(Hot.Loop)]
    public void Update(Trajectory path, Span<bool> renewed, RandomStream random)
    {
        Array.Clear(future);
        for (var row = rows - 1; row >= 0; row--)
            Eliminate(row, system.Row(row));
        Array.Clear(point);
        for (var row = 0; row < rows; row++)
            DrawRow(row, system.Row(row), path[row], random);
        renewed.Fill(true);
    }

    /// <summary>The triangle's columns are the noises, then the states before, then the constant.</summary>
    [MethodImpl(Hot.Loop)]
    private void Eliminate(int row, LinearRow linear)
    {
        int noises = linear.Noises,
            size = noises + states;
        Array.Clear(work);
        for (var k = 0; k < noises; k++)
            work[k * width + k] = 1;
        for (var k = 0; k < states; k++)
            Absorb(future.AsSpan(k * (states + 1), states + 1), linear);
        for (var k = 0; k < observations; k++)
            Absorb(linear.Residual(k), linear);
        work.AsSpan(0, noises * width).CopyTo(conditionals.AsSpan(row * mostNoises * width));
        for (var k = noises; k < size; k++)
            work.AsSpan(k * width + noises, states + 1).CopyTo(future.AsSpan((k - noises) * (states + 1)));
    }

    /// <summary>Rewrites a residual in the state after as one in the noises and the state before, and rotates it into the triangle.</summary>
    [MethodImpl(Hot.Loop)]
    private void Absorb(ReadOnlySpan<double> residual, LinearRow linear)
    {
        int noises = linear.Noises,
            size = noises + states;
        var extra = work.AsSpan(size * width, size + 1);
        extra.Clear();
        extra[size] = residual[states];
        for (var i = 0; i < states; i++)
        {
            var coefficients = linear.State(i);
            for (var j = 0; j < noises; j++)
                extra[j] += residual[i] * coefficients[states + j];
            for (var j = 0; j < states; j++)
                extra[noises + j] += residual[i] * coefficients[j];
            extra[size] += residual[i] * coefficients[size];
        }
        for (var k = 0; k < size; k++)
        {
            var pivot = work.AsSpan(k * width, size + 1);
            var length = Math.Sqrt(pivot[k] * pivot[k] + extra[k] * extra[k]);
            if (length == 0)
                continue;
            double cos = pivot[k] / length,
                sin = extra[k] / length;
            for (var j = k; j <= size; j++)
                (pivot[j], extra[j]) = (cos * pivot[j] + sin * extra[j], cos * extra[j] - sin * pivot[j]);
        }
    }

    [MethodImpl(Hot.Loop)]
    private void DrawRow(int row, LinearRow linear, Span<double> draws, RandomStream random)
    {
        int noises = linear.Noises,
            size = noises + states;
        point[size] = 1;
        for (var k = noises - 1; k >= 0; k--)
        {
            var equation = conditionals.AsSpan((row * mostNoises + k) * width, size + 1);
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
