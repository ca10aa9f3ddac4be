using Pgas.Vectors;

namespace Pgas.Models;

/// <summary>What can be done with any model, knowing only its public methods.</summary>
internal sealed class PlainStructure(StateSpaceModel model) : IParameterSpace, IRowDetails, IPathForm
{
    public IReadOnlyList<string> Variables => field ??= [.. model.Shape.Parameters.Select(parameter => parameter.Name)];
    public int Unknowns => Variables.Count;
    public IReadOnlyList<string> Faults => ["the model gave a log density of NaN"];
    public int Candidates => 1;

    public void WriteVariables(ReadOnlySpan<double> parameters, Span<double> variables) => parameters.CopyTo(variables);

    public void ReadVariables(ReadOnlySpan<double> variables, Span<double> parameters) => variables.CopyTo(parameters);

    public void DrawStart(Span<double> parameters, RandomStream random, bool isRough = false)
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

    public void CountFaults(int row, Particles before, Swarm swarm, Span<double> counts)
    {
        foreach (var logWeight in swarm.LogWeights[0])
            counts[0] += Weights.IsFaulty(logWeight) ? 1 : 0;
    }

    public int PlaceOf(int row, int state) => -1;

    public string Describe(int row) => $"row {row + 1}";

    public PathDensity Density(IReadOnlyList<int> moving, bool withPrior)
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

    public bool ActsThroughState(int parameter) => !model.Shape.IsMarkov;
}
