using System.Runtime.CompilerServices;
using Pgas.Learning;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Guiding;

/// <summary>
/// Moves a few parameters at once by a Student distribution that was fitted to them in the warm-up. Where the fit is good, the candidates
/// are independent draws from it, and one pass over the data gives a nearly independent draw. Elsewhere they lie nearer: a Student is a
/// normal of a random scale, so it draws that scale and then takes a <see cref="CrankNicolson"/> step.
/// </summary>
internal sealed class FittedMove(StateSpaceModel model, PathDensity density, int[] moving, ChainMemory memory) : IParameterMove
{
    private const int Freedom = 5;

    /// <summary>Of the full steps. The others keep a scale that suits the current point, and so get about in a long tail.</summary>
    private const double IndependentShare = 0.6;

    private readonly int size = moving.Length;
    private readonly FittedScales fit = new(Array.ConvertAll(moving, index => model.Shape.Parameters[index]), memory);
    private readonly Memory<double> logStep = memory.Reserve(1);
    private readonly Particles standard = new(moving.Length, Simd.Lanes),
        candidates = new(model.Shape.Parameters.Count, Simd.Lanes);
    private readonly double[] point = new double[moving.Length],
        logDensities = new double[Simd.Lanes];

    public bool IsFitted => fit.IsFitted;

    /// <summary>How often to take it for each new path. A short step needs more, and so do many parameters.</summary>
    public int Repeats => !IsFitted ? 0 : 1 + (size - 1) / (CrankNicolson.Step(logStep.Span[0]) == 1 ? 8 : 4);

    public void Learn(ReadOnlySpan<double> parameters)
    {
        for (var k = 0; k < size; k++)
            point[k] = parameters[moving[k]];
        fit.Learn(point);
    }

    /// <inheritdoc cref="FittedScales.Refit"/>
    public void Refit(bool keepsPoints, Predicate<int> hasHeavyTail) => fit.Refit(keepsPoints, hasHeavyTail);

    public void Apply(Span<double> parameters, Trajectory path, int tuningStep, RandomStream random)
    {
        foreach (var share in CrankNicolson.Shares(random))
            Step(parameters, path, share, tuningStep > 0 && share == 1, random);
    }

    [MethodImpl(Hot.Loop)]
    private void Step(Span<double> parameters, Trajectory path, double share, bool isTuning, RandomStream random)
    {
        ReadOnlySpan<double> centre = fit.Centre,
            root = fit.Root;
        for (var i = 0; i < size; i++)
        {
            var rest = fit.PositionOf(i, parameters[moving[i]]) - centre[i] - SpanMath.Dot(point.AsSpan(0, i), root[(i * size)..]);
            point[i] = rest / root[i * size + i];
        }
        Propose(share * CrankNicolson.Step(logStep.Span[0]), random);

        Span<double> logWeights = stackalloc double[Simd.Lanes];
        candidates.Broadcast(parameters);
        for (var lane = 0; lane < Simd.Lanes; lane++)
        {
            standard.Read(lane, point);
            logWeights[lane] = 0.5 * (Freedom + size) * PortableMath.Log1p(SpanMath.Dot(point, point) / Freedom);
            for (var i = 0; i < size; i++)
            {
                var position = lane == 0
                    ? fit.PositionOf(i, parameters[moving[i]])
                    : centre[i] + SpanMath.Dot(point.AsSpan(0, i + 1), root[(i * size)..]);
                candidates[moving[i]][lane] = fit.ValueAt(i, position, out var logJacobian);
                logWeights[lane] += logJacobian;
            }
        }
        density(candidates, path, logDensities);
        SpanMath.AddScaled(logWeights, 1, logDensities);
        if (CrankNicolson.Choose(logWeights, random, out var moveRate) is > 0 and var chosen)
            candidates.Read(chosen, parameters);
        if (isTuning)
            CrankNicolson.Tune(ref logStep.Span[0], moveRate);
    }

    /// <summary>In the standardised parameters, with the current point in lane 0.</summary>
    [MethodImpl(Hot.Loop)]
    private void Propose(double step, RandomStream random)
    {
        var areIndependent = step == 1 && random.Uniform() < IndependentShare;
        var scale = areIndependent ? 1 : Math.Sqrt((Freedom + SpanMath.Dot(point, point)) / ChiSquare(Freedom + size, random));
        random.FillNormal(standard.Padded);
        CrankNicolson.Propose(standard.Padded, point, step, scale, stackalloc double[Simd.Lanes]);
        for (var lane = 1; lane < Simd.Lanes && areIndependent; lane++)
        {
            var own = Math.Sqrt(Freedom / ChiSquare(Freedom, random));
            for (var i = 0; i < size; i++)
                standard[i][lane] *= own;
        }
    }

    [MethodImpl(Hot.Inline)]
    private static double ChiSquare(int freedom, RandomStream random)
    {
        var sum = 0.0;
        for (var i = 0; i < freedom; i++)
            sum += random.Normal() is var normal ? normal * normal : 0;
        return sum;
    }
}
