using Pgas.Learning;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Guiding;

/// <summary>
/// Moves a few parameters at once by a Student distribution that was fitted to them in the warm-up. A Student is a normal of a random
/// scale, so it draws that scale and then takes a <see cref="CrankNicolson"/> step. Where the fit is good, one pass over the data
/// gives a nearly independent draw.
/// </summary>
internal sealed class FittedMove(StateSpaceModel model, PathDensity density, int[] moving, ChainMemory memory) : IParameterMove
{
    private const int Freedom = 5;

    private readonly int size = moving.Length;
    private readonly CandidateBatch batch = new(model, moving);
    private readonly Memory<double> centre = memory.Reserve(moving.Length),
        root = memory.Reserve(moving.Length * moving.Length),
        logStep = memory.Reserve(1);
    private readonly RunningMoments window = new(moving.Length, moving.Length, memory);
    private readonly Particles standard = new(moving.Length, Simd.Lanes);
    private readonly double[] position = new double[moving.Length],
        point = new double[moving.Length];

    public bool IsFitted => size > 0 && root.Span[0] > 0;

    public void Learn(ReadOnlySpan<double> parameters)
    {
        batch.Locate(parameters, position);
        window.Add(position);
    }

    /// <summary>Fits the window's points, with their correlations shrunk if they are few.</summary>
    public void Refit()
    {
        var (count, covariance) = (window.Count, window.Products.ToArray());
        foreach (ref var entry in covariance.AsSpan())
            entry /= count - 1;
        if (count > size + 2 && Cholesky.TryFactor(covariance, size, 1e-9 + 0.5 * size * size / (count * count), root.Span))
            window.Means.CopyTo(centre.Span);
        window.Clear();
    }

    public void Apply(Span<double> parameters, Trajectory path, int tuningStep, RandomStream random)
    {
        foreach (var share in CrankNicolson.Shares(random))
            Step(parameters, path, share, tuningStep > 0 && share == 1, random);
    }

    private void Step(Span<double> parameters, Trajectory path, double share, bool isTuning, RandomStream random)
    {
        var factor = root.Span;
        batch.Locate(parameters, position);
        for (var i = 0; i < size; i++)
            point[i] = (position[i] - centre.Span[i] - SpanMath.Dot(point.AsSpan(0, i), factor[(i * size)..])) / factor[i * size + i];
        var chiSquare = 0.0;
        for (var i = 0; i < Freedom + size; i++)
            chiSquare += random.Normal() is var normal ? normal * normal : 0;
        double scale = Math.Sqrt((Freedom + SpanMath.Dot(point, point)) / chiSquare),
            step = share * PortableMath.Exp(logStep.Span[0]);
        random.FillNormal(standard.Padded);
        for (var i = 0; i < size; i++)
            CrankNicolson.Propose(standard[i], point[i], step * scale, Math.Sqrt(1 - step * step));

        Span<double> logWeights = stackalloc double[Simd.Lanes];
        batch.Values.Broadcast(parameters);
        for (var lane = 0; lane < Simd.Lanes; lane++)
        {
            standard.Read(lane, point);
            for (var i = 0; i < size && lane > 0; i++)
                position[i] = centre.Span[i] + SpanMath.Dot(point.AsSpan(0, i + 1), factor[(i * size)..]);
            batch.Set(lane, position);
            logWeights[lane] = 0.5 * (Freedom + size) * PortableMath.Log1p(SpanMath.Dot(point, point) / Freedom);
        }
        batch.Evaluate(density, path);
        for (var lane = 0; lane < Simd.Lanes; lane++)
            logWeights[lane] += batch.LogTarget(lane);
        if (CrankNicolson.Choose(logWeights, random, out var moveRate) is > 0 and var chosen)
            batch.Values.Read(chosen, parameters);
        if (isTuning)
            CrankNicolson.Tune(ref logStep.Span[0], moveRate);
    }
}
