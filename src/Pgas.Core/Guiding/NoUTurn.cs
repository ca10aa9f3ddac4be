using System.Numerics;
using System.Runtime.CompilerServices;
using Pgas.Statistics;
using Pgas.Vectors;
using static Pgas.PortableMath;
using static Pgas.Vectors.SpanMath;

namespace Pgas.Guiding;

/// <returns>The log density, which may be NaN or −∞.</returns>
internal delegate double Slopes(ReadOnlySpan<double> position, Span<double> gradient);

/// <param name="Acceptance">The mean over the trajectory, by which the step is tuned.</param>
/// <param name="Diverged">Whether the energy blew up, as opposed to meeting the edge of the support.</param>
internal readonly record struct Flight(bool Moved, double Acceptance, bool Diverged);

/// <summary>
/// The No-U-Turn sampler (Hoffman and Gelman, 2014), with multinomial draws (Betancourt, 2017). The trajectory doubles at either end
/// until it, or any half, quarter and so on of the new part, turns back on itself.
/// </summary>
internal sealed class NoUTurn(int size, Slopes slopes, Metric metric)
{
    public const int MostDoublings = 10;
    private const double LargestError = 500;

    private readonly End[] ends = [new(size), new(size)];
    private readonly double[] total = new double[size],
        partTotal = new double[size],
        partChoice = new double[size],
        gradient = new double[size];

    /// <summary>For each part that is still open: the momentum at its start, and the new part's sum of momenta before that.</summary>
    private readonly List<(double[] Momentum, double[] SumBefore)> openings = [];

    private double energy,
        acceptances;
    private int steps;
    private bool diverged;

    public Flight Fly(Span<double> position, double step, int doublings, RandomStream random)
    {
        var start = ends[0];
        position.CopyTo(start.Position);
        random.FillNormal(start.Momentum);
        for (var i = 0; i < size; i++)
            start.Momentum[i] = metric.Scales[i] > 0 ? start.Momentum[i] : 0;
        (energy, acceptances, steps, diverged) = (0.5 * Dot(start.Momentum, start.Momentum) - Evaluate(start), 0, 0, false);
        if (!double.IsFinite(energy))
            return new(false, double.NaN, false);
        ends[1].CopyFrom(start);
        start.Momentum.CopyTo(total, 0);

        var (logWeight, moved) = (0.0, false);
        for (var doubling = 0; doubling < doublings; doubling++)
        {
            var isForward = random.Uniform() < 0.5;
            if (Extend(ends[isForward ? 1 : 0], isForward ? step : -step, 1 << doubling, random) is not { } partWeight)
                break;
            if (random.Uniform() < Exp(partWeight - logWeight))
            {
                partChoice.CopyTo(position);
                moved = true;
            }
            logWeight = LogSum.Of(logWeight, partWeight).Log;
            AddScaled(total, 1, partTotal);
            if (Dot(total, ends[0].Momentum) <= 0 || Dot(total, ends[1].Momentum) <= 0)
                break;
        }
        return new(moved, acceptances / steps, diverged);
    }

    /// <returns>The new part's log weight, or null if it must be thrown away.</returns>
    [MethodImpl(Hot.Loop)]
    private double? Extend(End end, double step, int length, RandomStream random)
    {
        var logWeight = double.NegativeInfinity;
        Array.Clear(partTotal);
        for (var i = 0; i < length; i++)
        {
            AddScaled(end.Momentum, step / 2, end.Force);
            metric.Drift(end.Position, step, end.Momentum);
            var logDensity = Evaluate(end);
            AddScaled(end.Momentum, step / 2, end.Force);
            var gain = energy + logDensity - 0.5 * Dot(end.Momentum, end.Momentum);
            steps++;
            if (!(gain > -LargestError) || double.IsInfinity(gain))
            {
                diverged = double.IsFinite(logDensity);
                return null;
            }
            acceptances += Exp(Math.Min(0, gain));
            logWeight = LogSum.Of(logWeight, gain).Log;
            if (random.Uniform() < Exp(gain - logWeight))
                end.Position.CopyTo(partChoice, 0);
            if (Turns(i, end.Momentum))
                return null;
        }
        return logWeight;
    }

    /// <summary>An even step opens parts, and an odd one closes as many as its number has trailing ones.</summary>
    private bool Turns(int step, double[] momentum)
    {
        var latest = BitOperations.PopCount((uint)step >> 1);
        if (step % 2 == 0)
        {
            if (latest == openings.Count)
                openings.Add((new double[size], new double[size]));
            momentum.CopyTo(openings[latest].Momentum, 0);
            partTotal.CopyTo(openings[latest].SumBefore, 0);
        }
        AddScaled(partTotal, 1, momentum);
        for (var closed = 0; closed < BitOperations.TrailingZeroCount(~step); closed++)
        {
            var (first, before) = openings[latest - closed];
            if (Dot(partTotal, first) <= Dot(before, first) || Dot(partTotal, momentum) <= Dot(before, momentum))
                return true;
        }
        return false;
    }

    private double Evaluate(End end)
    {
        var logDensity = slopes(end.Position, gradient);
        metric.Force(gradient, end.Force);
        return logDensity;
    }

    private sealed class End(int size)
    {
        public double[] Position { get; } = new double[size];

        public double[] Momentum { get; } = new double[size];

        public double[] Force { get; } = new double[size];

        public void CopyFrom(End other)
        {
            other.Position.CopyTo(Position, 0);
            other.Momentum.CopyTo(Momentum, 0);
            other.Force.CopyTo(Force, 0);
        }
    }
}
