namespace Pgas.Models;

/// <summary>What is true of a guide whatever its anchor.</summary>
/// <param name="Latent">The parameters that it treats as a part of the path.</param>
/// <param name="Rough">Those in which the density has jumps.</param>
/// <param name="Held">The places in the noise of the draws that it leaves as they are, such as counts.</param>
/// <param name="ForwardWork">Instructions for one pass from the noise to the density.</param>
/// <param name="BackwardWork">Those that come before, whenever the parameters change.</param>
internal sealed record GuideShape(
    int Noises,
    int Landmarks,
    IReadOnlyList<int> Latent,
    IReadOnlySet<int> Rough,
    IReadOnlyList<int> Held,
    double ForwardWork,
    double BackwardWork
)
{
    /// <summary>Whether a state sets the scale of a draw. The guide is then poor in the tails, however well it does in the bulk.</summary>
    public bool HasRandomScales { get; init; }

    /// <summary>Whether every draw is normal on some scale, so that a twisted filter takes none from the transition.</summary>
    public bool HasOnlyNormalDraws { get; init; }
}

/// <summary>
/// A draw or an observation whose density gives way in its tails, as a Student's does. Each way of choosing which such terms give way
/// can be a mode of the path.
/// </summary>
/// <param name="Name">The same for one statement at every step.</param>
/// <param name="Slope">The place in the anchor of its log density's slope.</param>
/// <param name="Curvature">That of its curvature, which is small where it has given way.</param>
internal sealed record HeavyTailedTerm(string Name, bool IsDraw, int Slope, int Curvature)
{
    public int Step { get; init; }

    /// <summary>Whether its curvature is about 1 where it holds.</summary>
    public bool IsStandardised { get; init; } = true;
}

/// <summary>
/// A Gaussian approximation of one series' path given the data. It maps noise to the latent parameters and the path, one to one, so
/// that where it is good the noise is standard normal whatever the other parameters are. Every density is the model's own, with the
/// prior and the map's Jacobian, so a poor guide costs only time.
/// </summary>
internal interface IGuide
{
    GuideShape Shape { get; }

    /// <summary>The means of the landmarks, around which it approximates. Call <see cref="AnchorMoved"/> after a change.</summary>
    Span<double> Anchor { get; }

    /// <summary>The same series, with sweeps that draw from the guide; or null if it holds some draws.</summary>
    StateSpaceModel? Twisted { get; }

    /// <summary>Step after step.</summary>
    IEnumerable<HeavyTailedTerm> HeavyTailedTerms { get; }

    void AnchorMoved();

    /// <summary>Hides the data after this row from <see cref="Twisted"/>, whose parameters must then be set again.</summary>
    void EndAt(int row);

    /// <summary>As <see cref="Twisted"/> at the present anchor, but each row sees only its own data, as a filter's rows must.</summary>
    StateSpaceModel RowByRow();

    /// <summary>Adds the landmarks of one path to the sums.</summary>
    /// <param name="damping">For a path that may be far from the data: the inverse of the longest step, in log units.</param>
    void Survey(ReadOnlySpan<double> parameters, Trajectory path, double damping, Span<double> sums);

    Conversion Whiten(ReadOnlySpan<double> parameters, Trajectory path, Span<double> noise);

    /// <summary>Writes the path, and the latent ones of the parameters.</summary>
    /// <returns>The log density.</returns>
    double Colour(Span<double> parameters, ReadOnlySpan<double> noise, Trajectory path);

    /// <summary>For eight values of the parameters.</summary>
    ReadOnlySpan<double> LogDensities(Particles candidates, ReadOnlySpan<double> noise);

    /// <summary>For eight values of the noise.</summary>
    ReadOnlySpan<double> LogDensities(ReadOnlySpan<double> parameters, Particles noises);

    /// <returns>The log density.</returns>
    double Gradient(ReadOnlySpan<double> parameters, ReadOnlySpan<double> noise, Span<double> parameterSlopes, Span<double> noiseSlopes);
}
