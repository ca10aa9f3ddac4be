namespace Pgas.Models;

/// <summary>
/// The capabilities that a model has beyond its densities. One that it lacks is null or empty. The defaults assume nothing and suit any
/// model written in C#; the compiler overrides them with what it reads from a model file.
/// </summary>
internal class ModelStructure(StateSpaceModel model)
{
    public virtual IParameterSpace Space => Plain;
    public virtual IRowDetails Rows => Plain;
    public virtual IPathForm Draws => Plain;
    public virtual IConvertedForm? Innovations => null;
    public virtual IWhitenedForm? Whitened => null;
    /// <summary>Of one series. In a panel, each unit has its own.</summary>
    public virtual IGuide? Guide => null;

    public virtual IReadOnlyList<IConjugate> Conjugates => [];
    public virtual ILikelihoodLimits? LikelihoodLimits => null;

    /// <summary>Of one series. In a panel, each unit has its own.</summary>
    public virtual MixedPropagation? MixedPropagation => null;

    /// <summary>The logarithm of the integral of the model's prior density; null if that is unknown or infinite.</summary>
    public virtual double? LogPriorMass => model.Shape.Parameters.Count == 0 ? 0 : null;

    /// <summary>Whether counts are drawn and added to states, so that a path's draws fit no other past.</summary>
    public virtual bool AccumulatesCounts => false;

    private PlainStructure Plain => field ??= new(model);

    public IPathForm Form(PathForm form) =>
        form switch
        {
            PathForm.Draws => Draws,
            PathForm.Innovations => Innovations!,
            _ => Whitened!,
        };

    public virtual ISufficientStatistics? SufficientStatistics() => null;

    /// <summary>The model as a linear-Gaussian system at its current parameters, or null and the reason why not.</summary>
    public virtual ILinearSystem? LinearSystem(out string obstacle)
    {
        obstacle = "a model written in C# is not known to be linear and Gaussian";
        return model as ILinearSystem;
    }

    public virtual PathLikelihood? Likelihood() => null;
}
