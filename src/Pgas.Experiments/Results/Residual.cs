using MathNet.Numerics.Distributions;
using Pgas.Experiments.Data;

namespace Pgas.Experiments.Results;

/// <param name="Score">The normal score of its PIT. If the model is right, these are independent and standard normal.</param>
/// <param name="Width">Of its prediction's band, if that is known.</param>
internal readonly record struct Residual(Dataset Data, int Row, double Score, double Width)
{
    private const double LeastTail = 1e-15;

    /// <summary>
    /// A rank among simulations cannot say how far beyond them all a value lies. There the density times the distance bounds the tail,
    /// for any tail no heavier than Cauchy's.
    /// </summary>
    public static Residual Of(Predicted at, double pit)
    {
        var (prediction, tail) = (at.Prediction, Math.Min(pit, 1 - pit));
        var (width, distance) = (prediction.Upper - prediction.Lower, Math.Abs(at.Judged - prediction.Median));
        if (distance > 1.5 * width && tail < 0.002 && Math.Exp(prediction.Surprise.LogScore) * distance is var bound && bound < tail)
            tail = bound;
        return new(at.Data, at.Row, (pit < 0.5 ? 1 : -1) * Normal.InvCDF(0, 1, Math.Max(LeastTail, tail)), width);
    }
}
