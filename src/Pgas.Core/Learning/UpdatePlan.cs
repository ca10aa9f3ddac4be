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
    public static List<PlannedMove> For(StateSpaceModel model, SamplerSettings settings)
    {
        var structure = model.Structure;
        var all = Enumerable.Range(0, model.Shape.Parameters.Count);
        var conjugate = all.Where(parameter => structure.Conjugate(parameter) is not null).ToList();
        List<PlannedMove> plan = [.. conjugate.Select(parameter => new PlannedMove(MoveKind.Conjugate, PathForm.Draws, [parameter]))];
        var whitens = settings is { Interweave: true, ParameterUpdate: not ParameterUpdate.Slice } && structure.CanWhiten;
        AddGeneral(PathForm.Draws, [.. all.Except(conjugate)]);
        if (settings.Interweave)
            AddGeneral(PathForm.Innovations, structure.Interwoven);
        if (whitens)
            plan.Add(new(MoveKind.Metropolis, PathForm.Whitened, [.. all]));
        return plan;

        void AddGeneral(PathForm form, IReadOnlyList<int> parameters)
        {
            if (settings.ParameterUpdate == ParameterUpdate.Metropolis)
            {
                if (parameters.Count > 0)
                    plan.Add(new(MoveKind.Metropolis, form, parameters));
                return;
            }
            plan.AddRange(parameters.Select(parameter => new PlannedMove(MoveKind.Slice, form, [parameter])));
            // One at a time, parameters that share the dynamics crawl along the ridge between them.
            int[] entangled = [.. parameters.Where(parameter => structure.ActsThroughState(form, parameter))];
            if (settings.ParameterUpdate == ParameterUpdate.Auto && !whitens && entangled.Length > 1)
                plan.Add(new(MoveKind.Metropolis, form, entangled));
        }
    }
}
