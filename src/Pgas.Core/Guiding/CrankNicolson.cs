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

    /// <summary>Turns a coordinate's standard normals into its proposals. Lane 0 is the current point.</summary>
    [MethodImpl(Hot.Inline)]
    public static void Propose(Span<double> lanes, double current, double step, double keep)
    {
        var centre = keep * (keep * current + step * lanes[0]);
        for (var lane = 1; lane < lanes.Length; lane++)
            lanes[lane] = centre + step * lanes[lane];
        lanes[0] = current;
    }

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
        var top = logWeights[0];
        foreach (var logWeight in logWeights)
            top = double.IsFinite(logWeight) ? Math.Max(top, logWeight) : top;
        var weights = logWeights;
        foreach (ref var weight in weights)
            weight = double.IsFinite(weight) ? Elementary.Exp<Lane>(weight - top).Value : 0;

        var (chosen, point, others) = (0, random.Uniform(), AllBut(weights, 0));
        for (var lane = 1; lane < weights.Length; lane++)
        {
            moveRate += weights[lane] > 0 ? weights[lane] / Math.Max(others, AllBut(weights, lane)) : 0;
            chosen = chosen == 0 && point < moveRate ? lane : chosen;
        }
        return chosen;
    }

    public static void Tune(ref double logStep, double moveRate) => logStep = Math.Clamp(
        logStep + 0.2 * (moveRate - TargetMoveRate),
        -12,
        0
    );

    [MethodImpl(Hot.Inline)]
    private static double AllBut(ReadOnlySpan<double> weights, int lane)
    {
        var sum = 0.0;
        for (var other = 0; other < weights.Length; other++)
            sum += other == lane ? 0 : weights[other];
        return sum;
    }
}
