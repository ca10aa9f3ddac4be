using System.Runtime.CompilerServices;
using Pgas.Learning;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Guiding;

/// <summary>Moves the smooth parameters and the noise together, along the gradient, and tunes its steps.</summary>
internal sealed class HamiltonianMove : IParameterMove
{
    private const double TargetAcceptance = 0.8,
        FirstStep = 0.3;

    /// <summary>What a divergence takes off the acceptance that is tuned to, so that they end up rare.</summary>
    private const double DivergencePenalty = 1.5;

    /// <summary>In instructions. A trajectory of 64 steps is allowed whatever it costs.</summary>
    private const double MostWork = 2e8;

    private readonly WhitenedPath whitened;
    private readonly Parameter[] bounds;
    private readonly Metric metric;
    private readonly Memory<double> stepSize,
        stepsTuned;
    private readonly int size;
    private readonly double[] values,
        slopes;

    public HamiltonianMove(StateSpaceModel model, WhitenedPath whitened, ChainMemory memory)
    {
        (this.whitened, bounds) = (whitened, [.. whitened.Smooth.Select(i => model.Shape.Parameters[i])]);
        size = bounds.Length + whitened.Noise.Length;
        (metric, stepSize, stepsTuned) = (new(size, bounds.Length, memory), memory.Reserve(1), memory.ReserveForWarmup(1));
        (values, slopes) = (new double[model.Shape.Parameters.Count], new double[model.Shape.Parameters.Count]);
        var affordable = (int)Math.Clamp(MostWork / whitened.GradientWork, 64, 1 << NoUTurn.MostDoublings);
        MostDoublings = Doublings = int.Log2(affordable);
    }

    public int MostDoublings { get; }

    public int Doublings { get; set; }

    /// <summary>In the latest move.</summary>
    public bool Diverged { get; private set; }

    // Many chains never take this move, so it has no room until they do.
    private NoUTurn Trajectories => field ??= new(size, Evaluate, metric);

    private double[] Position => field ??= new double[size];

    private double[] Gradient => field ??= new double[size];

    public void Apply(Span<double> parameters, Trajectory path, int tuningStep, RandomStream random)
    {
        parameters.CopyTo(values);
        for (var k = 0; k < bounds.Length; k++)
            Position[k] = Unconstrained.FromValue(bounds[k], parameters[whitened.Smooth[k]]);
        whitened.Noise.CopyTo(Position, bounds.Length);
        if (stepSize.Span[0] == 0)
            GuessScales();

        // A step that varies keeps a trajectory from resonating, and now and then gets into a narrow place.
        var jitter = random.Uniform();
        var flight = Trajectories.Fly(Position, stepSize.Span[0] * (jitter < 0.05 ? 0.3 : 0.8 + 0.4 * jitter), Doublings, random);
        Diverged = flight.Diverged;
        if (tuningStep > 0 && double.IsFinite(flight.Acceptance))
            Tune(flight);
        if (!flight.Moved)
            return;
        for (var k = 0; k < bounds.Length; k++)
            parameters[whitened.Smooth[k]] = Unconstrained.ToValue(bounds[k], Position[k], out _);
        Position.AsSpan(bounds.Length).CopyTo(whitened.Noise);
        Array.ForEach(whitened.Units, unit => unit.IsRenewed = true);
    }

    public void Refit()
    {
        if (metric.Refit())
            (stepsTuned.Span[0], stepSize.Span[0]) = (0, Math.Max(stepSize.Span[0], FirstStep / 10));
    }

    /// <summary>The distance over which the slope would change the log density by 1 is in the parameter's own units.</summary>
    private void GuessScales()
    {
        Evaluate(Position, Gradient);
        metric.Unmix();
        metric.Scales.Fill(1);
        foreach (var place in whitened.Held)
            metric.Scales[bounds.Length + place] = 0;
        foreach (var (k, range) in bounds.Index())
        {
            var widest = Unconstrained.HasUnits(range) && Position[k] != 0 ? Math.Abs(Position[k]) : 1;
            metric.Scales[k] = Math.Abs(Gradient[k]) * widest > 1 ? 1 / Math.Abs(Gradient[k]) : widest;
        }
        stepSize.Span[0] = FirstStep;
    }

    private void Tune(Flight flight)
    {
        var gain = 1.5 * PortableMath.Pow(++stepsTuned.Span[0] + 1, -0.6);
        var excess = flight.Acceptance - TargetAcceptance - (flight.Diverged && stepsTuned.Span[0] > 10 ? DivergencePenalty : 0);
        stepSize.Span[0] = Math.Clamp(stepSize.Span[0] * PortableMath.Exp(flight.Acceptance < 0.01 ? -1 : gain * excess), 1e-12, 2);
        Evaluate(Position, Gradient);
        metric.Learn(Position, Gradient);
    }

    /// <summary>Any force gives an exact move, so one that is not finite is left out.</summary>
    [MethodImpl(Hot.Loop)]
    private double Evaluate(ReadOnlySpan<double> at, Span<double> gradient)
    {
        var (smooth, logDensity) = (whitened.Smooth, 0.0);
        for (var k = 0; k < bounds.Length; k++)
        {
            values[smooth[k]] = Unconstrained.ToValue(bounds[k], at[k], out var logJacobian);
            logDensity += logJacobian;
        }
        logDensity += whitened.Gradient(values, at[bounds.Length..], slopes, gradient[bounds.Length..]);
        whitened.Work += 8 * at.Length;
        for (var k = 0; k < bounds.Length; k++)
            gradient[k] = Unconstrained.SlopeAt(bounds[k], values[smooth[k]], slopes[smooth[k]]);
        if (double.IsFinite(SpanMath.Dot(gradient, gradient)))
            return logDensity;
        foreach (ref var slope in gradient)
            slope = double.IsFinite(slope) ? slope : 0;
        return logDensity;
    }
}
