using Pgas.Learning;
using Pgas.Models;
using static Pgas.PortableMath;

namespace Pgas.Guiding;

/// <summary>
/// The mean and the covariance of a few parameters over a window of the warm-up, each on its unconstrained scale or else as the root of
/// its distance from its lower bound. An sd that may well be zero has a long tail in its logarithm, in which a chain would stick.
/// </summary>
internal sealed class FittedScales(Parameter[] ranges, ChainMemory memory)
{
    /// <summary>In the mean log density of a normal fit. The unconstrained scale is the safer in a tail that was never seen.</summary>
    private const double LeastGain = 0.05;

    private readonly int size = ranges.Length;
    private readonly Memory<double> centre = memory.Reserve(ranges.Length),
        root = memory.Reserve(ranges.Length * ranges.Length),
        isRooted = memory.Reserve(ranges.Length);

    /// <summary>Of the unconstrained positions, then the rooted ones, and then how much larger the root's log Jacobian is.</summary>
    private readonly RunningMoments window = new(3 * ranges.Length, 2 * ranges.Length, memory);

    public bool IsFitted => size > 0 && root.Span[0] > 0;

    public ReadOnlySpan<double> Centre => centre.Span;

    /// <summary>The Cholesky factor, row after row.</summary>
    public ReadOnlySpan<double> Root => root.Span;

    public double PositionOf(int k, double value) => PositionOf(k, value, isRooted.Span[k] > 0);

    /// <inheritdoc cref="Unconstrained.ToValue"/>
    public double ValueAt(int k, double position, out double logJacobian) => ValueAt(k, position, isRooted.Span[k] > 0, out logJacobian);

    public void Learn(ReadOnlySpan<double> values)
    {
        Span<double> point = stackalloc double[3 * size];
        for (var k = 0; k < size; k++)
        {
            ValueAt(k, point[k] = PositionOf(k, values[k], false), false, out var plain);
            ValueAt(k, point[size + k] = PositionOf(k, values[k], true), true, out var rooted);
            point[2 * size + k] = rooted - plain;
        }
        window.Add(point);
    }

    /// <summary>Fits the window's points, with their correlations shrunk if they are few.</summary>
    /// <param name="keepsPoints">Whether the next window adds to them.</param>
    /// <param name="hasHeavyTail">Such a parameter keeps its unconstrained scale, since its root would have a pole.</param>
    public void Refit(bool keepsPoints, Predicate<int> hasHeavyTail)
    {
        double Gain(int k) => 0.5 * Log(window.Squares[k] / window.Squares[size + k]) - window.Means[2 * size + k];
        var (count, columns, covariance) = (window.Count, new int[size], new double[size * size]);
        for (var i = 0; i < size; i++)
        {
            columns[i] = Gain(i) > LeastGain && !hasHeavyTail(i) ? size + i : i;
            for (var j = 0; j <= i; j++)
                covariance[i * size + j] = window.Products[columns[i] * 2 * size + columns[j]] / (count - 1);
        }
        if (count > size + 2 && Cholesky.TryFactor(covariance, size, 1e-9 + 0.5 * size * size / (count * count), root.Span))
        {
            for (var k = 0; k < size; k++)
                (centre.Span[k], isRooted.Span[k]) = (window.Means[columns[k]], columns[k] / size);
        }
        if (!keepsPoints)
            window.Clear();
    }

    /// <summary>Without a lower bound the root is not finite, and so is never chosen.</summary>
    private double PositionOf(int k, double value, bool rooted) =>
        rooted ? Math.Sqrt(value - ranges[k].Lower) : Unconstrained.FromValue(ranges[k], value);

    private double ValueAt(int k, double position, bool rooted, out double logJacobian)
    {
        if (!rooted)
            return Unconstrained.ToValue(ranges[k], position, out logJacobian);
        var value = ranges[k].Lower + position * position;
        logJacobian = position > 0 && value > ranges[k].Lower && value < ranges[k].Upper ? Log(2 * position) : double.NegativeInfinity;
        return value;
    }
}
