using System.Runtime.CompilerServices;
using Pgas.Language.Checking;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>
/// A model file bound to one series, for one chain: it points the compiled kernels at the sampler's memory. The sampler goes by rows
/// and the kernels by steps, whose draws lie one after another in a path.
/// </summary>
internal sealed class CompiledModel : StateSpaceModel
{
    private readonly AlignedBuffer<double> parameters,
        point;
    private readonly Dictionary<Kernel, BoundKernel> bound = [];
    private readonly int firstDraws,
        laterDraws;
    private BoundKernel? trace,
        report;
    private AlignedBuffer<double>? traced;

    /// <inheritdoc cref="Checking.Schedule(CheckedModel, Language.Series, bool)"/>
    public CompiledModel(ModelProgram program, Series series, bool leads = true)
        : this(program, new Schedule(program.Model, series, leads)) { }

    private CompiledModel(ModelProgram program, Schedule schedule)
        : base(ShapeOf(program, schedule))
    {
        (Program, Schedule, firstDraws, laterDraws) = (program, schedule, program.Model.First.Draws.Count, program.Model.Later.Draws.Count);
        (parameters, point) = (new(Shape.Parameters.Count), new(Shape.Parameters.Count));
    }

    public ModelProgram Program { get; }
    public Schedule Schedule { get; }

    /// <summary>Whether it is a unit of a panel that has others.</summary>
    public bool IsOneOfSeveral { get; init; }

    /// <summary>
    /// What its sweeps draw from, if not the transition. Such a model cannot replay, so it is for filters and Markov sweeps.
    /// </summary>
    public CompiledGuide? Guide { get; private init; }

    public ParticleKernels Kernels => Guide?.Kernels ?? Program.Particles;

    public ReadOnlySpan<double> Parameters => parameters.Span;

    /// <summary>Changes whenever the parameters are set.</summary>
    public long ParameterVersion { get; private set; }

    public SweepCode Sweep
    {
        [MethodImpl(Hot.Inline)]
        get => field ??= new(this);
    }
    public RowCode Rows => field ??= new(this);
    public CompiledPrior Prior => field ??= new(this);

    private DataTables Tables { get => field ??= new(slot => Schedule[slot]); init; }

    /// <summary>A name in the model, as the results of this unit have it.</summary>
    public static string Named(string name, bool isOwn, Series series) =>
        isOwn && name.IndexOf("[unit", StringComparison.Ordinal) is var at ? $"{name[..at]}[{series.Unit}{name[(at + 5)..]}" : name;

    public override double LogPrior(ReadOnlySpan<double> parameters) => Prior.LogDensity(parameters);

    public override void SetParameters(ReadOnlySpan<double> parameters)
    {
        parameters.CopyTo(this.parameters.Span);
        ParameterVersion++;
    }

    public override void Draw(int row, Particles before, Particles draws, RandomStream random) =>
        Rows.Run(nameof(Draw), ParticleKernels.Draw, row, random, before, null, draws);

    public override void AddDrawDensity(int row, Particles before, Particles draws, Span<double> logDensities) =>
        Rows.AddTo(logDensities, nameof(AddDrawDensity), ParticleKernels.DrawDensity, row, before, null, draws);

    public override void Advance(int row, Particles before, Particles draws, Particles after, Span<double> logDensities) =>
        Rows.AddTo(logDensities, nameof(Advance), ParticleKernels.Advance, row, before, after, draws);

    public override void Simulate(int row, Particles before, Particles after, Particles observations, RandomStream random) =>
        Rows.Simulate(row, before, after, observations, null, random);

    public CompiledModel GuidedBy(CompiledGuide guide) =>
        new(Program, Schedule) { Guide = guide, Tables = Tables, IsOneOfSeveral = IsOneOfSeveral };

    /// <summary>Where a step's draws begin in a path.</summary>
    [MethodImpl(Hot.Inline)]
    public int OffsetOf(int step) => step == 0 ? 0 : firstDraws + (step - 1) * laterDraws;

    /// <summary>The address of other parameters than the model's own, until the next call.</summary>
    public nint Point(ReadOnlySpan<double> values)
    {
        values.CopyTo(point.Span);
        return point.AddressOf(0);
    }

    /// <summary>Binds a kernel that reads this model's own parameters.</summary>
    /// <param name="steps">If it runs on just so many of the first.</param>
    public BoundKernel Bind(Kernel kernel, int? steps = null)
    {
        if (bound.TryGetValue(kernel, out var known))
            return known;
        var fresh = bound[kernel] = kernel.Bind(Tables, steps ?? Schedule.Steps);
        fresh[Source.Parameter] = parameters.AddressOf(0);
        return fresh;
    }

    /// <inheritdoc cref="Bind(Kernel, int?)"/>
    public BoundKernel Bind(string key, Func<Kernel> build, int? steps = null) => Bind(Program.Shared(key, build), steps);

