namespace Pgas.Models;

/// <summary>Sets each candidate's log density of a path. A candidate is one lane of parameter values.</summary>
internal delegate void PathDensity(Particles candidates, Trajectory path, Span<double> logDensities);

/// <summary>What is held fixed while parameters move: the draws, their innovations, or their innovations given the data.</summary>
internal enum PathForm
{
    Draws,
    Innovations,
    Whitened,
}

/// <summary>Whether a path can be rebuilt from another form of it, from best to worst.</summary>
internal enum Conversion
{
    Faithful,

    /// <summary>The form is not ready, or chaotic or explosive steps would blow up its rounding errors.</summary>
    Unusable,

    /// <summary>The path is so large beside its noise that it does not hold the noise. No form is then right.</summary>
    NoiseRoundedAway,
}

/// <summary>A way of holding the path while the parameters move.</summary>
internal interface IPathForm
{
    /// <summary>How many candidates a <see cref="PathDensity"/> evaluates for the price of one.</summary>
    int Candidates { get; }

    /// <summary>Terms that none of the <paramref name="moving"/> parameters affects may be left out.</summary>
    PathDensity Density(IReadOnlyList<int> moving, bool withPrior);

    /// <summary>
    /// Whether a parameter acts on later rows through the carried state, which tends to correlate it with others that do.
    /// </summary>
    bool ActsThroughState(int parameter);
}

/// <summary>A form other than the draws themselves.</summary>
internal interface IConvertedForm : IPathForm
{
    /// <summary>Whether a move of this parameter in this form carries the path along.</summary>
    bool Helps(int parameter);

    Conversion Convert(ReadOnlySpan<double> parameters, Trajectory path, Trajectory converted);

    void ToDraws(ReadOnlySpan<double> parameters, Trajectory converted, Trajectory path);
}

/// <summary>A form that is built around where the path usually lies.</summary>
internal interface IWhitenedForm : IConvertedForm
{
    int LandmarkCount { get; }

    /// <summary>The values of a path whose means and spreads anchor the form.</summary>
    ReadOnlySpan<double> Landmarks(ReadOnlySpan<double> parameters, Trajectory path);

    void Anchor(ReadOnlySpan<double> means, ReadOnlySpan<double> spreads);
}
