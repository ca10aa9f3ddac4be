using Pgas.Guiding;
using Pgas.Models;

namespace Pgas.Chains;

/// <summary>What <see cref="Method.Auto"/> makes of a model's structure, before any chain has run.</summary>
internal sealed class AutoPlan
{
    /// <summary>Past so many parameters, moves that know no gradient are too slow to be worth their code.</summary>
    public const int MostWithoutGradient = 24;

    /// <summary>Past so many, they are too slow to find the posterior.</summary>
    private const int MostToStartWithoutGradient = 12;

    /// <summary>Up to so many rows, a series is drawn whole about as well as by a sweep.</summary>
    private const int LongestShortSeries = 30;

    private readonly StateSpaceModel model;
    private readonly IReadOnlyList<PanelUnit> parts;

    private AutoPlan(StateSpaceModel model) => (this.model, parts) = (model, GuidedUnit.PartsOf(model));

    /// <summary>The family that its chains begin with: <see cref="Method.Pgas"/> or <see cref="Method.Pmmh"/>.</summary>
    public Method Method => model.Structure.AccumulatesCounts ? Method.Pmmh : Method.Pgas;

    public bool HasGuide => Guide is not null;

    /// <summary>Whether some draws can be moved only by the paper's own sweep.</summary>
    public bool NeedsPlainSweep => !HasGuide || Guides.Any(shape => shape.Held.Count > 0);

    public bool HasNoise => HasGuide && Guides.Any(shape => shape.Noises > shape.Held.Count);

    /// <summary>Whether PMMH is worth a thought if the sweeps mix badly.</summary>
    public bool MayTurnMarginal => NeedsPlainSweep && model.Shape.Parameters.Count is > 0 and <= MostToStartWithoutGradient;

    public int Latent => Guide?.Latent.Count * parts.Count ?? 0;

    public int Free => model.Shape.Parameters.Count - Latent;

    public bool HasManyParameters => HasGuide && Free > MostToStartWithoutGradient;

    /// <summary>The guide of a linear-Gaussian model is exact, and needs no resampling.</summary>
    public bool SweepsWithGuide =>
        !NeedsPlainSweep
        && model.Shape is { IsMarkov: true, Carried: > 0, Draws: > 0 }
        && parts.Any(part => part.Model.Shape.Rows > LongestShortSeries)
        && !IsLinear;

    /// <summary>The routes that the warm-up takes from its start. It adds the others if these mix badly.</summary>
    public IReadOnlyList<Route> FirstRoutes =>
        [.. Routes.Where(route => route switch
        {
            Route.Plain => NeedsPlainSweep,
            Route.Hamiltonian => HasManyParameters || Guide!.HasRandomScales,
            _ => true,
        })];

    public IReadOnlyList<Route> Routes => HasGuide ? [Route.Plain, Route.Guided, Route.Hamiltonian] : [Route.Plain];

    /// <summary>What it chose and why, with no capital and no full stop.</summary>
    public string Sentence =>
        Method == Method.Pmmh ? "particle marginal Metropolis–Hastings, because each row's counts are drawn from those before"
        : string.Join("; ", new[] { OfPath, OfLatent, OfParameters, OfFallback }.Where(part => part.Length > 0));

    private GuideShape? Guide => parts[0].Model.Structure.Guide?.Shape;

    private IEnumerable<GuideShape> Guides => parts.Select(part => part.Model.Structure.Guide!.Shape);

    private bool IsLinear => parts[0].Model.Structure.LinearSystem(out _) is not null;

    private string OfPath =>
        !HasGuide ? "particle Gibbs with ancestor sampling, because a model in C# gives only its densities"
        : NeedsPlainSweep ? "particle Gibbs with ancestor sampling for the path, because it has discrete draws"
        : Trajectory.LengthOf(model.Shape) == 0 ? "no particles, because no row has a draw"
        : IsLinear ? "whole paths from a Gaussian guide, because the model is linear and Gaussian"
        : SweepsWithGuide ? "particle Gibbs with ancestor sampling from a Gaussian guide, because every draw is continuous"
        : model.Shape.IsMarkov ? "whole paths from a Gaussian guide, because every draw is continuous and the series short"
        : "whole paths from a Gaussian guide, because every draw is continuous and each row is tied to those before";

    private string OfLatent => Latent == 0 ? "" : $"{Latent} pooled {(Latent == 1 ? "parameter" : "parameters")} drawn from the guide";

    private string OfParameters =>
        Free == 0 || !HasGuide ? ""
        : (Latent == 0 ? "the parameters moved " : "the others moved ")
            + (
                HasManyParameters
                    ? "along the gradient, as they are many"
                    : "all at once, or along the gradient if that is quicker"
            );

    private string OfFallback => MayTurnMarginal ? "or particle marginal Metropolis–Hastings, if the warm-up finds that cheaper" : "";

    public static AutoPlan For(StateSpaceModel model) => new(model);

    /// <summary>How a parameter moves, in a few words.</summary>
    public string UpdateOf(int parameter)
    {
        var own = (model as PanelModel)?.WithinUnit(parameter) ?? parameter;
        return Method == Method.Pmmh ? "jointly, on the particle filter's likelihood"
            : Guide!.Latent.Contains(own) ? "drawn with the path"
            : Guide.Rough.Contains(own) ? "slice sampling, as the density jumps with it"
            : HasManyParameters ? "along the gradient"
            : "jointly with the others";
    }

    public ISampler Create(Workspace chain) => Method == Method.Pmmh ? new MarginalSampler(chain) : new AutoSampler(chain, this);
}
