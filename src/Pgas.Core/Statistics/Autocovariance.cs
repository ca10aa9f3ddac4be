using MathNet.Numerics.IntegralTransforms;
using Pgas.Vectors;

namespace Pgas.Statistics;

/// <summary>The autocovariances of one series about a given centre, divided by its length, and computed as they are asked for.</summary>
internal sealed class Autocovariance(ReadOnlySpan<double> series, double centre)
{
    /// <summary>Most chains need only their first lags, which direct sums give sooner than a transform.</summary>
    private const int DirectLags = 1000;

    private readonly double[] deviations = Centre(series, centre);
    private double[]? allLags;

    public double this[int lag] =>
        (lag < DirectLags ? SpanMath.Dot(deviations.AsSpan(lag), deviations) : (allLags ??= Transform())[lag]) / deviations.Length;

    private static double[] Centre(ReadOnlySpan<double> series, double centre)
    {
        var deviations = series.ToArray();
        foreach (ref var value in deviations.AsSpan())
            value -= centre;
        return deviations;
    }

    private double[] Transform()
    {
        var padded = new System.Numerics.Complex[System.Numerics.BitOperations.RoundUpToPowerOf2(2 * (uint)deviations.Length)];
        for (var i = 0; i < deviations.Length; i++)
            padded[i] = deviations[i];
        Fourier.Forward(padded, FourierOptions.AsymmetricScaling);
        foreach (ref var value in padded.AsSpan())
            value *= System.Numerics.Complex.Conjugate(value);
        Fourier.Inverse(padded, FourierOptions.AsymmetricScaling);
        return [.. padded.Take(deviations.Length).Select(value => value.Real)];
    }
}
