using Pgas.Learning;
using Pgas.Models;
using Pgas.Smc;

namespace Pgas.Guiding;

/// <summary>A model's guide for use in filters, with an anchor that those filters find for themselves.</summary>
internal sealed class FittedGuide
{
    private const int Rounds = 8,
        Particles = 16,
        OtherStarts = 4;
    private const double Damping = 0.25;

    /// <summary>A mode counts unless its log mass is this far below the guide's own.</summary>
    private const double Negligible = 5;

    /// <summary>So many of the guide's sds away, in any one draw, lies what its filters never reach.</summary>
    private const double Unreached = 8;

    private readonly StateSpaceModel model;
    private readonly WhitenedPath whitened;
    private readonly GuideAnchor anchor;
    private StateSpaceModel? twisted;

    private FittedGuide(StateSpaceModel model, ChainMemory memory) => anchor = new(whitened = new(this.model = model, new()), memory);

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

    public bool HasHeavyTails => whitened.Units.Any(unit => unit.Guide.HeavyTailedTerms.Any());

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
    /// <returns>False if the path has another mode with real mass, which filters from this guide would miss without any sign.</returns>
    public bool TryFit(ReadOnlySpan<double> parameters, Trajectory rough, RandomStream random)
    {
        var (own, guided) = (new LikelihoodFilter(model), new LikelihoodFilter(Twisted));
        var (path, renewed, rivals) = (new Trajectory(model.Shape), new bool[model.Shape.Rows], new List<Centre>());
        for (var start = 0; start < OtherStarts; start++)
        {
            var elsewhere = WithOtherLatents(parameters, random);
            if (!double.IsFinite(own.Estimate(elsewhere, Particles, random, keepsPaths: true)))
                continue;
            own.DrawPath(path, renewed, random);
            Settle(elsewhere, path, guided, isRival: true, random);
            rivals.Add(CentreAt(elsewhere));
        }
        path.CopyFrom(rough);
        Settle(parameters.ToArray(), path, guided, isRival: false, random);
        var centre = CentreAt(parameters);
        return !rivals.Exists(rival => IsMissed(rival, centre));
    }

    /// <summary>Damped rounds bring the anchor to the data, and the mean of some more steadies it.</summary>
    /// <param name="isRival">A rival needs few of those, and its latent parameters must find their mode too.</param>
    private void Settle(double[] parameters, Trajectory path, LikelihoodFilter guided, bool isRival, RandomStream random)
    {
        var renewed = new bool[model.Shape.Rows];
        for (var round = 0; round < Rounds + (isRival ? 2 : 2 * Rounds); round++)
        {
            anchor.Learn(parameters, path, round < Rounds ? Damping : 0);
            if (round < Rounds)
                anchor.Update(round == 0 ? 1 : 0.7);
            if (isRival && Free.Length < parameters.Length && CentreAt(parameters).Parameters is var moved && moved.All(double.IsFinite))
                moved.CopyTo(parameters, 0);
            if (double.IsFinite(guided.Estimate(parameters, Particles, random, keepsPaths: true)))
                guided.DrawPath(path, renewed, random);
        }
        anchor.Update();
    }

    private double[] WithOtherLatents(ReadOnlySpan<double> parameters, RandomStream random)
    {
        double[] other = [.. Enumerable.Repeat(double.NaN, parameters.Length)];
        foreach (var i in Free)
            other[i] = parameters[i];
        if (Free.Length < other.Length)
            model.Structure.Space.DrawPrior(other, random);
        return other.All(double.IsFinite) ? other : parameters.ToArray();
    }

    private Centre CentreAt(ReadOnlySpan<double> parameters)
    {
        var centre = new Centre(parameters.ToArray(), new(model.Shape), new double[whitened.Units.Length]);
        Array.Clear(whitened.Noise);
        foreach (var (i, each) in whitened.Units.Index())
        {
            var own = each.Unit.Pick(centre.Parameters);
            centre.LogMasses[i] = each.Guide.Colour(own, each.Noise, each.PartOf(centre.Path));
            each.Unit.Put(own, centre.Parameters);
        }
        return centre;
    }

    private bool IsMissed(Centre rival, Centre centre) =>
        whitened.Units.Index().Any(at =>
        {
            var (i, each) = at;
            each.Guide.Whiten(each.Unit.Pick(rival.Parameters), each.PartOf(rival.Path), each.Noise);
            return rival.LogMasses[i] > centre.LogMasses[i] - Negligible && each.Noise.ToArray().Any(noise => Math.Abs(noise) > Unreached);
        });

    /// <summary>The path, and the latent parameters, that have no noise.</summary>
    /// <param name="LogMasses">Laplace's estimate for each unit, up to a constant.</param>
    private sealed record Centre(double[] Parameters, Trajectory Path, double[] LogMasses);
}
