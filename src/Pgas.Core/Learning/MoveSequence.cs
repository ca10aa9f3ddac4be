using Pgas.Models;
using Pgas.Statistics;

namespace Pgas.Learning;

/// <summary>The planned moves of some of a model's parameters, form after form.</summary>
internal sealed class MoveSequence
{
    /// <summary>A joint move that only supports the slice updates takes as many steps as one pass can evaluate.</summary>
    public const int SupportingSteps = 7;

    private readonly (IPathForm Form, IParameterMove[] Moves)[] stages;
    private readonly IPathForm draws;
    private readonly Trajectory converted,
        moved;
    private readonly double[] unmoved;
    private readonly Incidents incidents;

    public MoveSequence(StateSpaceModel model, List<PlannedMove> plan, SamplerSettings settings, ChainMemory memory, Incidents incidents)
    {
        var structure = model.Structure;
        (draws, this.incidents) = (structure.Draws, incidents);
        (converted, moved, unmoved) = (new(model.Shape), new(model.Shape), new double[model.Shape.Parameters.Count]);
        stages = [.. plan.GroupBy(move => move.Form, (form, moves) => (structure.Form(form), moves.Select(Create).ToArray()))];

        PathDensity DensityOf(PlannedMove move) => structure.Form(move.Form).Density(move.Parameters, withPrior: true);

        IParameterMove Create(PlannedMove move) =>
            move.Kind switch
            {
                MoveKind.Slice => new SliceUpdate(model, DensityOf(move), move.Parameters[0], memory),
                MoveKind.Metropolis => new MetropolisUpdate(
                    model,
                    DensityOf(move),
                    move.Parameters,
                    settings.ParameterUpdate == ParameterUpdate.Metropolis ? settings.ParameterSteps : SupportingSteps,
                    memory
                ),
                _ => new ConjugateUpdate(structure.Conjugates.First(conjugate => conjugate.Parameters[0] == move.Parameters[0])),
            };
    }

    /// <inheritdoc cref="IParameterMove.Apply"/>
    public void Apply(Span<double> parameters, Trajectory path, int tuningStep, RandomStream random)
    {
        foreach (var (form, moves) in stages)
        {
            if (form != draws)
                Interweave((IConvertedForm)form, moves, parameters, path, tuningStep, random);
            else
                foreach (var move in moves)
                    move.Apply(parameters, path, tuningStep, random);
        }
    }

    /// <summary>
    /// A form can be used only from some states, so a move that ends outside them is undone: otherwise the chain could enter a region
    /// that it cannot leave. That is exact only for a reversible move, which a sequence becomes when it runs either way at random.
    /// </summary>
    private void Interweave(
        IConvertedForm form,
        IParameterMove[] moves,
        Span<double> parameters,
        Trajectory path,
        int tuningStep,
        RandomStream random
    )
    {
        if (!form.Convert(parameters, path, converted).IsFaithful(incidents, Incident.MoveSkipped))
            return;
        parameters.CopyTo(unmoved);
        var backward = moves.Length > 1 && random.Uniform() < 0.5;
        for (var i = 0; i < moves.Length; i++)
            moves[backward ? moves.Length - 1 - i : i].Apply(parameters, converted, tuningStep, random);
        if (parameters.SequenceEqual(unmoved))
            return;

        form.ToDraws(parameters, converted, moved);
        if (form.Convert(parameters, moved, converted).IsFaithful(incidents, Incident.MoveUndone))
            path.CopyFrom(moved);
        else
            unmoved.CopyTo(parameters);
    }

    private sealed class ConjugateUpdate(IConjugate conjugate) : IParameterMove
    {
        private readonly double[] sums = new double[conjugate.Sums],
            values = new double[conjugate.Parameters.Count];

        public void Apply(Span<double> parameters, Trajectory path, int tuningStep, RandomStream random)
        {
            Array.Clear(sums);
            conjugate.AddSums(parameters, path, sums);
            conjugate.Draw(sums, values, random);
            for (var i = 0; i < values.Length; i++)
                parameters[conjugate.Parameters[i]] = values[i];
        }
    }
}
