using Pgas.Vectors;

namespace Pgas.Models;

/// <summary>Sets each candidate's log density of a path. A candidate is one lane of parameter values.</summary>
internal delegate void PathDensity(Particles candidates, Trajectory path, Span<double> logDensities);

/// <summary>The log density of the data given the states, which stand row after row.</summary>
internal delegate double PathLikelihood(ReadOnlySpan<double> parameters, ReadOnlySpan<double> states);

/// <summary>Whether a path can be rebuilt from another form of it.</summary>
internal enum Conversion
{
    Faithful,

    /// <summary>The form is not ready, or chaotic or explosive steps would blow up its rounding errors.</summary>
    Unusable,

    /// <summary>The path is so large beside its noise that it does not hold the noise. No form is then right.</summary>
    NoiseRoundedAway,
}

/// <summary>What is held fixed while parameters move: the draws, their innovations, or their innovations given the data.</summary>
internal enum PathForm
{
    Draws,
    Innovations,
    Whitened,
}

/// <summary>
/// What is known about a model beyond its densities. The defaults assume nothing and suit any model written in C#;
/// the compiler overrides them with what it reads from a model file.
/// </summary>
internal class ModelStructure(StateSpaceModel model)
{
    /// <summary>How many candidates a <see cref="PathDensity"/> evaluates for the price of one.</summary>
    public virtual int Candidates => 1;

    /// <summary>The parameters, then any derived values.</summary>
    public virtual IReadOnlyList<string> Variables => [.. model.Shape.Parameters.Select(parameter => parameter.Name)];

    /// <summary>The parameters that shape the draws' distributions in a way that innovations undo.</summary>
    public virtual IReadOnlyList<int> Interwoven => [];

    public virtual bool CanWhiten => false;

    /// <summary>The ways in which a particle can leave a distribution's domain, in words.</summary>
    public virtual IReadOnlyList<string> Faults => ["the model gave a log density of NaN"];

    public virtual void WriteVariables(ReadOnlySpan<double> parameters, Span<double> variables) => parameters.CopyTo(variables);

    /// <summary>Terms that none of the <paramref name="moving"/> parameters affects may be left out.</summary>
    public virtual PathDensity Density(PathForm form, IReadOnlyList<int> moving, bool withPrior)
    {
        var parameters = new double[model.Shape.Parameters.Count];
        return (candidates, path, logDensities) =>
        {
            candidates.Read(0, parameters);
            logDensities[0] = withPrior ? model.LogPrior(parameters) : 0;
            if (!double.IsFinite(logDensities[0]))
                return;
            model.SetParameters(parameters);
            logDensities[0] += model.LogDensity(path);
        };
    }

    /// <summary>Whether these parameters act on later rows through the carried state, which tends to correlate them.</summary>
    public virtual bool ActsThroughState(PathForm form, int parameter) => !model.Shape.IsMarkov;

    public virtual IConjugate? Conjugate(int parameter) => null;

    public virtual ISufficientStatistics? SufficientStatistics() => null;

    public virtual ILikelihoodLimits? LikelihoodLimits => null;

    /// <summary>The model as a linear-Gaussian system at its current parameters, or null and the reason why not.</summary>
    public virtual ILinearSystem? LinearSystem(out string obstacle)
    {
        obstacle = "a model written in C# is not known to be linear and Gaussian";
        return model as ILinearSystem;
    }

    public virtual PathLikelihood? Likelihood() => null;

    public virtual Conversion Convert(PathForm form, ReadOnlySpan<double> parameters, Trajectory path, Trajectory converted) =>
        Conversion.Unusable;

    public virtual void ToDraws(PathForm form, ReadOnlySpan<double> parameters, Trajectory converted, Trajectory path) { }

    /// <summary>The values of a path whose means and spreads anchor the whitened form. The draws come first.</summary>
    public virtual ReadOnlySpan<double> Landmarks(ReadOnlySpan<double> parameters, Trajectory path) => path.Values;

    public virtual int LandmarkCount => (int)Trajectory.LengthOf(model.Shape);

    /// <summary>Sets the point around which <see cref="PathForm.Whitened"/> is built.</summary>
    public virtual void Anchor(ReadOnlySpan<double> means, ReadOnlySpan<double> spreads) { }

    /// <summary>The draw that a reported state equals at this row, or −1.</summary>
    public virtual int DrawOf(int row, int state) => -1;

    /// <summary>Fills in the parameters that are NaN with starting values.</summary>
    public virtual void DrawStart(Span<double> parameters, RandomStream random)
    {
        for (var i = 0; i < parameters.Length; i++)
        {
            var parameter = model.Shape.Parameters[i];
            if (!double.IsNaN(parameters[i]))
                continue;
            var centre = Unconstrained.FromValue(parameter, parameter.Start);
            var width = Unconstrained.HasUnits(parameter) && centre != 0 ? Math.Min(1, Math.Abs(centre)) : 1;
            parameters[i] = Unconstrained.ToValue(parameter, centre + width * (random.Uniform() - 0.5), out _);
        }
    }

    /// <summary>Adds the particles that have just died of a fault to the count of that fault.</summary>
    public virtual void CountFaults(int row, Particles before, Swarm swarm, Span<double> counts)
    {
        foreach (var logWeight in swarm.LogWeights[0])
            counts[0] += Weights.IsFaulty(logWeight) ? 1 : 0;
    }

    /// <summary>The row and its observations, for a message.</summary>
    public virtual string DescribeRow(int row) => $"row {row + 1}";
}

/// <summary>A parameter whose full conditional has the family of its prior.</summary>
internal interface IConjugate
{
    double Draw(ReadOnlySpan<double> parameters, Trajectory path, RandomStream random);
}

/// <summary>A complete-data log-likelihood of the form Σₖ φₖ(parameters) Sₖ(path).</summary>
internal interface ISufficientStatistics
{
    /// <summary>Each statistic is a sum of two: the high parts come first, the last being free of the parameters, then the low.</summary>
    int Count { get; }

    void Measure(Trajectory path, Span<double> statistics);

    void LogLikelihood(Particles candidates, ReadOnlySpan<double> statistics, Span<double> logLikelihoods);
}
