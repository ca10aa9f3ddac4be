using System.Runtime.CompilerServices;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Exact;

/// <summary>
/// The square-root information filter, from the last step back. It holds −2 log p(later data | state) as ‖U (state, 1)‖², and
/// triangulates each step's noise out of it. What that leaves behind is the distribution of the noise given the state before and all
/// the data. It inverts no covariance, so singular noise and a vague start are both fine.
/// </summary>
internal sealed class BackwardPass
{
    private readonly ILinearSystem system;
    private readonly int steps,
        states,
        mostNoises,
        width;
    private readonly double[] future,
        work,
        conditionals;
    private double misfit;

    public BackwardPass(ILinearSystem system, ModelShape shape)
    {
        (this.system, steps, states, mostNoises) = (system, system.Steps, shape.Carried, system.MostNoises);
        width = mostNoises + states + 1;
        (future, work) = (new double[states * (states + 1)], new double[width * width]);
        conditionals = new double[checked(steps * mostNoises * width)];
    }

    [MethodImpl(Hot.Loop)]
    public void Run()
    {
        Array.Clear(future);
        misfit = 0;
        for (var step = steps - 1; step >= 0; step--)
            Eliminate(step, system.Step(step));
    }

    /// <summary>Of all the data, after <see cref="Run"/>.</summary>
    public double LogLikelihood()
    {
        // Nothing comes before the first step, so of its message only the constants count.
        var sum = -0.5 * (misfit + Enumerable.Range(0, states).Select(k => future[k * (states + 1) + states]).Sum(value => value * value));
        for (var step = 0; step < steps; step++)
        {
            var linear = system.Step(step);
            sum += linear.LogConstant;
            for (var k = 0; k < linear.Noises; k++)
                sum -= PortableMath.Log(Equation(step, k, linear)[k]);
        }
        return sum;
    }

    /// <summary>Given the data, this is standard normal: coefficients of the noises from the k-th on, the states before, and 1.</summary>
    [MethodImpl(Hot.Inline)]
    public ReadOnlySpan<double> Equation(int step, int k, LinearRow linear) =>
        conditionals.AsSpan((step * mostNoises + k) * width, linear.Noises + states + 1);

    /// <summary>Rewrites a step's states in terms of noise that is standard normal given all the data.</summary>
    [MethodImpl(Hot.Loop)]
    public void Condition(int step, LinearRow linear, LinearRow conditioned)
    {
        linear.Values.CopyTo(conditioned.Values);
        var noises = linear.Noises;
        for (var i = 0; i < states; i++)
        {
            var line = conditioned.State(i);
            for (var k = 0; k < noises; k++)
            {
                var equation = Equation(step, k, linear);
                var share = line[states + k] /= equation[k];
                for (var j = k + 1; j < noises; j++)
                    line[states + j] -= share * equation[j];
                for (var j = 0; j < states; j++)
                    line[j] -= share * equation[noises + j];
                line[^1] -= share * equation[^1];
            }
        }
    }

    /// <summary>The triangle's columns are the noises, then the states before, then the constant.</summary>
    [MethodImpl(Hot.Loop)]
    private void Eliminate(int step, LinearRow linear)
    {
        int noises = linear.Noises,
            size = noises + states;
        Array.Clear(work);
        for (var k = 0; k < noises; k++)
            work[k * width + k] = 1;
        for (var k = 0; k < states; k++)
            Absorb(future.AsSpan(k * (states + 1), states + 1), linear);
        for (var k = 0; k < linear.Observations; k++)
            Absorb(linear.Residual(k), linear);
        work.AsSpan(0, noises * width).CopyTo(conditionals.AsSpan(step * mostNoises * width));
        for (var k = noises; k < size; k++)
            work.AsSpan(k * width + noises, states + 1).CopyTo(future.AsSpan((k - noises) * (states + 1)));
    }

    /// <summary>
    /// Rewrites a residual in the state after as one in the noises and the state before, and rotates it into the triangle.
    /// </summary>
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
        Givens.Absorb(work, width, size, extra);
        misfit += extra[size] * extra[size];
    }
}
