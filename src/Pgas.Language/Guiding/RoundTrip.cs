using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using static Pgas.Language.Distributions.VectorDistributions;

namespace Pgas.Language.Guiding;

/// <summary>
/// Tests whether a path can be rebuilt from its innovations, by rebuilding it with every draw nudged by some twenty last places.
/// Rounding alone will not do: a path that was itself built from innovations comes back to the bit far more often than one from a
/// sweep, so the test would depend on how the path was made, and bias the chain.
/// </summary>
/// <param name="Stray">How far the rebuilt path lies from the real one, beyond the tolerance.</param>
/// <param name="Grain">The same for a single nudge.</param>
internal sealed record RoundTrip(Expr Stray, Expr Grain)
{
    /// <summary>In units of an innovation's sd, or of its own size if that is more.</summary>
    private const double Tolerance = 0.01;

    private const double LastPlace = 1.0 / (1L << 52);

    public static RoundTrip Perfect { get; } = new(-Tolerance, -Tolerance);

    public static Expr Nudged(Expr draw) => draw * (1 + 1.0 / (1L << 48));

    /// <param name="standardise">A value's innovation, given the real path so far.</param>
    public static RoundTrip Of(Func<Expr, Expr> standardise, Expr draw, Expr rebuilt)
    {
        var innovation = standardise(draw);
        Expr Excess(Expr value) => Expr.Abs(standardise(value) - innovation) - (Expr.Abs(innovation) + 1) * Tolerance;
        return new(Excess(rebuilt), Excess(Nudged(draw)));
    }

    /// <summary>
    /// A gamma or a beta with a huge shape is narrower than the last place of its draw's logarithm, which a nudge of the draw does not
    /// show. The textbook terms of its log density then cancel to their last digits. One that is very low needs fewer digits.
    /// </summary>
    public static RoundTrip OfDensity(Expr[] terms) =>
        Perfect with { Grain = Total(terms.Select(Expr.Abs)) * LastPlace - (Expr.Greater(0, -Total(terms)) + 1) * Tolerance };

    public static RoundTrip Worse(RoundTrip a, RoundTrip b) => new(Expr.Of(Op.Max, a.Stray, b.Stray), Expr.Of(Op.Max, a.Grain, b.Grain));

    /// <summary>Makes a loop over rows leave the worst of each in two lanes of results.</summary>
    public static KernelPlan AddTo(KernelPlan plan, RoundTrip first, RoundTrip later)
    {
        var worst = new RoundTrip(Expr.Symbol(Source.Sum, 0), Expr.Symbol(Source.Sum, 1));
        var next = Worse(worst, later);
        return new(
            new Dictionary<Source, Access>(plan.Ports) { [Source.Result] = Access.Lanes },
            [.. plan.Stores, .. KernelPlan.StoresOf(Source.Result, [worst.Stray, worst.Grain])],
            [.. plan.Loop, new(worst.Stray, first.Stray, next.Stray), new(worst.Grain, first.Grain, next.Grain)]
        );
    }

    public static Conversion Read(Particles results) => Read(results[0][0], results[1][0]);

    public static Conversion Read(double stray, double grain) =>
        !(grain < 0) ? Conversion.NoiseRoundedAway
        : stray < 0 ? Conversion.Faithful
        : Conversion.Unusable;
}
