using Pgas.Models;

namespace Pgas.Learning;

internal enum MoveKind
{
    Conjugate,
    Slice,
    Metropolis,
}

internal sealed record PlannedMove(MoveKind Kind, PathForm Form, IReadOnlyList<int> Parameters);

/// <summary>Decides how each parameter is updated.</summary>
internal static class UpdatePlan
{
    /// <summary>Learning a joint proposal costs the cube of its parameters.</summary>
    private const int MostJoint = 200;

    /// <summary>For a panel, the moves of the shared parameters.</summary>
    public static List<PlannedMove> For(StateSpaceModel model, SamplerSettings settings) =>
        For(model, settings, [.. Enumerable.Range(0, model is PanelModel panel ? panel.Shared : model.Shape.Parameters.Count)]);

    /// <summary>The moves of a unit's own parameters, which every unit makes on its own model.</summary>
    public static List<PlannedMove> ForUnits(PanelModel panel, SamplerSettings settings) =>
        For(panel.Units[0].Model, settings, [.. Enumerable.Range(0, panel.IsOwnParameter.Count).Where(i => panel.IsOwnParameter[i])]);

    private static List<PlannedMove> For(StateSpaceModel model, SamplerSettings settings, int[] moving)
    {
        var (structure, all) = (model.Structure, moving.ToHashSet());
        List<PlannedMove> plan =
        [
            .. structure
                .Conjugates.Where(conjugate => all.Contains(conjugate.Parameters[0]))
                .Select(conjugate => new PlannedMove(MoveKind.Conjugate, PathForm.Draws, conjugate.Parameters)),
        ];
        var whitens = settings is { Interweave: true, Method: not Method.Auto, ParameterUpdate: not ParameterUpdate.Slice }
            && structure.Whitened is not null;
        AddGeneral(PathForm.Draws, [.. moving.Except([.. plan.SelectMany(move => move.Parameters)])]);
        if (settings.Interweave && structure.Innovations is { } innovations)
            AddGeneral(PathForm.Innovations, [.. moving.Where(innovations.Helps)]);
        if (whitens)
            AddJoint(PathForm.Whitened, moving);
        return plan;

        void AddJoint(PathForm form, int[] parameters) =>
            plan.AddRange(parameters.Chunk(MostJoint).Select(some => new PlannedMove(MoveKind.Metropolis, form, some)));

        void AddGeneral(PathForm form, int[] parameters)
        {
            if (settings.ParameterUpdate == ParameterUpdate.Metropolis)
            {
                AddJoint(form, parameters);
                return;
            }
            plan.AddRange(parameters.Select(parameter => new PlannedMove(MoveKind.Slice, form, [parameter])));
            // One at a time, parameters that share the dynamics crawl along the ridge between them.
            int[] entangled = [.. parameters.Where(structure.Form(form).ActsThroughState)];
            if (settings.ParameterUpdate == ParameterUpdate.Auto && !whitens && entangled.Length > 1)
                AddJoint(form, entangled);
        }
    }
}
