using Pgas.Chains;
using Pgas.Models;

namespace Pgas.Learning;

/// <summary>The parameter step that follows each new path.</summary>
internal interface ILearning
{
    /// <summary>Whether further iterations would change nothing that matters.</summary>
    bool HasConverged => false;

    void Update(Span<double> parameters, Trajectory path, int iteration, RandomStream random);
}

/// <summary>
/// Line 4 of Algorithm 3, interweaved (Yu and Meng, 2011): parameters move given the draws, and then again given the draws'
/// innovations, which carries the path along with them. Each form mixes well where the other is slow.
/// </summary>
internal sealed class BayesianLearning : ILearning
{
    /// <summary>A joint move that only supports the slice updates takes as many steps as one pass can evaluate.</summary>
    private const int SupportingSteps = 7;

    private readonly ModelStructure structure;
    private readonly int warmup, rounds;
    private readonly IParameterMove[] givenDraws, givenInnovations;
    private readonly Trajectory innovations;

    public BayesianLearning(StateSpaceModel model, SamplerSettings settings, ChainMemory memory)
    {
        (structure, warmup, innovations) = (model.Structure, settings.Warmup, new(model.Shape));
        var onlyMetropolis = settings.ParameterUpdate == ParameterUpdate.Metropolis;
        rounds = onlyMetropolis ? 1 : settings.ParameterSteps;
        var plan = UpdatePlan.For(model, settings);
        givenDraws = [.. plan.Where(move => move.Form == PathForm.Draws).Select(Create)];
        givenInnovations = [.. plan.Where(move => move.Form == PathForm.Innovations).Select(Create)];

        IParameterMove Create(PlannedMove move) => move.Kind switch
        {
            MoveKind.Slice => new SliceUpdate(model, move.Form, move.Parameters[0], memory),
            MoveKind.Metropolis =>
                new MetropolisUpdate(model, move.Form, move.Parameters, onlyMetropolis ? settings.ParameterSteps : SupportingSteps, memory),
            _ => new ConjugateUpdate(move.Parameters[0], structure.Conjugate(move.Parameters[0])!),
        };
    }

    public void Update(Span<double> parameters, Trajectory path, int iteration, RandomStream random)
    {
        var tuningStep = iteration <= warmup ? iteration : 0;
        for (var round = 0; round < rounds; round++)
        {
            foreach (var move in givenDraws) move.Apply(parameters, path, tuningStep, random);
            if (givenInnovations.Length == 0 || !structure.ToInnovations(parameters, path, innovations)) continue;
            foreach (var move in givenInnovations) move.Apply(parameters, innovations, tuningStep, random);
            structure.ToDraws(parameters, innovations, path);
        }
    }

    private sealed class ConjugateUpdate(int parameter, IConjugate conjugate) : IParameterMove
    {
        public void Apply(Span<double> parameters, Trajectory path, int tuningStep, RandomStream random) =>
            parameters[parameter] = conjugate.Draw(parameters, path, random);
    }
}
