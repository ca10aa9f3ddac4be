using System.Runtime.CompilerServices;
using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>A model file bound to data, for one chain: it points the compiled kernels at the sampler's memory.</summary>
internal sealed class CompiledModel : StateSpaceModel
{
    private readonly ParticleKernels kernels;
    private readonly AlignedBuffer<double> parameters,
        hoisted,
        hoistedByRow,
        noReference;
    private readonly Dictionary<Kernel, BoundKernel> bound = [];
    private readonly Dictionary<(string Key, bool IsFirst), NoisyKernel> seldom = [];
    private BoundKernel? prepare,
        firstPropagate,
        propagate,
        weighAncestors,
        replay;

    /// <summary>From its start this masks lane 0 alone, and from eight lanes on it masks nothing.</summary>
    private AlignedBuffer<double> referenceMask = new(0);

    public CompiledModel(ModelProgram program, IReadOnlyList<double[]> data)
        : base(ShapeOf(program.Model, data[0].Length))
    {
        (Program, kernels) = (program, program.Particles);
        Columns = [.. data, [.. Enumerable.Range(1, Shape.Rows).Select(t => (double)t)]];
        (parameters, noReference) = (new(Shape.Parameters.Count), new(Math.Max(Shape.InitialDraws, Shape.Draws)));
        (hoisted, hoistedByRow) = (new(kernels.HoistedCount), new(checked(kernels.HoistedPerRow * Shape.Rows)));
    }

    public ModelProgram Program { get; }

    /// <summary>The observations, the inputs and t.</summary>
    public IReadOnlyList<double[]> Columns { get; }

    /// <summary>Changes whenever the parameters are set.</summary>
    public long ParameterVersion { get; private set; }

    private CompiledPrior Prior => field ??= new(this);

    public override double LogPrior(ReadOnlySpan<double> parameters) => Prior.LogDensity(parameters);

    [MethodImpl(Hot.Loop)]
    public override void SetParameters(ReadOnlySpan<double> parameters)
    {
        parameters.CopyTo(this.parameters.Span);
        ParameterVersion++;
        if (kernels.HoistedCount + kernels.HoistedPerRow == 0)
            return;
        prepare ??= Bind(kernels.Prepare);
        prepare[Source.HoistedByRow] = hoistedByRow.AddressOf(0);
        prepare.Run(1, 0, Shape.Rows);
        GC.KeepAlive(this);
    }

    public override void Draw(int row, Particles before, Particles draws, RandomStream random) =>
        RunAt(row, nameof(Draw), ParticleKernels.Draw, random, before, (Source.Output, draws));

    public override void AddDrawDensity(int row, Particles before, Particles draws, Span<double> logDensities) =>
        AddTo(logDensities, sums =>
            RunAt(row, nameof(AddDrawDensity), ParticleKernels.DrawDensity, null, before, (Source.Draw, draws), (Source.LogWeight, sums))
        );

    public override void Advance(int row, Particles before, Particles draws, Particles after, Span<double> logDensities) =>
        AddTo(logDensities, sums =>
            RunAt(
                row,
                nameof(Advance),
                ParticleKernels.Advance,
                null,
                before,
                (Source.Draw, draws),
                (Source.After, after),
                (Source.LogWeight, sums)
            )
        );

    public override void Simulate(int row, Particles before, Particles after, Particles observations, RandomStream random) =>
        RunAt(row, nameof(Simulate), ParticleKernels.Simulate, random, before, (Source.After, after), (Source.Output, observations));

    [MethodImpl(Hot.Inline)]
    public nint HoistedAt(int row) => hoistedByRow.AddressOf(row * kernels.HoistedPerRow);

    /// <summary>Binds a kernel that reads this model's own parameters.</summary>
    public BoundKernel Bind(Kernel kernel, bool firstRowOnly = false)
    {
        if (bound.TryGetValue(kernel, out var known))
            return known;
        var fresh = bound[kernel] = kernel.Bind(Columns, firstRowOnly ? 1 : Shape.Rows);
        (fresh[Source.Parameter], fresh[Source.Hoisted]) = (parameters.AddressOf(0), hoisted.AddressOf(0));
        return fresh;
    }

    /// <summary>Runs a kernel that goes along a whole path: the first row, then the loop over the others.</summary>
    [MethodImpl(Hot.Inline)]
    public void Scan(BoundKernel kernel, Trajectory path, int stride)
    {
        (kernel[Source.FirstDraw], kernel[Source.Draw]) = (path.AddressOf(0), path.AddressOf(1));
        kernel.Run(stride, 1, Shape.Rows - 1);
        Simd.KeepAlive(this, path);
    }

    /// <summary>Runs a kernel that is off the hot path, and so is looked up each time.</summary>
    public void Run(NoisyKernel kernel, int row, RandomStream? random, Particles before, params ReadOnlySpan<(Source, Particles)> blocks)
    {
        var code = Bind(kernel.Kernel, row == 0);
        code[Source.State] = before.Address;
        foreach (var (source, block) in blocks)
            code[source] = block.Address;
        if (random is not null)
            AddNoise(code, kernel, before.Stride, random);
        code.Run(before.Stride, row);
        Simd.KeepAlive(this, before, random);
        foreach (var (_, block) in blocks)
            GC.KeepAlive(block);
    }

    internal override ModelStructure Analyse() => new CompiledStructure(this, Prior);

