using System.Numerics;
using Pgas.Language.Symbolic;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>
/// <see cref="Weights"/> and the search through them, as expressions on a few registers of eight lanes. A particle's index is held
/// as <see cref="Elementary.Rounder"/> plus its number, which puts the number in the low bits, where a permutation reads it.
/// </summary>
/// <param name="TopExponent">Extreme if a log weight is faulty, or if all are −∞.</param>
/// <param name="Pick">The index of the particle at each lane's quantile, which is the number of sums that do not exceed it.</param>
internal sealed record RegisterWeights(Expr TopExponent, Func<Expr, Expr> Pick)
{
    private const double FirstParticle = Elementary.Rounder;

    /// <summary>How far apart the lanes are that each round of a maximum or a sum joins. The next row waits for every round.</summary>
    private static readonly ulong[][] Rounds = [[1, 2, 3], [4]];

    /// <summary>0, 1, ... 7.</summary>
    public static Expr Lane { get; } = Expr.Symbol(Source.Lane, 0);

    public static RegisterWeights Of(Expr[] logWeights, int count) =>
        logWeights.Length == 1 ? InOneRegister(logWeights[0], count) : InSeveralRegisters(logWeights, count);

    /// <summary>The values that the indexed particles have.</summary>
    public static Expr At(ReadOnlySpan<Expr> registers, Expr index)
    {
        if (registers.Length <= 2)
            return Expr.Of(Op.Permute, registers[0], index, registers[^1]);
        var lower = (registers.Length - 1) & ~1;
        return Expr.Select(index < FirstParticle + lower * Simd.Lanes, At(registers[..lower], index), At(registers[lower..], index));
    }

    /// <summary>Here only latency counts, so each particle's value is spread over a register of its own, all at once.</summary>
    private static RegisterWeights InOneRegister(Expr logWeight, int count)
    {
        Expr[] Spread(Expr values) => [.. Enumerable.Range(0, count).Select(particle => At([values], FirstParticle + particle))];
        var capped = Expr.Lesser(logWeight, double.PositiveInfinity);
        var top = InPairs(Spread(Weights.ExponentOf(capped)), Expr.Greater);
        var weights = Spread(Weights.OnGrid(capped, top, Weights.RounderFor(count)));
        Expr SumOfFirst(int particles) => InPairs(weights.AsSpan(0, particles), Sum);
        Expr Pick(Expr point) => Bisect(0, count, passed => SumOfFirst(passed) <= point, passed => FirstParticle + passed);
        return new(top, uniform => Pick(uniform * SumOfFirst(count)));
    }

    private static RegisterWeights InSeveralRegisters(Expr[] logWeights, int count)
    {
        Expr[] capped = [.. logWeights.Select((logWeight, register) => Expr.Lesser(logWeight, Ceiling(count - register * Simd.Lanes)))];
        var top = OverAllLanes(Weights.ExponentOf(InPairs(capped, Expr.Greater)), Expr.Greater);
        var weights = Array.ConvertAll(capped, logWeight => Weights.OnGrid(logWeight, top, Weights.RounderFor(count)));

        var sums = new Expr[BitOperations.RoundUpToPowerOf2((uint)capped.Length)];
        Expr before = 0;
        for (var register = 0; register < weights.Length; register++)
        {
            var running = weights[register];
            foreach (var round in Rounds)
                running = InPairs([running, .. round.Select(back => At([running, 0], Lane + (FirstParticle - back)))], Sum);
            sums[register] = running + before;
            before += At([running], FirstParticle + Simd.Lanes - 1);
        }
        var total = OverAllLanes(InPairs(weights, Sum), Sum);
        sums.AsSpan(capped.Length).Fill(total);
        return new(top, uniform => Search(sums, count, uniform * total));
    }

    private static Expr Sum(Expr a, Expr b) => a + b;

    /// <summary>Gives every lane the result.</summary>
    private static Expr OverAllLanes(Expr values, Func<Expr, Expr, Expr> combine) =>
        Rounds.Aggregate(values, (some, round) =>
            InPairs([some, .. round.Select(apart => At([some], (Lane + FirstParticle) ^ Elementary.Bits<Expr>(apart)))], combine));

    /// <summary>Four ways at a step while a lookup is one instruction, and two beyond that.</summary>
    private static Expr Search(Expr[] sums, int count, Expr point)
    {
        var ways = sums.Length == 2 ? 4 : 2;
        Expr index = FirstParticle;
        for (var step = sums.Length * Simd.Lanes / ways; step > 0; step /= ways)
        {
            var (from, each) = (index, step);
            index = Bisect(
                0,
                Math.Min(ways, (count + step - 1) / step),
                way => At(sums, from + (way * each - 1)) <= point,
                way => from + way * each
            );
        }
        return index;
    }

    /// <summary>The value of the last choice that is reached, or else of the first. Those that are reached come first.</summary>
    private static Expr Bisect(int first, int end, Func<int, Expr> isReached, Func<int, Expr> value) =>
        (first + end) / 2 is var middle && middle == first
            ? value(first)
            : Expr.Select(isReached(middle), Bisect(middle, end, isReached, value), Bisect(first, middle, isReached, value));

    /// <summary>Combines values in a tree whose left branches are full, so that the trees of all prefixes share them.</summary>
    private static Expr InPairs(ReadOnlySpan<Expr> values, Func<Expr, Expr, Expr> combine)
    {
        var left = (int)BitOperations.RoundUpToPowerOf2((uint)values.Length) / 2;
        return left == 0 ? values[0] : combine(InPairs(values[..left], combine), InPairs(values[left..], combine));
    }

    /// <summary>Turns NaN into +∞, and the lanes past the particles into −∞.</summary>
    private static Expr Ceiling(int particles) =>
        particles >= Simd.Lanes ? double.PositiveInfinity : Expr.Select(Lane < particles, double.PositiveInfinity, double.NegativeInfinity);
}
