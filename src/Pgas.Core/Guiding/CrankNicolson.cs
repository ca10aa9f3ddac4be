using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas.Guiding;

/// <summary>
/// Seven proposals at once that keep a standard normal invariant: each takes a Crank–Nicolson step from a centre, which took the same
/// step from the current point (Glatt-Holtz et al., 2024). All eight are then exchangeable, and are weighed by the target over the
/// normal. With a step of 1 this is conditional importance sampling.
/// </summary>
internal static class CrankNicolson
{
    private const double TargetMoveRate = 0.55;

    /// <summary>Above zero, so that a step of 1 which mostly does well stays 1.</summary>
    private const double HighestLogStep = 0.3;

    /// <summary>
    /// The shares of the tuned step to take. One that suits the bulk of a posterior can be far too long for a tail, where the chain would
    /// stick, so now and then a shorter one is added. It is as often first as last, which keeps the pair reversible.
    /// </summary>
    public static double[] Shares(RandomStream random) =>
        random.Uniform() switch
        {
            < 0.1 => [1, 0.4],
            < 0.2 => [0.4, 1],
            < 0.25 => [1, 0.12],
            < 0.3 => [0.12, 1],
            _ => [1],
        };

    public static double Step(double logStep) => logStep >= 0 ? 1 : PortableMath.Exp(logStep);

    /// <summary>Turns the standard normals of some coordinates into their proposals. Lane 0 is the current point.</summary>
    /// <param name="sd">Of the normal that is kept invariant.</param>
    /// <param name="halfSquares">Gains half the sum of each lane's squares.</param>
    [MethodImpl(Hot.Inline)]
    public static void Propose(Span<double> noise, ReadOnlySpan<double> current, double step, double sd, Span<double> halfSquares) =>
        CandidateLoops.Scatter(noise, current, step * sd, Math.Sqrt(1 - step * step), halfSquares);

    /// <summary>
    /// Proposes another lane by its weight, and accepts it by Liu's rule, which moves more often than a plain draw would.
    /// </summary>
    /// <param name="logWeights">Are overwritten.</param>
    [MethodImpl(Hot.Loop)]
    public static int Choose(Span<double> logWeights, RandomStream random, out double moveRate)
    {
        moveRate = 0;
        if (!double.IsFinite(logWeights[0]))
            return 0;
        var weights = logWeights;
        CandidateLoops.Exponentiate(weights);

        // Subtracting a weight from the total would cancel where that weight is nearly all of it.
        Span<double> after = stackalloc double[Simd.Lanes];
        for (var lane = Simd.Lanes - 1; lane > 0; lane--)
            after[lane - 1] = after[lane] + weights[lane];
        var (chosen, point, before) = (0, random.Uniform(), weights[0]);
        for (var lane = 1; lane < Simd.Lanes; before += weights[lane++])
        {
            moveRate += weights[lane] > 0 ? weights[lane] / Math.Max(after[0], before + after[lane]) : 0;
            chosen = chosen == 0 && point < moveRate ? lane : chosen;
        }
        return chosen;
    }

    public static void Tune(ref double logStep, double moveRate) =>
        logStep = Math.Clamp(logStep + 0.2 * (moveRate - TargetMoveRate), -12, HighestLogStep);
}
