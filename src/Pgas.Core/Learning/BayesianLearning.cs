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
/// innovations, which carries the path along with them. Each form mixes well where the other is slow. Where a model allows it, they
/// move a third time given its whitened path.
/// </summary>
internal sealed class BayesianLearning : ILearning
{
    /// <summary>A joint move that only supports the slice updates takes as many steps as one pass can evaluate.</summary>
    private const int SupportingSteps = 7;

    private readonly ModelStructure structure;
    private readonly int warmup,
        rounds;
    private readonly (PathForm Form, IParameterMove[] Moves)[] stages;
    private readonly Trajectory converted;
    private readonly PathAnchor? anchor;

    public BayesianLearning(StateSpaceModel model, SamplerSettings settings, ChainMemory memory)
    {
        (structure, warmup, converted) = (model.Structure, settings.Warmup, new(model.Shape));
        var onlyMetropolis = settings.ParameterUpdate == ParameterUpdate.Metropolis;
        rounds = onlyMetropolis ? 1 : settings.ParameterSteps;
        stages = [.. UpdatePlan.For(model, settings).GroupBy(move => move.Form, (form, moves) => (form, moves.Select(Create).ToArray()))];
        if (stages.Any(stage => stage.Form == PathForm.Whitened))
            anchor = new(converted.Values.Length, memory);

        IParameterMove Create(PlannedMove move) =>
            move.Kind switch
            {
                MoveKind.Slice => new SliceUpdate(model, move.Form, move.Parameters[0], memory),
                MoveKind.Metropolis => new MetropolisUpdate(
                    model,
                    move.Form,
                    move.Parameters,
                    onlyMetropolis ? settings.ParameterSteps : SupportingSteps,
                    memory
                ),
                _ => new ConjugateUpdate(move.Parameters[0], structure.Conjugate(move.Parameters[0])!),
            };
    }

    public void Update(Span<double> parameters, Trajectory path, int iteration, RandomStream random)
    {
        var tuningStep = iteration <= warmup ? iteration : 0;
        if (tuningStep > 0)
            anchor?.Learn(path, tuningStep);
        anchor?.OfferTo(structure);
        for (var round = 0; round < rounds; round++)
        {
            foreach (var (form, moves) in stages)
            {
                if (form != PathForm.Draws && !structure.TryConvert(form, parameters, path, converted))
                    continue;
                foreach (var move in moves)
                    move.Apply(parameters, form == PathForm.Draws ? path : converted, tuningStep, random);
                if (form != PathForm.Draws)
                    structure.ToDraws(form, parameters, converted, path);
            }
        }
    }

    private sealed class ConjugateUpdate(int parameter, IConjugate conjugate) : IParameterMove
    {
        public void Apply(Span<double> parameters, Trajectory path, int tuningStep, RandomStream random) =>
            parameters[parameter] = conjugate.Draw(parameters, path, random);
    }
}
