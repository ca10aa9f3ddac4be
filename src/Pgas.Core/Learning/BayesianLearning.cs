using Pgas.Models;
using Pgas.Statistics;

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
    private readonly Trajectory converted,
        moved;
    private readonly double[] unmoved;
    private readonly Incidents incidents;
    private readonly PathAnchor? anchor;

    public BayesianLearning(StateSpaceModel model, SamplerSettings settings, ChainMemory memory, Incidents incidents, int drawsInFormat1)
    {
        (structure, warmup, this.incidents) = (model.Structure, settings.Warmup, incidents);
        (converted, moved, unmoved) = (new(model.Shape), new(model.Shape), new double[model.Shape.Parameters.Count]);
        var onlyMetropolis = settings.ParameterUpdate == ParameterUpdate.Metropolis;
        rounds = onlyMetropolis ? 1 : settings.ParameterSteps;
        stages = [.. UpdatePlan.For(model, settings).GroupBy(move => move.Form, (form, moves) => (form, moves.Select(Create).ToArray()))];
        if (stages.Any(stage => stage.Form == PathForm.Whitened))
            anchor = new(structure.LandmarkCount, drawsInFormat1, memory);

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
            anchor?.Learn(structure.Landmarks(parameters, path), tuningStep);
        anchor?.OfferTo(structure);
        for (var round = 0; round < rounds; round++)
        {
            foreach (var (form, moves) in stages)
            {
                if (form != PathForm.Draws)
                    Interweave(form, moves, parameters, path, tuningStep, random);
                else
                    foreach (var move in moves)
                        move.Apply(parameters, path, tuningStep, random);
            }
        }
    }

    /// <summary>
    /// A form can be used only from some states, so a move that ends outside them is undone: otherwise the chain could enter a region
    /// that it cannot leave. That is exact only for a reversible move, which a sequence becomes when it runs either way at random.
    /// </summary>
    private void Interweave(
        PathForm form,
        IParameterMove[] moves,
        Span<double> parameters,
        Trajectory path,
        int tuningStep,
        RandomStream random
    )
    {
        if (!TryConvert(form, parameters, path))
            return;
        parameters.CopyTo(unmoved);
        var backward = moves.Length > 1 && random.Uniform() < 0.5;
        for (var i = 0; i < moves.Length; i++)
            moves[backward ? moves.Length - 1 - i : i].Apply(parameters, converted, tuningStep, random);
        if (parameters.SequenceEqual(unmoved))
            return;

        structure.ToDraws(form, parameters, converted, moved);
        if (TryConvert(form, parameters, moved))
            path.CopyFrom(moved);
        else
            unmoved.CopyTo(parameters);
    }

    private bool TryConvert(PathForm form, ReadOnlySpan<double> parameters, Trajectory path)
    {
        var outcome = structure.Convert(form, parameters, path, converted);
        if (outcome == Conversion.NoiseRoundedAway)
            incidents.Note(Incident.NoiseRoundedAway);
        return outcome == Conversion.Faithful;
    }

    private sealed class ConjugateUpdate(int parameter, IConjugate conjugate) : IParameterMove
    {
        public void Apply(Span<double> parameters, Trajectory path, int tuningStep, RandomStream random) =>
            parameters[parameter] = conjugate.Draw(parameters, path, random);
    }
}
