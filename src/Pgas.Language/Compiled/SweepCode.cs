using System.Runtime.CompilerServices;
using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>The kernels that a sweep calls at every row, with the tables of all that only the parameters and the data decide.</summary>
internal sealed class SweepCode
{
    /// <summary>A guided sweep has a wide table and never replays, so that holds only so many steps at a time.</summary>
    private const int GuidedWindow = 4096;

    private readonly CompiledModel model;
    private readonly Schedule schedule;
    private readonly ParticleKernels kernels;
    private readonly AlignedBuffer<double> hoisted,
        hoistedByRow,
        noReference;
    private readonly bool keepsLoop;
    private readonly int window;
    private BoundKernel? prepare,
        firstPropagate,
        propagate,
        weighAncestors,
        firstReplay,
        replay;
    private long prepared = -1;
    private int windowStart;

    /// <summary>From its start this masks lane 0 alone, and from eight lanes on it masks nothing.</summary>
    private AlignedBuffer<double> referenceMask = new(0);

    public SweepCode(CompiledModel model)
    {
        var source = model.Program.Model;
        (this.model, schedule, kernels, keepsLoop) = (model, model.Schedule, model.Kernels, source.Stepping.KeepsLoop);
        window = model.Guide is null ? schedule.Steps : Math.Min(GuidedWindow, schedule.Steps);
        (hoisted, hoistedByRow) = (new(kernels.HoistedCount), new((long)kernels.HoistedPerRow * window));
        noReference = new(Math.Max(source.First.Draws.Count, source.Later.Draws.Count));
    }

    /// <summary>Brings the tables up to date with the parameters, for so many steps from this one.</summary>
    [MethodImpl(Hot.Inline)]
    public nint HoistedAt(int step, int steps = 1)
    {
        if (prepared != model.ParameterVersion || (uint)(step - windowStart) > (uint)(window - steps))
            Prepare(Math.Min(step, schedule.Steps - window));
        return hoistedByRow.AddressOf((step - windowStart) * kernels.HoistedPerRow);
    }

    public BoundKernel Bind(Kernel kernel, int? steps = null)
    {
        var code = model.Bind(kernel, steps);
        code[Source.Hoisted] = hoisted.AddressOf(0);
        model.Guide?.AimAtFirst(code);
        return code;
    }

    [MethodImpl(Hot.Inline)]
    public void Propagate(int row, Particles before, Trajectory? reference, Swarm next, RandomStream random)
    {
        int stride = before.Stride,
            step = schedule.FirstStep(row),
            last = schedule.LastStep(row),
            start = model.OffsetOf(step);
        if (referenceMask.Length < stride + Simd.Lanes)
            GrowMask(stride);
        if (keepsLoop)
            next.LogWeights.Padded.Clear();
        for (var states = before.Address; step <= last; step++, states = next.States.Address)
        {
            var (kernel, offset) = (step == 0 ? kernels.FirstPropagate : kernels.Propagate, model.OffsetOf(step));
            var code = step == 0 ? firstPropagate ??= Bind(kernel.Kernel, 1) : propagate ??= Bind(kernel.Kernel);
            code[Source.Normal] = random.TakeNormals(checked(kernel.Normals * stride));
            code[Source.Uniform] = random.TakeUniforms(checked(kernel.Uniforms * stride));
            code[Source.Draw] = reference is null ? noReference.AddressOf(0) : reference.AddressAt(offset);
            code[Source.IsReference] = referenceMask.AddressOf(reference is null ? Simd.Lanes : 0);
            code[Source.HoistedByRow] = HoistedAt(step);
            code[Source.State] = states;
            code[Source.Output] = next.DrawsAt(row).AddressOf(offset - start);
            code[Source.After] = next.States.Address;
            code[Source.LogWeight] = next.LogWeights.Address;
            code.Run(stride, step);
        }
        Simd.KeepAlive(this, before, reference, next, random);
    }

    /// <summary>In a Markov model only a row's first step depends on the state before.</summary>
    [MethodImpl(Hot.Inline)]
    public void WeighAncestors(int row, Swarm parents, Trajectory path, Particles result)
    {
        var (code, step) = (weighAncestors ??= Bind(kernels.WeighAncestors), schedule.FirstStep(row));
        code[Source.Draw] = path.AddressAt(model.OffsetOf(step));
        code[Source.HoistedByRow] = HoistedAt(step);
        code[Source.State] = parents.States.Address;
        code[Source.LogWeight] = parents.LogWeights.Address;
        code[Source.Result] = result.Address;
        code.Run(result.Stride, step);
        Simd.KeepAlive(this, parents, path, result);
    }

    /// <param name="to">The step after the last.</param>
    [MethodImpl(Hot.Loop)]
    public void Replay(int from, int to, Trajectory path, Particles states, Particles logDensities)
    {
        var code = from == 0 ? firstReplay ??= Bind(kernels.FirstReplay, 1) : replay ??= Bind(kernels.Replay);
        code[Source.Draw] = path.AddressAt(model.OffsetOf(from));
        code[Source.HoistedByRow] = HoistedAt(from);
        code[Source.After] = states.Address;
        code[Source.LogWeight] = logDensities.Address;
        code.Run(states.Stride, from, from == 0 ? 1 : to - from);
        if (from == 0)
            Replay(1, to, path, states, logDensities);
        Simd.KeepAlive(this, path, states, logDensities);
    }

    private void Prepare(int from)
    {
        (prepared, windowStart) = (model.ParameterVersion, from);
        model.Guide?.FindGains(model.Parameters);
        if (kernels.HoistedCount + kernels.HoistedPerRow == 0)
            return;
        prepare ??= Bind(kernels.Prepare);
        model.Guide?.AimAsLater(prepare, from);
        prepare[Source.HoistedByRow] = hoistedByRow.AddressOf(0);
        prepare.Run(1, from, Math.Clamp((model.Guide?.SeenSteps ?? schedule.Steps) - from, 0, window));
        GC.KeepAlive(this);
    }

    private void GrowMask(int stride)
    {
        referenceMask = new(stride + Simd.Lanes);
        referenceMask.Span[0] = Expr.True.Value;
    }
}
