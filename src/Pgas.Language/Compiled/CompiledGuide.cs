using System.Runtime.CompilerServices;
using Pgas.Language.Emit;
using Pgas.Language.Guiding;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>Runs the passes of a guide along one chain's series.</summary>
internal sealed class CompiledGuide : IGuide
{
    /// <summary>The widest tables hold only so many later steps at a time, so that a long series takes little room.</summary>
    private const int Stretch = 4096;

    private readonly CompiledModel model;
    private readonly GuideProgram program;
    private readonly int steps,
        parameterCount;
    private readonly BoundKernel?[] bound = new BoundKernel?[2 * Enum.GetValues<Pass>().Length];
    private readonly StepTable anchor,
        prepared,
        noise,
        draws,
        gains,
        messages,
        states;
    private readonly AlignedBuffer<double> point,
        carried,
        damping = new(1);
    private readonly Particles lanes;

    /// <summary>What the lanes carry back into each stretch. The first has no need of its page, which serves for the way forward.</summary>
    private Particles? entering;
    private StepTable? landmarks,
        gainSlopes,
        candidateGains;
    private bool isPrepared,
        hasGains,
        isRowByRow;

    public CompiledGuide(CompiledModel model, GuideProgram program)
    {
        (this.model, this.program, steps, parameterCount) = (model, program, model.Schedule.Steps, model.Shape.Parameters.Count);
        SeenSteps = steps;
        var (guide, width) = (program.Guide, 2 + Math.Max(program.Guide.MessageLength, 2 * program.Guide.Model.States));
        (anchor, noise, draws, gains) = (
            Table(step => step.Landmarks),
            Table(step => step.Draws),
            Table(step => step.Draws),
            Table(step => step.Gains)
        );
        (prepared, messages, states) = (Table(step => step.Prepared), Table(_ => guide.MessageLength), Table(step => step.TapeWidth));
        (point, carried, lanes) = (new(parameterCount), new(parameterCount + width), new(width, Simd.Lanes));

        int[] HeldIn(GuidedStep step) => [.. Enumerable.Range(0, step.Draws.Count).Where(k => step.Draws[k] is null)];
        var (first, later, heldLater) = (program.First, program.Later, HeldIn(guide.Later));
        Shape = new(
            noise.Length,
            anchor.Length,
            program.Latent,
            program.Rough,
            [
                .. HeldIn(guide.First),
                .. Enumerable.Range(0, steps - 1).SelectMany(i => heldLater.Select(k => first.Draws + i * later.Draws + k)),
            ],
            first.ForwardWork + (steps - 1.0) * later.ForwardWork,
            first.BackwardWork + (steps - 1.0) * later.BackwardWork
        )
        {
            HasRandomScales = guide.Later.Draws.Any(draw => draw is { IsSettled: false }),
            HasOnlyNormalDraws = guide.First.Draws.Skip(program.Latent.Count).Concat(guide.Later.Draws)
                .All(draw => draw?.Bell.IsNormal == true),
        };
    }

    public GuideShape Shape { get; }

    public Span<double> Anchor => anchor.Values;

    public StateSpaceModel? Twisted => field ??= Shape.Held.Count > 0 ? null : model.GuidedBy(this);

    public IEnumerable<HeavyTailedTerm> HeavyTailedTerms =>
        from step in Enumerable.Range(0, steps)
        from term in (step == 0 ? program.Guide.First : program.Guide.Later).Expansion.HeavyTailed
        let start = step == 0 ? 0 : program.First.Landmarks + (step - 1) * program.Later.Landmarks
        select term with { Step = step, Slope = start + term.Slope, Curvature = start + term.Curvature };

    public ParticleKernels Kernels => program.Twisted;

    /// <summary>Those whose data it knows of.</summary>
    public int SeenSteps { get; private set; }

    private int Stretches => (steps - 1 + Stretch - 1) / Stretch;

    public void AnchorMoved() => isPrepared = hasGains = false;

    public void EndAt(int row) => (SeenSteps, hasGains) = (model.Schedule.LastStep(row) + 1, false);

    public StateSpaceModel RowByRow()
    {
        var other = new CompiledGuide(model, program) { isRowByRow = true };
        Anchor.CopyTo(other.Anchor);
        return other.Twisted!;
    }

    public void Survey(ReadOnlySpan<double> parameters, Trajectory path, double damping, Span<double> sums)
    {
        this.damping.Span[0] = damping;
        MoveTo(parameters);
        Load(parameters, path);
        landmarks ??= StretchTable(step => step.Landmarks);
        var (first, later) = (program.First.Landmarks, program.Later.Landmarks);
        Run(Pass.Survey, true, 0, 1, landmarks, null);
        SpanMath.AddScaled(sums[..first], 1, landmarks.Values[..first]);
        for (var k = 0; k < Stretches; k++)
        {
            var length = later * RunStretch(Pass.Survey, k, 1, landmarks, null);
            SpanMath.AddScaled(sums.Slice(first + k * Stretch * later, length), 1, landmarks.Values.Slice(first, length));
        }
    }

