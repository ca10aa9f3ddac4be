using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Guiding;

/// <summary>A place in the posterior of one series: its parameters, the latent ones included, and its path.</summary>
internal sealed record SeriesPoint(double[] Parameters, Trajectory Path)
{
    public static SeriesPoint Of(StateSpaceModel series, ReadOnlySpan<double> parameters, Trajectory path)
    {
        var copy = new Trajectory(series.Shape);
        copy.CopyFrom(path);
        return new SeriesPoint(parameters.ToArray(), copy);
    }
}

/// <summary>
/// Laplace's approximation for one series, by iteratively reweighted least squares: the guide is anchored at a point, and the point moves
/// to the guide's centre. It takes the guide's anchor for itself, so it needs a model that no chain is using.
/// </summary>
internal sealed class LaplaceFit(StateSpaceModel series)
{
    private readonly double[] noise = new double[series.Structure.Guide!.Shape.Noises];
    private readonly HeavyTailedTerm[] usersOwn = [.. series.Structure.Guide!.HeavyTailedTerms.Where(term => !term.IsStandardised)];

    public IGuide Guide { get; } = series.Structure.Guide!;

    public SeriesPoint Copy(SeriesPoint point) => SeriesPoint.Of(series, point.Parameters, point.Path);

    /// <summary>Moves the path and the latent parameters towards the nearest mode. Discrete draws stay as they are.</summary>
    /// <param name="reweight">Changes each round's anchor.</param>
    /// <returns>The log density of the data and the other parameters, as far as that mode goes; or NaN.</returns>
    /// <inheritdoc cref="IGuide.Survey"/>
    public double Climb(SeriesPoint point, int rounds, Action<Span<double>>? reweight = null, double damping = 0)
    {
        foreach (var place in Guide.Shape.Held)
            noise[place] = point.Path.Values[place - Guide.Shape.Latent.Count];
        var logDensity = double.NaN;
        for (var round = 0; round < rounds; round++)
        {
            Guide.Anchor.Clear();
            Guide.Survey(point.Parameters, point.Path, damping, Guide.Anchor);
            KeepCurved(Guide.Anchor);
            reweight?.Invoke(Guide.Anchor);
            Guide.AnchorMoved();
            logDensity = Guide.Colour(point.Parameters, noise, point.Path);
            if (!double.IsFinite(logDensity))
                return double.NaN;
        }
        return logDensity + (noise.Length - Guide.Shape.Held.Count) * GammaFunction.HalfLogTwoPi;
    }

    /// <summary>
    /// Where a <c>log_density</c> curves the wrong way, Newton's steps would overshoot. It gets the weight that a Student's tail has at
    /// that slope.
    /// </summary>
    private void KeepCurved(Span<double> anchor)
    {
        foreach (var term in usersOwn)
            anchor[term.Curvature] = Math.Max(anchor[term.Curvature], anchor[term.Slope] * anchor[term.Slope] / 3);
    }
}
