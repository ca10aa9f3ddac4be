using System.Collections.Concurrent;
using Pgas.Language.Symbolic;
using static Pgas.Language.Symbolic.Expr;

namespace Pgas.Language.Distributions;

/// <summary>Makes the family of a draw or an observation that is cut to bounds, and normalised.</summary>
internal static class Bounded
{
    private static readonly ConcurrentDictionary<string, Distribution> Made = [];

    public static Distribution Of(Distribution uncut) => Made.GetOrAdd(uncut.Name, _ => Make(uncut));

    private static Distribution Make(Distribution uncut)
    {
        // The bounds come last. A lower one of NaN marks arguments out of their domain, for which the tails are not safe.
        Truncation? Cut(ReadOnlySpan<double> a) => a[^2] <= a[^1] ? new(uncut, [.. a[..^2]], a[^2], a[^1]) : null;
        Expr[] Checked(Expr[] a) =>
            [.. a[..^2], Select(uncut.AllRequirements(a[..^2]).Aggregate(True, (all, r) => all & r.Holds), a[^2], double.NaN), a[^1]];

        var logShare = new LaneFunction(a => Cut(a)?.Normaliser ?? double.NaN);

        // One try by rejection, which is quick, and else inversion, which is sure.
        var draw = new LaneFunction(a => a[0] >= a[^2] && a[0] <= a[^1] ? a[0] : Cut(a[2..])?.Quantile(a[1]) ?? double.NaN);
        return new(uncut.Name, [.. uncut.Arguments, ("lower bound", Domain.Any), ("upper bound", Domain.Any)])
        {
            LogDensity = (x, a) => [.. uncut.LogDensity(x, a[..^2]), -logShare.Of(Checked(a))],
            Draw = (a, noise) => draw.Of([uncut.Draw!(a[..^2], noise), noise.Uniform(), .. Checked(a)]),
            Tails = null,
            Support = a =>
                uncut.Support(a[..^2]) is var (lower, upper) ? (Tighter(Op.Max, lower, a[^2]), Tighter(Op.Min, upper, a[^1])) : default,
            JointRequirement = a =>
            {
                var (lower, upper) = uncut.Support(a[..^2]);
                (lower, upper) = (Tighter(Op.Max, lower, a[^2]), Tighter(Op.Min, upper, a[^1]));
                var keepsAny = uncut.IsDiscrete ? -Floor(-lower) <= Floor(upper) : lower < upper;
                var joint = uncut.JointRequirement?.Invoke(a[..^2]).Holds ?? True;
                return new(joint & keepsAny, a.Length - 1, "such that the bounds keep some of its values");
            },
            IsDiscrete = uncut.IsDiscrete,
            Bell = uncut.Bell is null ? null : a => uncut.Bell(a[..^2]) with { Standard = null, IsNormal = false },
            Uncut = uncut,
            Textbook = uncut.Textbook is null ? null : Make(uncut.Textbook),
        };
    }

    private static Expr Tighter(Op op, Expr own, Expr given)
    {
        var loosest = op == Op.Max ? double.NegativeInfinity : double.PositiveInfinity;
        return own.Is(loosest) ? given
            : given.Is(loosest) ? own
            : Expr.Of(op, own, given);
    }
}
