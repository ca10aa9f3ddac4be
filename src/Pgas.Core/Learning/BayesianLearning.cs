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
/// move a third time given its whitened path. In a panel the shared parameters move first, and then each unit's own on its own rows.
/// </summary>
internal sealed class BayesianLearning : ILearning
{
    private readonly int warmup,
        rounds;
    private readonly MoveSequence shared;
    private readonly (PanelUnit Unit, MoveSequence Moves)[] units = [];
    private readonly IWhitenedForm? whitened;
    private readonly PathAnchor? anchor;

    public BayesianLearning(StateSpaceModel model, SamplerSettings settings, ChainMemory memory, Incidents incidents, int drawsInFormat1)
    {
        (warmup, rounds) = (settings.Warmup, settings.ParameterUpdate == ParameterUpdate.Metropolis ? 1 : settings.ParameterSteps);
        var plan = UpdatePlan.For(model, settings);
        shared = new(model, plan, settings, memory, incidents);
        if (model is PanelModel panel && UpdatePlan.ForUnits(panel, settings) is { Count: > 0 } own)
            (units, plan) = (
                [.. panel.Units.Select(unit => (unit, new MoveSequence(unit.Model, own, settings, memory, incidents)))],
                [.. plan, .. own]
            );
        if (plan.Exists(move => move.Form == PathForm.Whitened))
            (whitened, anchor) = (model.Structure.Whitened, new(model.Structure.Whitened!.LandmarkCount, drawsInFormat1, memory));
    }

    public void Update(Span<double> parameters, Trajectory path, int iteration, RandomStream random) =>
        Move(parameters, path, iteration <= warmup ? iteration : 0, random);

    /// <inheritdoc cref="IParameterMove.Apply"/>
    public void Move(Span<double> parameters, Trajectory path, int tuningStep, RandomStream random)
    {
        if (tuningStep > 0)
            anchor?.Learn(whitened!.Landmarks(parameters, path), tuningStep);
        anchor?.OfferTo(whitened!);
        for (var round = 0; round < rounds; round++)
        {
            shared.Apply(parameters, path, tuningStep, random);
            foreach (var (unit, moves) in units)
            {
                var own = unit.Pick(parameters);
                moves.Apply(own, path.Part(unit.Number), tuningStep, random);
                unit.Put(own, parameters);
            }
        }
    }
}
