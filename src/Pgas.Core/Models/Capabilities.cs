namespace Pgas.Models;

/// <summary>The log density of the data given the states, which stand row after row.</summary>
internal delegate double PathLikelihood(ReadOnlySpan<double> parameters, ReadOnlySpan<double> states);

/// <summary>
/// Draws, advances and weighs particles that each have parameters of their own, which <paramref name="before"/> holds after all that the
/// model carries. One whose parameters lie outside bounds that others set dies.
/// </summary>
internal delegate void MixedPropagation(int row, Particles before, Swarm next, RandomStream random);

/// <summary>
/// Between the parameters that are sampled and the variables that are reported. They differ where a simplex or a correlation matrix
/// is sampled by unbounded coordinates, each of which bears the name of one of its elements.
/// </summary>
internal interface IParameterSpace
{
    /// <summary>The unknowns, then any derived values.</summary>
    IReadOnlyList<string> Variables { get; }

    /// <summary>How many of the variables are unknowns.</summary>
    int Unknowns { get; }

    /// <summary>False for a derived value, which may be constant, and for a discrete one, which the data may make certain.</summary>
    bool MustVary(int variable) => variable < Unknowns;

    void WriteVariables(ReadOnlySpan<double> parameters, Span<double> variables);

    /// <summary>The inverse. A parameter is NaN if a variable that it needs is.</summary>
    void ReadVariables(ReadOnlySpan<double> variables, Span<double> parameters);

    /// <summary>Fills in the parameters that are NaN with starting values.</summary>
    /// <param name="isRough">Whether they need lie only about in the middle of their priors, which is quicker.</param>
    void DrawStart(Span<double> parameters, RandomStream random, bool isRough = false);

    /// <summary>Fills in the parameters that are NaN from their priors. One whose prior is improper stays NaN.</summary>
    /// <returns>False if the prior is known only by its density.</returns>
    bool DrawPrior(Span<double> parameters, RandomStream random) => false;

    /// <summary>The log density of one parameter's own prior given those before it, up to a constant; NaN if that is unknown.</summary>
    double LogPriorOf(int parameter, double[] parameters) => double.NaN;

    bool HasImproperPrior(int parameter) => false;
}

/// <summary>What diagnostics and messages need to know of a row.</summary>
internal interface IRowDetails
{
    /// <summary>The ways in which a particle can leave a distribution's domain, in words.</summary>
    IReadOnlyList<string> Faults { get; }

    /// <summary>Adds the particles that have just died of a fault to the count of that fault.</summary>
    void CountFaults(int row, Particles before, Swarm swarm, Span<double> counts);

    /// <summary>Where in a path the draw lies that a state equals at this row, or −1.</summary>
    int PlaceOf(int row, int state);

    /// <summary>The row and its observations.</summary>
    string Describe(int row);
}

/// <summary>Parameters whose full conditional has the family of their prior, with arguments that are sums along the path.</summary>
internal interface IConjugate
{
    IReadOnlyList<int> Parameters { get; }
    int Sums { get; }

    void AddSums(ReadOnlySpan<double> parameters, Trajectory path, Span<double> sums);

    /// <param name="values">One for each of its parameters.</param>
    void Draw(ReadOnlySpan<double> sums, Span<double> values, RandomStream random);

    /// <summary>Of what <see cref="Draw"/> gives, up to a constant.</summary>
    double LogDensity(ReadOnlySpan<double> sums, ReadOnlySpan<double> values);
}

/// <summary>A complete-data log-likelihood of the form Σₖ φₖ(parameters) Sₖ(path).</summary>
internal interface ISufficientStatistics
{
    /// <summary>Each statistic is a sum of two: the high parts come first, the last being free of the parameters, then the low.</summary>
    int Count { get; }

    void Measure(Trajectory path, Span<double> statistics);

    void LogLikelihood(Particles candidates, ReadOnlySpan<double> statistics, Span<double> logLikelihoods);
}

internal static class ParameterSpaces
{
    /// <summary>The parameters that variables with these values stand for, and NaN for those that they leave open.</summary>
    public static double[] ParametersOf(this StateSpaceModel model, IReadOnlyDictionary<string, double> variables)
    {
        var (space, parameters) = (model.Structure.Space, new double[model.Shape.Parameters.Count]);
        space.ReadVariables([.. space.Variables.Select(name => variables.GetValueOrDefault(name, double.NaN))], parameters);
        return parameters;
    }

    /// <summary>NaN on or beyond a bound, where a model in C# need not be able to answer.</summary>
    public static double LogPriorWithinBounds(this StateSpaceModel model, double[] parameters) =>
        model.Shape.Parameters.Zip(parameters).All(each => each.Second > each.First.Lower && each.Second < each.First.Upper)
            ? model.LogPrior(parameters)
            : double.NaN;

    public static Dictionary<string, double> VariablesOf(this StateSpaceModel model, ReadOnlySpan<double> parameters)
    {
        var (space, variables) = (model.Structure.Space, new double[model.Structure.Space.Variables.Count]);
        space.WriteVariables(parameters, variables);
        return space.Variables.Zip(variables).ToDictionary();
    }
}
