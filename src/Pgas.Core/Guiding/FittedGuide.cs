using Pgas.Learning;
using Pgas.Models;
using Pgas.Smc;

namespace Pgas.Guiding;

/// <summary>A model's guide for use in filters, with an anchor that those filters find for themselves.</summary>
internal sealed class FittedGuide
{
    private const int Rounds = 8;
    private const double Damping = 0.25;

    private readonly WhitenedPath whitened;
    private readonly GuideAnchor anchor;
    private StateSpaceModel? twisted;

    private FittedGuide(StateSpaceModel model, ChainMemory memory) => anchor = new(whitened = new(model, new()), memory);

    /// <summary>The same model, with filters that draw from the guide. Its parameters are set apart from the model's.</summary>
    public StateSpaceModel Twisted
    {
        get
        {
            anchor.Offer();
            return twisted ??= whitened.Twisted();
        }
    }

    /// <summary>For drawing whole paths from the guide.</summary>
    public WhitenedPath Whitened
    {
        get
        {
            anchor.Offer();
            return whitened;
        }
    }

    /// <inheritdoc cref="WhitenedPath.Free"/>
    public int[] Free => whitened.Free;

    /// <param name="memory">Holds the anchor, if that must outlast a checkpoint.</param>
    /// <returns>Null unless the model has draws, and a guide for all of them.</returns>
    public static FittedGuide? For(StateSpaceModel model, ChainMemory? memory = null)
    {
        GuideShape?[] shapes = [.. GuidedUnit.PartsOf(model).Select(part => part.Model.Structure.Guide?.Shape)];
        return shapes.All(shape => shape is { Held.Count: 0 }) && shapes.Any(shape => shape!.Noises > 0)
            ? new(model, memory ?? new())
            : null;
    }

    /// <inheritdoc cref="IGuide.EndAt"/>
    public void EndAt(int row) => whitened.Units.Single().Guide.EndAt(row);

    /// <inheritdoc cref="IGuide.RowByRow"/>
    public StateSpaceModel RowByRow() => whitened.Units.Single().Guide.RowByRow();

    /// <param name="rough">A path to begin from, which may be far from the data.</param>
    /// <param name="filter">Of <see cref="Twisted"/>.</param>
    public void Fit(ReadOnlySpan<double> parameters, Trajectory rough, LineageKernel filter, RandomStream random)
    {
        var (path, renewed) = (new Trajectory(Twisted.Shape), new bool[Twisted.Shape.Rows]);
        path.CopyFrom(rough);
        for (var round = 0; round < 3 * Rounds; round++)
        {
            anchor.Learn(parameters, path, round < Rounds ? Damping : 0);
            if (round < Rounds)
                anchor.Update(round == 0 ? 1 : 0.7);
            Twisted.SetParameters(parameters);
            if (filter.Filter(random))
                filter.DrawPath(path, renewed, random);
        }
        anchor.Update();
    }
}