    /// <summary>Runs a kernel that goes along a whole path: the first step, then the loop over the others.</summary>
    /// <param name="output">For a kernel that writes a path.</param>
    [MethodImpl(Hot.Inline)]
    public void Scan(BoundKernel kernel, Trajectory path, int stride, Trajectory? output = null)
    {
        (kernel[Source.FirstDraw], kernel[Source.Draw]) = (path.AddressAt(0), path.AddressAt(firstDraws));
        if (output is not null)
            (kernel[Source.FirstOutput], kernel[Source.Output]) = (output.AddressAt(0), output.AddressAt(firstDraws));
        kernel.Run(stride, 1, Schedule.Steps - 1);
        Simd.KeepAlive(this, path, output);
    }

    internal override ModelStructure Analyse() => new CompiledStructure(this);

    internal override StateSpaceModel UpToLastObservation() =>
        Math.Max(1, Schedule.LastObservedRow + 1) is var rows && rows < Shape.Rows
            ? new CompiledModel(Program, Schedule.Series.First(rows))
            : this;

    internal override StateSpaceModel Abridged(int rows, int units) =>
        new CompiledModel(Program, Schedule.Series.First(Math.Min(rows, Shape.Rows)), Schedule.Leads) { IsOneOfSeveral = IsOneOfSeveral };

    internal override IFusedRows? Fuse(int particles)
    {
        var plan = new FusedPlan(Kernels, particles);
        var kernel = Program.Shared(
            $"fused {particles} {Guide is null} {IsOneOfSeveral}",
            () => !Program.Model.Stepping.KeepsLoop && plan.Pays ? new Kernel(plan.Build()) : null
        );
        return kernel is null ? null : new FusedRows(this, kernel);
    }

    [MethodImpl(Hot.Loop)]
    internal override void Propagate(int row, Particles before, Trajectory? reference, Swarm next, RandomStream random) =>
        Sweep.Propagate(row, before, reference, next, random);

    [MethodImpl(Hot.Loop)]
    internal override void WeighAncestors(int row, Swarm parents, Trajectory path, Particles result) =>
        Sweep.WeighAncestors(row, parents, path, result);

    [MethodImpl(Hot.Loop)]
    internal override void Replay(int firstRow, int rows, Trajectory path, Particles states, Particles logDensities) =>
        Sweep.Replay(Schedule.FirstStep(firstRow), Schedule.FirstStep(firstRow + rows), path, states, logDensities);

    internal override void Trace(Trajectory path, AlignedBuffer<double> states)
    {
        var (width, keepsLoop) = (Shape.Carried, Program.Model.Stepping.KeepsLoop);
        var steps = keepsLoop ? traced ??= new((long)Schedule.Steps * width) : states;
        trace ??= Bind("trace", Program.Paths.Trace);
        (trace[Source.FirstOutput], trace[Source.Output]) = (steps.AddressOf(0), steps.AddressOf(width));
        Scan(trace, path, 1);
        for (var row = 0; row < Shape.Rows && keepsLoop; row++)
            steps.Slice(Schedule.LastStep(row) * width, width).CopyTo(states.Slice(row * width, width));
        GC.KeepAlive(states);
    }

    internal override void Foresee(int row, Particles before, Particles after, Particles seen, Particles scores, RandomStream random) =>
        Rows.Simulate(row, before, after, seen, scores, random);

    internal override void Report(int row, Particles states, Particles reports)
    {
        report ??= Bind("report", () => ParticleKernels.Report(Program.Model));
        (report[Source.State], report[Source.Result]) = (states.Address, reports.Address);
        report.Run(states.Stride, Schedule.LastStep(row));
        Simd.KeepAlive(this, states, reports);
    }

    internal override double Lagged(int row, int lag) => Schedule[Program.Model.Recalled[lag]][Schedule.LastStep(row)];

    private static ModelShape ShapeOf(ModelProgram program, Schedule schedule)
    {
        var model = program.Model;
        long Offset(int row) => row == 0 ? 0 : model.First.Draws.Count + (schedule.FirstStep(row) - 1L) * model.Later.Draws.Count;
        if (Offset(schedule.Rows) > int.MaxValue / 2)
            throw new InputException(
                $"{model.Text.Name}: a path would have {Offset(schedule.Rows):N0} draws, above the limit of {int.MaxValue / 2:N0}"
            );
        int[]? offsets = model.Stepping.MaxStep is null
            ? null
            : [.. Enumerable.Range(0, schedule.Rows + 1).Select(row => (int)Offset(row))];
        var observations = model.SimulationObstacle is null ? model.Observations : [];
        return new()
        {
            Rows = schedule.Rows,
            States = model.States,
            InitialDraws = (int)Offset(1),
            Draws = offsets?.Skip(1).Zip(offsets.Skip(2), (from, to) => to - from).DefaultIfEmpty().Max()
                ?? model.Later.Draws.Count * (model.Stepping.KeepsLoop ? model.Stepping.Substeps : 1),
            Offsets = offsets,
            IsMarkov = program.Findings.IsMarkov,
            Parameters =
            [
                .. model.Priors.Select(prior => prior.Range with { Name = Named(prior.Range.Name, prior.IsOwn, schedule.Series) }),
            ],
            Observations = observations,
            Reports = [.. model.Reports.Select(report => report.Name)],
            Lags =
            [
                .. model.Recalled.Select(slot =>
                    (observations.ToList().IndexOf(model.Columns[slot].Name), (int)model.Columns[slot].Amount)
                ),
            ],
        };
    }
}
