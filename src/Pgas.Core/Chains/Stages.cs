using Pgas.Statistics;

namespace Pgas.Chains;

/// <summary>Where a cell stands among its stages.</summary>
/// <param name="Iterations">Those after the warm-up at which the present stage ends, or at which the last one ended.</param>
/// <param name="Shortfall">Why it is done without having converged, if it is.</param>
internal sealed record Standing(int Iterations, bool IsDone, Shortfall? Shortfall = null);

/// <summary>What kept a lengthening run from converging.</summary>
internal abstract record Shortfall
{
    public sealed record AtCap : Shortfall;

    /// <param name="Needed">The iterations that the target would take at this rate.</param>
    public sealed record SlowMixing(VariableSummary Variable, double Needed) : Shortfall;

    /// <param name="Earlier">Its R-hat a stage before.</param>
    public sealed record Disagreement(VariableSummary Variable, double Earlier) : Shortfall;

    public sealed record StateDisagreement(StateSummary State) : Shortfall;
}

/// <summary>
/// The lengths at which a run is judged: the first, and then doubled up to the cap. They are few because stopping as soon as the
/// diagnostics pass would flatter them. No decision is stored: each follows from the chains at that length, so it is the same after
/// any kill. That makes these rules, and those of <see cref="Convergence"/>, part of the stored format.
/// </summary>
/// <param name="MustVary">For each variable, whether a constant one is stuck.</param>
internal sealed record Stages(SamplerSettings Settings, IReadOnlyList<bool> MustVary)
{
    private const int UsualGrowth = 16;

    /// <summary>A run is given up only from its second stage on, and once its cap is at most so many times its length.</summary>
    private const int MostRoom = 8;

    /// <summary>A run that would need so many times its cap is plainly not getting there.</summary>
    private const double FarBeyond = 4;

    /// <summary>An R-hat is stuck if it is above this, and has kept that share of its excess over 1 through a doubling.</summary>
    private const double LargeRhat = 1.2,
        KeptExcess = 0.9;

    public int Cap { get; init; } =
        Settings.TargetEss is null
            ? Settings.Iterations
            : Settings.MaxIterations ?? (int)Math.Min((long)UsualGrowth * Settings.Iterations, SamplerSettings.MostIterations);

    public bool Lengthens => Cap > Settings.Iterations;

    public static Stages For(StateSpaceModel model, SamplerSettings settings) =>
        new(settings, [.. Chain.VariableNames(model, settings).Select((_, variable) => model.Structure.Space.MustVary(variable))]);

    /// <param name="reached">Each chain's iterations, the warm-up included.</param>
    /// <param name="pool">Called only when all the chains stand at the end of a stage.</param>
    public Standing Assess(IReadOnlyList<int> reached, Func<Posterior> pool)
    {
        var (end, furthest) = (Settings.Iterations, reached.Max() - Settings.Warmup);
        while (end < Math.Min(furthest, Cap))
            end = After(end);
        if (reached.Min() - Settings.Warmup < end)
            return new(end, IsDone: false);
        if (Settings.TargetEss is not { } target)
            return new(end, IsDone: true);
        var posterior = pool();
        if (Convergence.IsReached(posterior, MustVary, target))
            return new(end, IsDone: true);
        if (end >= Cap)
            return new(end, IsDone: true, new Shortfall.AtCap());
        var obstacle = end > Settings.Iterations && Cap <= (long)MostRoom * end ? Obstacle(posterior, end, target) : null;
        return obstacle is null ? new(After(end), IsDone: false) : new(end, IsDone: true, obstacle);
    }

    private static VariableSummary HalfwayOf(Posterior posterior, VariableSummary variable) =>
        Diagnostics.Summarise(variable.Name, [.. posterior.Draws(variable.Name).Select(draws => draws[..(draws.Length / 2)])]);

    private int After(int end) => (int)Math.Min(2L * end, Cap);

    private Shortfall? Obstacle(Posterior posterior, int end, int target)
    {
        if (
            posterior.Variables.MaxBy(variable => variable.Rhat) is { Rhat: > LargeRhat } split
            && HalfwayOf(posterior, split).Rhat is { } earlier
            && split.Rhat - 1 > KeptExcess * (earlier - 1)
        )
            return new Shortfall.Disagreement(split, earlier);

        // An ESS that outgrows the length is that of chains which are leaving a bad start behind.
        if (
            Convergence.Scarce(posterior, MustVary, target).MinBy(Convergence.Ess) is { } slow
            && (double)end * target / Convergence.Ess(slow) is var needed
            && needed > FarBeyond * Cap
            && Convergence.Ess(slow) <= 3 * Convergence.Ess(HalfwayOf(posterior, slow))
        )
            return new Shortfall.SlowMixing(slow, needed);

        // The states' earlier sums are gone. For chains that mix, the square of R-hat less 1 falls in proportion to the length.
        static double Excess(double rhat) => rhat * rhat - 1;
        return
            Convergence.DisagreeingStates(posterior) is [{ Rhat: { } worst } state, ..]
            && end * Excess(worst) / Excess(Convergence.HighestStateRhat) > FarBeyond * Cap
            ? new Shortfall.StateDisagreement(state)
            : null;
    }
}
