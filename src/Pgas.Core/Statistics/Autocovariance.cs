using System.Numerics;
using MathNet.Numerics.IntegralTransforms;
using Pgas.Vectors;

namespace Pgas.Statistics;

/// <summary>The mean over chains of their autocovariances, each divided by the length, and computed as they are asked for.</summary>
internal sealed class Autocovariance
{
    /// <summary>Most chains need only their first lags, which direct sums give sooner than a transform.</summary>
    private const int DirectLags = 1000;

    private readonly double[][] deviations;
    private double[][]? allLags;

    /// <param name="chains">Of equal length. They are overwritten by their distances from the centres.</param>
    public Autocovariance(double[][] chains, double[] centres)
    {
        deviations = chains;
        for (var i = 0; i < chains.Length; i++)
        {
            foreach (ref var value in chains[i].AsSpan())
                value -= centres[i];
        }
    }

    public double this[int lag]
    {
        get
        {
            var sum = 0.0;
            for (var i = 0; i < deviations.Length; i++)
                sum += SumOfProducts(i, lag) / deviations[i].Length;
            return sum / deviations.Length;
        }
    }

    private static double[] Transform(double[] deviations)
    {
        var padded = new Complex[BitOperations.RoundUpToPowerOf2(2 * (uint)deviations.Length)];
        for (var i = 0; i < deviations.Length; i++)
            padded[i] = deviations[i];
        Fourier.Forward(padded, FourierOptions.AsymmetricScaling);
        foreach (ref var value in padded.AsSpan())
            value *= Complex.Conjugate(value);
        Fourier.Inverse(padded, FourierOptions.AsymmetricScaling);
        return [.. padded.Take(deviations.Length).Select(value => value.Real)];
    }

    private double SumOfProducts(int chain, int lag) =>
        lag < DirectLags
            ? SpanMath.Dot(deviations[chain].AsSpan(lag), deviations[chain])
            : (allLags ??= Array.ConvertAll(deviations, Transform))[chain][lag];
}
