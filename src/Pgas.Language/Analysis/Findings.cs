using Pgas.Language.Checking;
using Pgas.Language.Distributions;
using Pgas.Language.Symbolic;

namespace Pgas.Language.Analysis;

/// <param name="ReachesStates">Whether it changes the carried states while the draws are held.</param>
/// <param name="ReachesStatesByInnovations">The same while their innovations are held.</param>
/// <param name="IsInterwoven">Whether it then moves a draw.</param>
internal sealed record ParameterFindings(bool ReachesStates, bool ReachesStatesByInnovations, bool IsInterwoven);

/// <summary>What is true of a model, whatever its data. It holds no code: samplers plan by it, and <c>check</c> prints it.</summary>
/// <param name="LinearObstacle">The first thing that keeps it from being linear and Gaussian, or null.</param>
/// <param name="HasOneNormalState">Whether it has one state, which is itself a normal draw at every step.</param>
/// <param name="AccumulatesCounts">Whether a state adds drawn counts to the states before, so that its draws fit no other past.</param>
internal sealed record Findings(
    bool IsMarkov,
    bool AccumulatesCounts,
    string? LinearObstacle,
    bool HasOneNormalState,
    IReadOnlyList<ParameterFindings> Parameters,
    IReadOnlyList<Conjugacy> Conjugacies
)
{
    public static Findings Of(CheckedModel model, Lazy<PathView> draws, Lazy<PathView> innovations) =>
        new(
            ForgetsItsState(model),
            !ForgetsItsState(model) && AddsCountsToStates(model.Later),
            Linearity.Obstacle(model),
            IsOneNormalDraw(model.First) && IsOneNormalDraw(model.Later),
            [.. model.Priors.Select((_, parameter) => OfParameter(parameter, draws.Value, innovations.Value))],
            model.Priors.Count == 0 ? [] : Conjugacy.FindAll(model, draws.Value)
        );

    /// <summary>It is enough that a row's first substep does, as where a total is reset there.</summary>
    private static bool ForgetsItsState(CheckedModel model)
    {
        var substep = model.SlotOf(new(ColumnKind.Substep));
        var next = model.Stepping.KeepsLoop
            ? new Rewriter { [Expr.Symbol(Source.Data, substep)] = 1 }.All(model.Later.Next)
            : model.Later.Next;
        return !next.Any(value => value.Reads(Source.State));
    }

    /// <summary>A regime is not a count: it has a few values, to any of which another ancestor can lead.</summary>
    private static bool AddsCountsToStates(Step step)
    {
        var counts = step.Draws.Where(site => site.Distribution is { IsDiscrete: true, Name: not ("bernoulli" or "categorical") });
        return Graph.Symbols(step.Next.Where(next => next.Reads(Source.State))).Intersect(counts.Select(site => site.Value)).Any();
    }

    private static bool IsOneNormalDraw(Step step) =>
        step is { Draws: [var site], States: [var state] }
        && ReferenceEquals(site.Distribution, ContinuousDistributions.Normal)
        && state.Value.Equals(site.Value);

    private static ParameterFindings OfParameter(int parameter, PathView draws, PathView innovations)
    {
        var moved = innovations.Affected([parameter]);
        return new(
            draws.Affected([parameter]).Overlaps(draws.States),
            moved.Overlaps(innovations.States),
            moved.Overlaps(innovations.First.Draws) || moved.Overlaps(innovations.Later.Draws)
        );
    }
}
