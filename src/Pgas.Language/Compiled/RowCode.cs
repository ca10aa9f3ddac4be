using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>Runs the kernels that are off the hot path through the steps of one row. Each is built when it is first asked for.</summary>
internal sealed class RowCode(CompiledModel model)
{
    private readonly Dictionary<(string Key, bool IsFirst), (NoisyKernel Kernel, BoundKernel Code)> built = [];
    private Particles? spare;

    /// <param name="scores">For the log densities of the data's observations, if they are wanted.</param>
    public void Simulate(int row, Particles before, Particles after, Particles observations, Particles? scores, RandomStream random)
    {
        var (source, seen, isScored) = (model.Program.Model, model.Shape.Observations.Count, scores is not null);
        ArgumentOutOfRangeException.ThrowIfLessThan(observations.Variables, seen + source.Recalled.Count);
        ReadOnlySpan<(Source, nint)> blocks =
        [
            (Source.Result, observations.Address),
            (Source.Recalled, observations.AddressOf(seen)),
            (Source.LogWeight, scores?.Address ?? 0),
        ];
        var key = isScored ? "Foresee" : nameof(Simulate);
        Run(key, step => ParticleKernels.Simulate(source, step, isScored), row, random, before, after, null, blocks);
        Simd.KeepAlive(observations, scores);
    }

    /// <inheritdoc cref="MixedPropagation"/>
    public void PropagateMixed(int row, Particles before, Swarm next, RandomStream random)
    {
        next.LogWeights.Padded.Clear();
        (Source, nint)[] blocks = [(Source.Parameter, before.AddressOf(model.Shape.Carried)), (Source.LogWeight, next.LogWeights.Address)];
        NoisyKernel Build(Step step) => ParticleKernels.PropagateMixed(model.Program.Model, step);
        Run(nameof(PropagateMixed), Build, row, random, before, next.States, next.DrawsAt(row), blocks);
        GC.KeepAlive(next);
    }

    public void AddTo(
        Span<double> logDensities,
        string key,
        Func<Step, NoisyKernel> build,
        int row,
        Particles before,
        Particles? after,
        Particles draws
    )
    {
        var sums = new Particles(1, logDensities.Length);
        logDensities.CopyTo(sums[0]);
        Run(key, build, row, null, before, after, draws, (Source.LogWeight, sums.Address));
        sums[0].CopyTo(logDensities);
    }

    /// <param name="draws">The row's, which the kernel may read or write.</param>
    public void Run(
        string key,
        Func<Step, NoisyKernel> build,
        int row,
        RandomStream? random,
        Particles before,
        Particles? after,
        Particles? draws,
        params ReadOnlySpan<(Source, nint)> blocks
    )
    {
        var (first, last, bytes) = (model.Schedule.FirstStep(row), model.Schedule.LastStep(row), before.Stride * sizeof(double));
        after ??= spare?.Count == before.Count ? spare : spare = new(model.Shape.Carried, before.Count);
        var (normals, uniforms) = random is null ? (0, 0) : TakeNoise(key, build, first, last, before.Stride, random);
        for (var step = first; step <= last; step++)
        {
            var (kernel, code) = KernelAt(step, key, build);
            (code[Source.State], code[Source.After]) = ((step == first ? before : after).Address, after.Address);
            var drawn = draws?.AddressOf(model.OffsetOf(step) - model.OffsetOf(first)) ?? 0;
            (code[Source.Draw], code[Source.Output]) = (drawn, drawn);
            (code[Source.Normal], code[Source.Uniform]) = (normals, uniforms);
            foreach (var (source, address) in blocks)
                code[source] = address;
            code.Run(before.Stride, step);
            (normals, uniforms) = (normals + (nint)kernel.Normals * bytes, uniforms + (nint)kernel.Uniforms * bytes);
        }
        Simd.KeepAlive(model, before, after, draws, random);
    }

    /// <summary>For the whole row at once, so that a seed simulates the same data whether or not the substeps are unrolled.</summary>
    private (nint, nint) TakeNoise(string key, Func<Step, NoisyKernel> build, int first, int last, int stride, RandomStream random)
    {
        var (opening, closing) = (KernelAt(first, key, build).Kernel, KernelAt(last, key, build).Kernel);
        return (
            random.TakeNormals(checked((opening.Normals + (last - first) * closing.Normals + closing.OfObservations.Normals) * stride)),
            random.TakeUniforms(checked((opening.Uniforms + (last - first) * closing.Uniforms + closing.OfObservations.Uniforms) * stride))
        );
    }

    private (NoisyKernel Kernel, BoundKernel Code) KernelAt(int step, string key, Func<Step, NoisyKernel> build) =>
        built.TryGetValue((key, step == 0), out var known) ? known : built[(key, step == 0)] = Build(step == 0, key, build);

    private (NoisyKernel, BoundKernel) Build(bool isFirst, string key, Func<Step, NoisyKernel> build)
    {
        var program = model.Program;
        var kernel = program.Shared($"{key} {isFirst}", () => build(isFirst ? program.Model.First : program.Model.Later));
        return (kernel, model.Bind(kernel.Kernel, isFirst ? 1 : null));
    }
}
