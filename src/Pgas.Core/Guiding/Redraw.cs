using System.Runtime.CompilerServices;
using Pgas.Learning;
using Pgas.Models;
using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Guiding;

/// <summary>Draws each unit's noise anew given the parameters, as far from the old as its guide is good for.</summary>
internal sealed class Redraw(WhitenedPath whitened, ChainMemory memory) : IParameterMove
{
    /// <summary>A stream keeps a buffer as large as the most numbers that it was asked for.</summary>
    private const int MostAtOnce = 4096;

    /// <summary>How much of the noise each lane gives up when <see cref="Settles"/>.</summary>
    private static readonly double[] Ladder = [0, 1, 0.5, 0.25, 0.1, 0.03, 0.01, 0.001];

    private readonly Memory<double> logSteps = memory.Reserve(whitened.Units.Length);
    private Particles? noises;

    /// <summary>
    /// For a path far from the data, which an exact step would seldom leave: takes the longest step towards fresh noise that loses no
    /// more density than chance would. That is a damped Gauss–Newton step, and is not exact.
    /// </summary>
    public bool Settles { get; set; }

    /// <summary>Gives back its room, until it is next used.</summary>
    public void Rest() => noises = null;

    public void Apply(Span<double> parameters, Trajectory path, int tuningStep, RandomStream random)
    {
        foreach (var share in Settles ? [1] : CrankNicolson.Shares(random))
            Step(parameters, share, tuningStep > 0 && share == 1 && !Settles, random);
    }

    [MethodImpl(Hot.Loop)]
    private void Step(Span<double> parameters, double share, bool isTuning, RandomStream random)
    {
        whitened.Work += whitened.ForwardWork + 100 * whitened.Noise.Length;
        Span<double> logWeights = stackalloc double[Simd.Lanes];
        foreach (var unit in whitened.Units)
        {
            ref var logStep = ref logSteps.Span[unit.Unit.Number];
            Weigh(unit, parameters, share * CrankNicolson.Step(logStep), logWeights, random);
            var moveRate = 0.0;
            var chosen = Settles ? LongestSafe(logWeights, unit.Noise.Length) : CrankNicolson.Choose(logWeights, random, out moveRate);
            if (isTuning)
                CrankNicolson.Tune(ref logStep, moveRate);
            noises!.Read(chosen, unit.Noise);
            unit.IsRenewed |= chosen > 0;
        }
    }

    /// <summary>Of the data and the free parameters, by importance sampling. No draw may be held.</summary>
    public double EstimateLogDensity(ReadOnlySpan<double> parameters, RandomStream random)
    {
        var (sum, logWeights) = (0.0, new double[Simd.Lanes]);
        foreach (var unit in whitened.Units)
        {
            unit.Noise.Clear();
            Weigh(unit, parameters, 1, logWeights, random);
            var fresh = LogSum.Of(logWeights.AsSpan(1));
            sum += fresh.IsEmpty ? double.MinValue : fresh.Log - PortableMath.Log(Simd.Lanes - 1);
        }
        return sum + whitened.Noise.Length * GammaFunction.HalfLogTwoPi;
    }

    private static int LongestSafe(ReadOnlySpan<double> logDensities, int draws)
    {
        for (var lane = 1; lane < logDensities.Length; lane++)
        {
            if (logDensities[lane] > logDensities[0] - 3 - 2 * Math.Sqrt(draws) && double.IsFinite(logDensities[lane]))
                return lane;
        }
        return 0;
    }

    [MethodImpl(Hot.Loop)]
    private void Weigh(GuidedUnit unit, ReadOnlySpan<double> parameters, double step, Span<double> logWeights, RandomStream random)
    {
        var (noise, held) = (unit.Noise.Length, unit.Guide.Shape.Held);
        noises ??= new(whitened.Units.Max(each => each.Noise.Length), Simd.Lanes);
        for (var at = 0; at < noise * Simd.Lanes; at += MostAtOnce)
            random.FillNormal(noises.Padded[at..Math.Min(at + MostAtOnce, noise * Simd.Lanes)]);
        logWeights.Clear();
        for (int passed = 0, from = 0, to; from < noise; from = to + 1)
        {
            to = passed < held.Count ? held[passed++] : noise;
            if (Settles)
                Descend(unit.Noise, from, to);
            else
                CrankNicolson.Propose(noises.Padded[(from * Simd.Lanes)..], unit.Noise[from..to], step, 1, logWeights);
            if (to < noise)
                noises[to].Fill(unit.Noise[to]);
        }
        SpanMath.AddScaled(logWeights, 1, unit.Guide.LogDensities(unit.Unit.Pick(parameters), noises));
    }

    [MethodImpl(Hot.Loop)]
    private void Descend(ReadOnlySpan<double> noise, int from, int to)
    {
        for (var i = from; i < to; i++)
        {
            var lanes = noises![i];
            for (var lane = 0; lane < lanes.Length; lane++)
                lanes[lane] = (1 - Ladder[lane]) * noise[i] + Math.Sqrt(Ladder[lane] * (2 - Ladder[lane])) * lanes[lane];
        }
    }
}
