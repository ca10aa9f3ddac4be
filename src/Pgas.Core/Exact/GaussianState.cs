using System.Runtime.CompilerServices;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Exact;

/// <summary>
/// A normal distribution of the states, moved forward row by row. Its covariance is held as RᵀR, so no variance can cancel.
/// </summary>
internal sealed class GaussianState(int size)
{
    /// <summary>Each gains about fifteen digits.</summary>
    private const int MostRefinements = 12;

    private readonly double[] line = new double[size + 1],
        top = new double[size + 1];
    private double[] mean = new double[size],
        nextMean = new double[size],
        root = new double[size * size],
        nextRoot = new double[size * size];

    public void Clear()
    {
        Array.Clear(mean);
        Array.Clear(root);
    }

    public void CopyFrom(GaussianState other)
    {
        other.mean.CopyTo(mean, 0);
        other.root.CopyTo(root, 0);
    }

    public (double Mean, double Variance) Of(int state)
    {
        var variance = 0.0;
        for (var k = 0; k < size; k++)
            variance += root[k * size + state] * root[k * size + state];
        return (mean[state], variance);
    }

    /// <param name="coefficients">Of the states, of further standard normal noises, and of 1.</param>
    public (double Mean, double Variance) Of(ReadOnlySpan<double> coefficients)
    {
        var variance = SpanMath.Dot(coefficients[size..^1], coefficients[size..^1]);
        for (var k = 0; k < size; k++)
        {
            var loading = SpanMath.Dot(root.AsSpan(k * size, size), coefficients);
            variance += loading * loading;
        }
        return (SpanMath.Dot(mean, coefficients) + coefficients[^1], variance);
    }

    public void Draw(Particles states, RandomStream random)
    {
        var noise = new double[states.Count];
        states.Broadcast(mean);
        for (var k = 0; k < size; k++)
        {
            random.FillNormal(noise);
            for (var state = 0; state < size; state++)
            {
                var values = states[state];
                for (var i = 0; i < values.Length && root[k * size + state] != 0; i++)
                    values[i] += root[k * size + state] * noise[i];
            }
        }
    }

    /// <summary>Goes on through the steps of a row.</summary>
    /// <param name="observes">Whether it takes in the row's observations.</param>
    public void Pass(ILinearSystem system, int row, bool observes)
    {
        for (int step = system.FirstStepOf(row), last = system.LastStepOf(row); step <= last; step++)
        {
            var linear = system.Step(step);
            Step(linear);
            if (observes && step == last)
                Observe(linear);
        }
    }

    /// <summary>Goes on to the states of this step, without looking at its observations.</summary>
    [MethodImpl(Hot.Loop)]
    public void Step(LinearRow linear)
    {
        Array.Clear(nextRoot);
        var extra = line.AsSpan(0, size);
        for (var k = 0; k < size + linear.Noises; k++)
        {
            for (var i = 0; i < size; i++)
                extra[i] = k < size ? SpanMath.Dot(root.AsSpan(k * size, size), linear.State(i)) : linear.State(i)[k];
            Givens.Absorb(nextRoot, size, size, extra);
        }
        for (var i = 0; i < size; i++)
            nextMean[i] = SpanMath.Dot(mean, linear.State(i)) + linear.State(i)[^1];
        (mean, nextMean, root, nextRoot) = (nextMean, mean, nextRoot, root);
    }

    /// <summary>The Kalman update, one observation at a time.</summary>
    [MethodImpl(Hot.Loop)]
    public void Observe(LinearRow linear)
    {
        for (var observation = 0; observation < linear.Observations; observation++)
            Update(linear.Residual(observation));
    }

    /// <returns>The log density that the step's observations had together, before the update.</returns>
    public double ObserveAndScore(LinearRow linear)
    {
        var logDensity = linear.LogConstant;
        for (var observation = 0; observation < linear.Observations; observation++)
        {
            var (innovation, sd) = Update(linear.Residual(observation));
            logDensity -= 0.5 * innovation * innovation + PortableMath.Log(sd);
        }
        return logDensity;
    }

    /// <returns>The standardised innovation, and its sd in units of the observation's own.</returns>
    [MethodImpl(Hot.Loop)]
    private (double Innovation, double Sd) Update(ReadOnlySpan<double> residual)
    {
        // The top row ends as the innovation's sd, and the gain times that.
        Array.Clear(top);
        top[0] = 1;
        for (var k = 0; k < size; k++)
        {
            var spread = root.AsSpan(k * size, size);
            line[0] = SpanMath.Dot(spread, residual);
            spread.CopyTo(line.AsSpan(1));
            Givens.Rotate(top, line);
            line.AsSpan(1).CopyTo(spread);
        }
        var innovation = -(SpanMath.Dot(mean, residual) + residual[^1]) / top[0];
        for (var i = 0; i < size; i++)
            mean[i] += top[1 + i] * innovation;

        // After an explosive gap that sum cancels. The residual that it should leave is known, so its error can be taken off.
        for (var round = 0; round < MostRefinements && top[0] > 1e3; round++)
        {
            var error = SpanMath.Dot(mean, residual) + residual[^1] + innovation / top[0];
            for (var i = 0; i < size; i++)
                mean[i] -= top[1 + i] / (top[0] - 1 / top[0]) * error;
        }
        return (innovation, top[0]);
    }
}
