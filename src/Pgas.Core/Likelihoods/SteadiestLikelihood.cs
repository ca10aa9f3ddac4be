using Pgas.Exact;
using Pgas.Guiding;
using Pgas.Learning;
using Pgas.Models;
using Pgas.Smc;
using Pgas.Vectors;

namespace Pgas.Likelihoods;

/// <summary>How steady estimates of a likelihood should be, and what they may cost.</summary>
/// <param name="Variance">Of the logarithm.</param>
/// <param name="Unguided">The particles up to which the model's own filter is preferred, since a guide sees only one mode.</param>
/// <param name="MostSteps">Particles times rows.</param>
internal sealed record Steadiness(double Variance, int Unguided, int MostParticles, double MostSteps)
{
    public int Limit(ModelShape shape) => (int)Math.Clamp(MostSteps / shape.Rows, 64, MostParticles);

    /// <summary>Rising by factors of four, and ending at the limit.</summary>
    public IEnumerable<int> Ladder(int first, ModelShape shape)
    {
        for (; first < Limit(shape); first *= 4)
            yield return first;
        yield return Limit(shape);
    }
}

/// <summary>
/// The likelihood by the best means that a model has: exactly if it is linear-Gaussian or draws nothing, and otherwise by its own filter
/// or the guide's, with the particles that are needed. The choice is kept in a chain's memory.
/// </summary>
internal sealed class SteadiestLikelihood
{
    private readonly StateSpaceModel model;
    private readonly Steadiness aim;
    private readonly double[]? faults;
    private readonly CollapseTally? collapses;
    private readonly Memory<double> isGuided,
        particles;
    private readonly Dictionary<StateSpaceModel, LikelihoodFilter> filters = [];
    private readonly Dictionary<StateSpaceModel, BackwardPass> passes = [];
    private readonly bool isLinear;
    private SimulationSmoother? smoother;

    public SteadiestLikelihood(
        StateSpaceModel model,
        Steadiness aim,
        ChainMemory memory,
        double[]? faults = null,
        CollapseTally? collapses = null
    )
    {
        (this.model, this.aim, this.faults, this.collapses) = (model, aim, faults, collapses);
        (isGuided, particles, isLinear) = (memory.Reserve(1), memory.Reserve(1), model.Structure.LinearSystem(out _) is not null);
        Guide = IsExact ? null : FittedGuide.For(model, memory);
    }

    public StateSpaceModel Model => model;
    public bool IsExact => isLinear || Trajectory.LengthOf(model.Shape) == 0;
    public bool IsGuided => isGuided.Span[0] > 0;

    /// <summary>Null where none is needed, or there is none.</summary>
    public FittedGuide? Guide { get; }

    public int Particles => IsExact ? 1 : particles.Span[0] > 0 ? (int)particles.Span[0] : aim.Unguided / 4;

    /// <summary>How many rows the latest estimate survived.</summary>
    public int Survived => isLinear ? model.Shape.Rows : FilterOf(Chosen).Survived;

    private StateSpaceModel Chosen => IsGuided ? Guide!.Twisted : model;

    /// <returns>The logarithm, which is −∞ where the filter died or the arithmetic failed.</returns>
    public double Estimate(ReadOnlySpan<double> parameters, RandomStream random) => Estimate(Chosen, parameters, random);

    /// <summary>Of one unit of a panel at its own parameters, or of all of any other model.</summary>
    public double EstimateOf(PanelUnit unit, ReadOnlySpan<double> parameters, RandomStream random) =>
        Estimate(Chosen is PanelModel panel ? panel.Units[unit.Number].Model : Chosen, parameters, random);

    /// <summary>An estimate that also replaces the path, unless it is −∞.</summary>
    public double EstimateWithPath(ReadOnlySpan<double> parameters, Trajectory path, Span<bool> renewed, RandomStream random)
    {
        var estimate = isLinear ? Estimate(parameters, random) : FilterOf(Chosen).Estimate(parameters, Particles, random, keepsPaths: true);
        if (!double.IsFinite(estimate))
            renewed.Clear();
        else if (isLinear)
            (smoother ??= new(model.Structure.LinearSystem(out _)!, model.Shape)).Update(path, renewed, random);
        else
            FilterOf(Chosen).DrawPath(path, renewed, random);
        return estimate;
    }

    /// <summary>Chooses the filter and its size.</summary>
    /// <param name="points">Parameters like those that it will be asked about. The guide is fitted at the first.</param>
    /// <param name="rough">A path to fit the guide from.</param>
    public void Choose(IReadOnlyList<double[]> points, Trajectory? rough, RandomStream random)
    {
        if (IsExact)
            return;
        var tried = new List<(bool IsGuided, int Particles, Jitter Jitter)>();
        bool WillDo(bool guided, int count)
        {
            Take(guided, count);
            var jitter = Jitter.Of(point => Estimate(point, random), points);
            tried.Add((guided, count, jitter));
            if (!(jitter.Variance <= aim.Variance) || tried.Exists(other => jitter.IsBelow(other.Jitter)))
                return false;
            Take(guided, Simd.Pad((int)(count * Math.Clamp(1.5 * jitter.Variance / aim.Variance, 0.5, 1))));
            return true;
        }

        // With heavy tails a filter can be steady and yet never take a jump that the path has. The guide's level then shows it up.
        bool? hasGuide = null;
        if (rough is not null && Guide is { HasHeavyTails: true })
        {
            hasGuide = TryFit(points[0], rough, random);
            WillDo(true, aim.Unguided / 4);
        }
        var own = aim.Ladder(aim.Unguided / 4, model.Shape).ToLookup(count => count <= aim.Unguided);
        if (own[true].Any(count => WillDo(false, count)))
            return;
        hasGuide ??= TryFit(points[0], rough, random);
        foreach (var count in aim.Ladder(16, model.Shape))
        {
            if ((hasGuide.Value && WillDo(true, count)) || (count > aim.Unguided && WillDo(false, count)))
                return;
        }
        var best = tried.OrderByDescending(trial => trial.Particles).ThenBy(trial => trial.IsGuided).MaxBy(trial => trial.Jitter.Level);
        Take(best.IsGuided, aim.Limit(model.Shape));
    }

    private bool TryFit(double[] parameters, Trajectory? rough, RandomStream random)
    {
        if (Guide is null)
            return false;
        if (rough is null && !double.IsFinite(EstimateWithPath(parameters, rough = new(model.Shape), new bool[model.Shape.Rows], random)))
            return false;
        return Guide.TryFit(parameters, rough, random);
    }

    private void Take(bool guided, int count) => (isGuided.Span[0], particles.Span[0]) = (guided ? 1 : 0, count);

    private double Estimate(StateSpaceModel part, ReadOnlySpan<double> parameters, RandomStream random)
    {
        if (!isLinear)
            return FilterOf(part).Estimate(parameters, Particles, random);
        part.SetParameters(parameters);
        if (!passes.TryGetValue(part, out var pass))
            passes[part] = pass = new(part.Structure.LinearSystem(out _)!, part.Shape);
        pass.Run();
        return pass.LogLikelihood() is var exact && double.IsFinite(exact) ? exact : double.NegativeInfinity;
    }

    private LikelihoodFilter FilterOf(StateSpaceModel part) =>
        filters.TryGetValue(part, out var known)
            ? known
            : filters[part] = new(part, part == model ? faults : null, part.Shape.Rows == model.Shape.Rows ? collapses : null);
}
