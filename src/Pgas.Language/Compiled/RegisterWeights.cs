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
        Expr SumOfFirst(int particles) => InPairs(weights.AsSpan(0, particles), (a, b) => a + b);
        return new(top, uniform =>
            Enumerable.Range(1, count - 1).Aggregate((Expr)FirstParticle, (index, passed) =>
                Expr.Select(SumOfFirst(passed) <= uniform * SumOfFirst(count), FirstParticle + passed, index)));
    }

    private static RegisterWeights InSeveralRegisters(Expr[] logWeights, int count)
    {
        Expr[] capped = [.. logWeights.Select((logWeight, register) => Expr.Lesser(logWeight, Ceiling(count - register * Simd.Lanes)))];
        var top = Weights.ExponentOf(InPairs(capped, Expr.Greater));
        for (var apart = 1UL; apart < Simd.Lanes; apart *= 2)
            top = Expr.Greater(top, At([top], (Lane + FirstParticle) ^ Elementary.Bits<Expr>(apart)));

        var sums = new Expr[BitOperations.RoundUpToPowerOf2((uint)capped.Length)];
        Expr total = 0;
        foreach (var (register, logWeight) in capped.Index())
        {
            var running = Weights.OnGrid(logWeight, top, Weights.RounderFor(count));
            for (var back = 1; back < Simd.Lanes; back *= 2)
                running += At([running, 0], Lane + (FirstParticle - back));
            sums[register] = running + total;
            total += At([running], FirstParticle + Simd.Lanes - 1);
        }
        sums.AsSpan(capped.Length).Fill(total);
        return new(top, uniform => Search(sums, count, uniform * total));
    }

    /// <summary>Four ways at a step while a lookup is one instruction, and two beyond that.</summary>
    private static Expr Search(Expr[] sums, int count, Expr point)
    {
        var ways = sums.Length == 2 ? 4 : 2;
        Expr index = FirstParticle;
        for (var step = sums.Length * Simd.Lanes / ways; step > 0; step /= ways)
        {
            var from = index;
            for (var passed = step; passed < Math.Min(count, step * ways); passed += step)
                index = Expr.Select(At(sums, from + (passed - 1)) <= point, from + passed, index);
        }
        return index;
    }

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
