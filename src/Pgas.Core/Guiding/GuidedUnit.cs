using Pgas.Models;

namespace Pgas.Guiding;

/// <summary>One series with its guide: a unit of a panel, or all of any other model.</summary>
/// <param name="noise">Its part of the whitened path.</param>
internal sealed class GuidedUnit(PanelUnit unit, bool isOfPanel, Memory<double> noise)
{
    public PanelUnit Unit => unit;

    public IGuide Guide { get; } = unit.Model.Structure.Guide!;

    public Span<double> Noise => noise.Span;

    /// <summary>Whether a move has changed its noise since that was last whitened.</summary>
    public bool IsRenewed { get; set; }

    public static IReadOnlyList<PanelUnit> PartsOf(StateSpaceModel model) =>
        (model as PanelModel)?.Units ?? [new(0, model, 0, [.. Enumerable.Range(0, model.Shape.Parameters.Count)])];

    public Trajectory PartOf(Trajectory path) => isOfPanel ? path.Part(unit.Number) : path;
}