    public Conversion Whiten(ReadOnlySpan<double> parameters, Trajectory path, Span<double> noise)
    {
        FindGains(parameters);
        Load(parameters, path);
        carried.Slice(0, 2).Fill(-1);
        Run(Pass.Whiten, 1, this.noise);
        this.noise.Values.CopyTo(noise);
        return RoundTrip.Read(carried.Span[0], carried.Span[1]);
    }

    public double Colour(Span<double> parameters, ReadOnlySpan<double> noise, Trajectory path)
    {
        var logDensity = Forward(parameters, noise);
        for (var j = 0; j < Shape.Latent.Count; j++)
            parameters[Shape.Latent[j]] = draws.Values[j];
        draws.Values[Shape.Latent.Count..].CopyTo(path.Values);
        return logDensity;
    }

    [MethodImpl(Hot.Loop)]
    public ReadOnlySpan<double> LogDensities(Particles candidates, ReadOnlySpan<double> noise)
    {
        candidateGains ??= StretchTable(step => step.Gains * Simd.Lanes);
        noise.CopyTo(this.noise.Values);
        lanes.Padded.Clear();
        Prepare();
        for (var k = Stretches - 1; k >= 0; k--)
        {
            if (k > 0)
                (entering ??= new(lanes.Variables, Simd.Lanes, Stretches)).TurnTo(k).CopyFrom(lanes);
            RunStretch(Pass.BackwardForCandidates, k, -1, draws, candidates);
        }
        Run(Pass.BackwardForCandidates, true, 0, 1, draws, candidates);
        lanes[0].Clear();
        Run(Pass.ForwardForCandidates, true, 0, 1, draws, candidates);
        for (var k = 0; k < Stretches; k++)
        {
            if (k > 0)
                FindGainsAgain(k, candidates);
            RunStretch(Pass.ForwardForCandidates, k, 1, draws, candidates);
        }
        return lanes[0];
    }

    public ReadOnlySpan<double> LogDensities(ReadOnlySpan<double> parameters, Particles noises)
    {
        FindGains(parameters);
        lanes[0].Clear();
        Run(Pass.ForwardForNoises, 1, draws, noises);
        return lanes[0];
    }

    public double Gradient(
        ReadOnlySpan<double> parameters,
        ReadOnlySpan<double> noise,
        Span<double> parameterSlopes,
        Span<double> noiseSlopes
    )
    {
        var logDensity = Forward(parameters, noise);
        gainSlopes ??= Table(step => step.Gains);
        carried.Span.Clear();
        Run(Pass.SlopesOfForward, -1, draws);
        draws.Values.CopyTo(noiseSlopes);
        carried.Span[parameterCount..].Clear();
        if (parameterCount > Shape.Latent.Count)
            Run(Pass.SlopesOfBackward, 1, draws);
        carried.Slice(0, parameterCount).CopyTo(parameterSlopes);
        return logDensity;
    }

    /// <summary>Brings the gains and the messages up to date.</summary>
    public void FindGains(ReadOnlySpan<double> parameters)
    {
        MoveTo(parameters);
        if (hasGains)
            return;
        Prepare();
        for (int row = model.Schedule.Rows - 1, end = SeenSteps, first; end > 0; row--, end = first)
        {
            first = isRowByRow ? model.Schedule.FirstStep(row) : 0;
            carried.Span.Clear();
            Run(Pass.Backward, false, end - 1, end - Math.Max(1, first), draws, null);
            Run(Pass.Backward, true, 0, first == 0 ? 1 : 0, draws, null);
        }
        hasGains = true;
    }

    /// <summary>Points a kernel of a <see cref="Twist"/> at the first step. Those of the later steps read only what is hoisted.</summary>
    public void AimAtFirst(BoundKernel kernel) =>
        (kernel[Source.Anchor], kernel[Source.Gain], kernel[Source.Tape]) = (
            anchor.AddressOf(0),
            gains.AddressOf(0),
            messages.AddressAsLater(-1)
        );

    /// <summary>Points the kernel that hoists at the start of its loop.</summary>
    public void AimAsLater(BoundKernel kernel, int step) =>
        (kernel[Source.Anchor], kernel[Source.Gain], kernel[Source.Tape]) = (
            anchor.AddressAsLater(step),
            gains.AddressAsLater(step),
            messages.AddressAsLater(step - 1)
        );

    private StepTable Table(Func<GuideKernels, int> width) => new(width(program.First), width(program.Later), steps);