    internal override StateSpaceModel UpToLastObservation()
    {
        var observed = Columns.Take(Shape.Observations.Count).Max(column => Array.FindLastIndex(column, value => !double.IsNaN(value)));
        var rows = Math.Max(1, observed + 1);
        return rows == Shape.Rows ? this : new CompiledModel(Program, [.. Columns.SkipLast(1).Select(column => column[..rows])]);
    }

    internal override IFusedRows? Fuse(int particles)
    {
        var plan = new FusedPlan(kernels, particles);
        var kernel = Program.Shared($"fused {particles}", () => plan.Pays ? new Kernel(plan.Build()) : null);
        return kernel is null ? null : new FusedRows(this, kernel);
    }

    [MethodImpl(Hot.Loop)]
    internal override void Propagate(int row, Particles before, Trajectory? reference, Swarm next, RandomStream random)
    {
        var stride = before.Stride;
        if (referenceMask.Length < stride + Simd.Lanes)
            GrowMask(stride);
        var code =
            row == 0
                ? firstPropagate ??= Bind(kernels.FirstPropagate.Kernel, firstRowOnly: true)
                : propagate ??= Bind(kernels.Propagate.Kernel);
        AddNoise(code, row == 0 ? kernels.FirstPropagate : kernels.Propagate, stride, random);
        code[Source.Draw] = reference is null ? noReference.AddressOf(0) : reference.AddressOf(row);
        code[Source.IsReference] = referenceMask.AddressOf(reference is null ? Simd.Lanes : 0);
        code[Source.HoistedByRow] = HoistedAt(row);
        code[Source.State] = before.Address;
        code[Source.Output] = next.DrawsAt(row).Address;
        code[Source.After] = next.States.Address;
        code[Source.LogWeight] = next.LogWeights.Address;
        code.Run(stride, row);
        Simd.KeepAlive(this, before, reference, next, random);
    }

    [MethodImpl(Hot.Loop)]
    internal override void WeighAncestors(int row, Swarm parents, Trajectory path, Particles result)
    {
        var code = weighAncestors ??= Bind(kernels.WeighAncestors);
        code[Source.Draw] = path.AddressOf(row);
        code[Source.HoistedByRow] = HoistedAt(row);
        code[Source.State] = parents.States.Address;
        code[Source.LogWeight] = parents.LogWeights.Address;
        code[Source.Result] = result.Address;
        code.Run(result.Stride, row);
        Simd.KeepAlive(this, parents, path, result);
    }

    [MethodImpl(Hot.Loop)]
    internal override void Replay(int firstRow, int rows, Trajectory path, Particles states, Particles logDensities)
    {
        var code = firstRow == 0 ? Bind(kernels.FirstReplay, firstRowOnly: true) : replay ??= Bind(kernels.Replay);
        code[Source.Draw] = path.AddressOf(firstRow);
        code[Source.HoistedByRow] = HoistedAt(firstRow);
        code[Source.After] = states.Address;
        code[Source.LogWeight] = logDensities.Address;
        code.Run(states.Stride, firstRow, firstRow == 0 ? 1 : rows);
        if (firstRow == 0)
            Replay(1, rows - 1, path, states, logDensities);
        Simd.KeepAlive(this, path, states, logDensities);
    }

    internal override void Trace(Trajectory path, AlignedBuffer<double> states)
    {
        var code = Bind(Program.Paths.Trace);
        (code[Source.FirstOutput], code[Source.Output]) = (states.AddressOf(0), states.AddressOf(Shape.Carried));
        Scan(code, path, 1);
        GC.KeepAlive(states);
    }

    private static ModelShape ShapeOf(CheckedModel model, int rows) =>
        new()
        {
            Rows = rows,
            States = model.States,
            InitialDraws = model.First.Draws.Count,
            Draws = model.Later.Draws.Count,
            IsMarkov = model.IsMarkov,
            Parameters = [.. model.Priors.Select(prior => prior.Range)],
            Observations = model.Observations,
        };

    [MethodImpl(Hot.Inline)]
    private static void AddNoise(BoundKernel code, NoisyKernel kernel, int stride, RandomStream random)
    {
        code[Source.Normal] = random.TakeNormals(checked(kernel.Normals * stride));
        code[Source.Uniform] = random.TakeUniforms(checked(kernel.Uniforms * stride));
    }

    private static void AddTo(Span<double> logDensities, Action<Particles> add)
    {
        var sums = new Particles(1, logDensities.Length);
        logDensities.CopyTo(sums[0]);
        add(sums);
        sums[0].CopyTo(logDensities);
    }

    private void RunAt(
        int row,
        string key,
        Func<Step, NoisyKernel> build,
        RandomStream? random,
        Particles before,
        params ReadOnlySpan<(Source, Particles)> blocks
    ) =>
        Run(
            seldom.TryGetValue((key, row == 0), out var kernel) ? kernel : Build(key, row == 0, build),
            row,
            random,
            before,
            blocks
        );

    private NoisyKernel Build(string key, bool isFirst, Func<Step, NoisyKernel> build) =>
        seldom[(key, isFirst)] = Program.Shared($"{key} {isFirst}", () => build(isFirst ? Program.Model.First : Program.Model.Later));

    private void GrowMask(int stride)
    {
        referenceMask = new(stride + Simd.Lanes);
        referenceMask.Span[0] = Expr.True.Value;
    }
}
