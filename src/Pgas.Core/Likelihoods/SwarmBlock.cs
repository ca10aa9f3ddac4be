using System.Runtime.CompilerServices;
using Pgas.Learning;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Likelihoods;

/// <summary>
/// Some parameters of iterated filtering's swarm, on their unconstrained scale, and the shape of their perturbations. That shape is the
/// swarm's spread over the latest passes together. Its spread within one pass would not do: resampling alone shrinks that to nothing.
/// </summary>
/// <param name="indices">Among the model's parameters.</param>
/// <param name="rows">Where a filter's particles carry each one's value. Its position is in the row <paramref name="width"/> on.</param>
internal sealed class SwarmBlock(Parameter[] ranges, int[] indices, int[] rows, int width, ChainMemory memory)
{
    /// <summary>So many of the swarm are kept between passes, whatever the size of the filter.</summary>
    public const int Members = 128;

    /// <summary>On a log or logit scale, where the likelihood is flat and the spread would grow without end.</summary>
    private const double WidestStep = 0.5;

    private readonly int size = ranges.Length;
    private readonly Memory<double> members = memory.Reserve(ranges.Length * Members),
        root = memory.Reserve(ranges.Length * ranges.Length),
        centre = memory.ReserveForWarmup(ranges.Length),
        widest = memory.ReserveForWarmup(ranges.Length),
        spread = memory.ReserveForWarmup(ranges.Length * ranges.Length);

    /// <summary>Puts all the members at one point.</summary>
    public void Start(ReadOnlySpan<double> parameters, ReadOnlySpan<double> steps)
    {
        spread.Span.Clear();
        root.Span.Clear();
        foreach (var (k, index) in indices.Index())
        {
            var step = Unconstrained.HasUnits(ranges[k]) ? steps[index] : Math.Min(steps[index], WidestStep);
            Of(k).Fill(centre.Span[k] = Unconstrained.FromValue(ranges[k], parameters[index]));
            (root.Span[k * size + k], spread.Span[k * size + k], widest.Span[k]) = (step, step * step, 100 * step);
        }
    }

    /// <summary>Moves parameters this share of the way to the members' mean.</summary>
    public void Pull(Span<double> parameters, double share)
    {
        foreach (var (k, index) in indices.Index())
        {
            var from = Unconstrained.FromValue(ranges[k], parameters[index]);
            var value = Unconstrained.ToValue(ranges[k], from + share * (MeanOf(k) - from), out var logJacobian);
            parameters[index] = double.IsFinite(logJacobian) ? value : parameters[index];
        }
    }

    /// <summary>Fills a filter's particles with copies of the members.</summary>
    public void Lend(Particles particles)
    {
        for (var k = 0; k < size; k++)
        {
            for (var i = 0; i < particles.Count; i++)
            {
                var position = particles[rows[k] + width][i] = Of(k)[(int)((long)i * Members / particles.Count)];
                particles[rows[k]][i] = Unconstrained.ToValue(ranges[k], position, out _);
            }
        }
    }

    /// <param name="chosen">The particle that becomes each member.</param>
    public void Take(Particles particles, int[] chosen)
    {
        for (var k = 0; k < size; k++)
        {
            for (var member = 0; member < Members; member++)
                Of(k)[member] = particles[rows[k] + width][chosen[member]];
        }
    }

    [MethodImpl(Hot.Loop)]
    public void Perturb(Particles particles, double scale, Span<double> noise, RandomStream random)
    {
        for (var k = 0; k < size; k++)
        {
            random.FillNormal(noise);
            for (var later = k; later < size; later++)
                SpanMath.AddScaled(particles[rows[later] + width], scale * root.Span[later * size + k], noise);
            Span<double> values = particles[rows[k]],
                positions = particles[rows[k] + width];
            for (var i = 0; i < values.Length; i++)
            {
                var value = Unconstrained.ToValue(ranges[k], positions[i], out var logJacobian);
                if (double.IsFinite(logJacobian))
                    values[i] = value;
                else
                    positions[i] = Unconstrained.FromValue(ranges[k], values[i]);
            }
        }
    }

    /// <summary>Adds the present members to the spread.</summary>
    public void Learn()
    {
        var (rate, shifts, limits) = (1.0 / (3 + size), new double[size], new double[size]);
        double[][] points = [.. Enumerable.Range(0, Members).Select(member => indices.Select((_, k) => Of(k)[member]).ToArray())];
        var (mean, within) = new PointCloud(points, [.. points.Select(_ => 1.0)]).Moments();
        var moments = spread.Span;
        for (var i = 0; i < size; i++)
        {
            centre.Span[i] += rate * (shifts[i] = mean[i] - centre.Span[i]);
            for (var j = 0; j <= i; j++)
                moments[i * size + j] = (1 - rate) * (moments[i * size + j] + rate * shifts[i] * shifts[j]) + rate * within[i * size + j];
            var most = Unconstrained.HasUnits(ranges[i]) ? Math.Max(Math.Abs(mean[i]), widest.Span[i]) : WidestStep;
            limits[i] = Math.Min(1, most / Math.Sqrt(moments[i * size + i]));
            for (var j = 0; j <= i; j++)
                moments[i * size + j] *= limits[i] * limits[j];
        }
        Cholesky.TryFactor(moments, size, 1e-9, root.Span);
    }

    private Span<double> Of(int parameter) => members.Span.Slice(parameter * Members, Members);

    private double MeanOf(int parameter) => Of(parameter).ToArray().Average();
}