    private StepTable StretchTable(Func<GuideKernels, int> width) =>
        new(width(program.First), width(program.Later), Math.Min(steps, 1 + Stretch));

    private void FindGainsAgain(int stretch, Particles candidates)
    {
        entering!.TurnTo(0).CopyFrom(lanes);
        lanes.CopyFrom(entering.TurnTo(stretch));
        RunStretch(Pass.BackwardForCandidates, stretch, -1, draws, candidates);
        lanes.CopyFrom(entering.TurnTo(0));
    }

    private void Prepare()
    {
        if (!isPrepared && prepared.Length > 0)
            Run(Pass.Prepare, 1, draws);
        isPrepared = true;
    }

    private void MoveTo(ReadOnlySpan<double> parameters)
    {
        for (var j = 0; j < Shape.Latent.Count; j++)
            point.Span[Shape.Latent[j]] = parameters[Shape.Latent[j]];
        hasGains &= parameters.SequenceEqual(point.Span);
        parameters.CopyTo(point.Span);
    }

    private void Load(ReadOnlySpan<double> parameters, Trajectory path)
    {
        for (var j = 0; j < Shape.Latent.Count; j++)
            draws.Values[j] = parameters[Shape.Latent[j]];
        path.Values.CopyTo(draws.Values[Shape.Latent.Count..]);
    }

    private double Forward(ReadOnlySpan<double> parameters, ReadOnlySpan<double> noise)
    {
        FindGains(parameters);
        noise.CopyTo(this.noise.Values);
        carried.Span[0] = 0;
        Run(Pass.Forward, 1, draws);
        return carried.Span[0];
    }

    [MethodImpl(Hot.Loop)]
    private void Run(Pass pass, int direction, StepTable output, Particles? varying = null)
    {
        Run(pass, direction > 0, direction > 0 ? 0 : steps - 1, direction > 0 ? 1 : steps - 1, output, varying);
        Run(pass, direction < 0, direction > 0 ? 1 : 0, direction > 0 ? steps - 1 : 1, output, varying);
    }

    /// <returns>The number of its steps.</returns>
    [MethodImpl(Hot.Loop)]
    private int RunStretch(Pass pass, int stretch, int direction, StepTable output, Particles? varying)
    {
        var (from, count) = (1 + stretch * Stretch, Math.Min(Stretch, steps - 1 - stretch * Stretch));
        Run(pass, false, direction > 0 ? from : from + count - 1, count, output, varying);
        return count;
    }

    [MethodImpl(Hot.Inline)]
    private void Run(Pass pass, bool isFirst, int step, int count, StepTable output, Particles? varying)
    {
        if (count == 0)
            return;
        var kernel = bound[2 * (int)pass + (isFirst ? 0 : 1)] ??= model.Bind(program[pass, isFirst], isFirst ? 1 : null);
        if (kernel.Aim.Owner != this || kernel.Aim.Step != step)
            AimAt(kernel, pass, step, output);
        if (pass == Pass.ForwardForNoises)
            kernel[Source.Normal] = varying!.AddressOf(step == 0 ? 0 : program.First.Draws + (step - 1) * program.Later.Draws);
        else if (varying is not null)
            kernel[Source.Parameter] = varying.Address;
        kernel.Run(varying is null ? 1 : Simd.Lanes, step, count);
        Simd.KeepAlive(this, varying);
    }

    /// <summary>For a short unit this costs as much as the pass, which seldom starts anywhere new.</summary>
    private void AimAt(BoundKernel kernel, Pass pass, int step, StepTable output)
    {
        var hasCandidates = pass is Pass.BackwardForCandidates or Pass.ForwardForCandidates;
        (kernel[Source.Parameter], kernel[Source.Normal]) = (point.AddressOf(0), noise.AddressOf(step));
        kernel[Source.Gain] = (hasCandidates ? candidateGains! : gains).AddressOf(step);
        kernel[Source.After] = hasCandidates || pass == Pass.ForwardForNoises ? lanes.Address : carried.AddressOf(0);
        kernel[Source.Tape] = (pass == Pass.Backward ? messages : states).AddressOf(step);
        (kernel[Source.Message], kernel[Source.State]) = (messages.AddressOf(step), states.AddressOf(step));
        (kernel[Source.Anchor], kernel[Source.Hoisted]) = (anchor.AddressOf(step), damping.AddressOf(0));
        (kernel[Source.Draw], kernel[Source.Output]) = (draws.AddressOf(step), output.AddressOf(step));
        (kernel[Source.HoistedByRow], kernel[Source.GainSlope]) = (prepared.AddressOf(step), gainSlopes?.AddressOf(step) ?? 0);
        kernel.Aim = (this, step);
    }
}
