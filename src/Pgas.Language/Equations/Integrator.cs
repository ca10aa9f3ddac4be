using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Pgas.Language.Emit;
using Pgas.Language.Symbolic;
using Pgas.Vectors;

namespace Pgas.Language.Equations;

/// <summary>
/// Solves eight lanes at once, each with steps of its own. The explicit method goes first. Where it has not finished after a turn, the
/// implicit one tries far longer steps, and goes on for as long as they succeed: so stiffness is found by the work that it causes.
/// A lane that waits for others is masked, and so its result does not depend on them.
/// </summary>
internal sealed class Integrator
{
    /// <summary>Of an implicit step, in explicit ones.</summary>
    public const double ImplicitCost = 4;

    private const int AttemptsInTurn = 30;

    private readonly IntegratorKernels kernels;
    private readonly Registers r;
    private readonly AlignedBuffer<double> memory;
    private BoundKernel? open, bisect, hold, explicitStep, measureNoise, implicitRun, implicitStep;

    public Integrator(IntegratorKernels kernels)
    {
        this.kernels = kernels;
        r = kernels.Pieces.Registers;
        memory = new AlignedBuffer<double>(r.Count * Simd.Lanes);
    }

    private bool IsAnyActive
    {
        [MethodImpl(Hot.Inline)]
        get => MemoryMarshal.Cast<double, long>(this[r.IsActive]).ContainsAnyExcept(0);
    }

    private Span<double> this[Expr register]
    {
        [MethodImpl(Hot.Inline)]
        get => memory.Slice(register.Slot * Simd.Lanes, Simd.Lanes);
    }

    /// <inheritdoc cref="Routine.Run"/>
    [MethodImpl(Hot.Loop)]
    public void Solve(Span<double> places, int[] arguments, int firstResult)
    {
        for (var i = 0; i < arguments.Length; i++)
            places.Slice(arguments[i] * Simd.Lanes, Simd.Lanes).CopyTo(memory.Slice(i * Simd.Lanes, Simd.Lanes));
        Begin();
        while (Activate(r.Length))
        {
            FindPiece();
            while (Activate(r.PieceEnd))
                TakeTurns();
        }

        var results = places.Slice(firstResult * Simd.Lanes, r.States.Length * Simd.Lanes);
        All(r.States).CopyTo(results);
        for (var lane = 0; lane < Simd.Lanes; lane++)
        {
            if (this[r.Time][lane] >= this[r.Length][lane])
                continue;
            for (var at = lane; at < results.Length; at += Simd.Lanes)
                results[at] = double.NaN;
        }
    }

    [MethodImpl(Hot.Inline)]
    private Span<double> All(Expr[] registers) => memory.Slice(registers[0].Slot * Simd.Lanes, registers.Length * Simd.Lanes);

    [MethodImpl(Hot.Loop)]
    private void Begin()
    {
        var origin = All(r.Origin);
        var peaks = All(r.Peaks);
        origin.CopyTo(All(r.States));
        for (var i = 0; i < peaks.Length; i++)
            peaks[i] = Math.Abs(origin[i]);
        All(r.Noise).Clear();
        this[r.Time].Clear();
        this[r.Attempts].Clear();
        this[r.Length].CopyTo(this[r.Step]);
        this[r.Length].CopyTo(this[r.PieceEnd]);
    }

    /// <summary>Makes those lanes active that have not failed, and have more than so many steps to go until some time.</summary>
    [MethodImpl(Hot.Loop)]
    private bool Activate(Expr until, double steps = 0)
    {
        var time = this[r.Time];
        var step = this[r.Step];
        var end = this[until];
        var isActive = this[r.IsActive];
        var set = Expr.True.Value;
        for (var lane = 0; lane < Simd.Lanes; lane++)
            isActive[lane] = time[lane] + steps * step[lane] < end[lane] ? set : 0;
        return IsAnyActive;
    }

    private void FindPiece()
    {
        if (kernels.Pieces.IsOnePiece)
            return;
        Run(ref open, kernels.Open);
        if (IsAnyActive)
            Run(ref bisect, kernels.Bisect, SmoothPieces.Bisections);
        Run(ref hold, kernels.Hold);
    }

    [MethodImpl(Hot.Loop)]
    private void TakeTurns()
    {
        for (var attempt = 0; attempt < AttemptsInTurn && IsAnyActive; attempt++)
            Run(ref explicitStep, kernels.ExplicitStep);
        if (IsAnyActive && Activate(r.PieceEnd, AttemptsInTurn))
            TakeImplicitTurn();
    }

    [MethodImpl(Hot.Loop)]
    private void TakeImplicitTurn()
    {
        var step = this[r.Step];
        var explicitStep = this[r.ExplicitStep];
        step.CopyTo(explicitStep);
        for (var lane = 0; lane < Simd.Lanes; lane++)
            step[lane] *= 4 * ImplicitCost;
        var run = implicitRun ??= Bind(kernels.ImplicitRun);
        while (IsAnyActive)
        {
            Run(ref measureNoise, kernels.MeasureNoise);
            for (var i = 0; i < ImplicitEuler.Substeps.Length; i++)
            {
                this[r.Substeps].Fill(ImplicitEuler.Substeps[i]);
                run[Source.Output] = memory.AddressOf(r.Increments[i][0].Slot * Simd.Lanes);
                run.Run(Simd.Lanes, 0, ImplicitEuler.Substeps[i]);
            }
            Run(ref implicitStep, kernels.ImplicitStep);
        }
        for (var lane = 0; lane < Simd.Lanes; lane++)
            step[lane] = double.IsNaN(step[lane]) ? double.NaN : explicitStep[lane];
    }

    [MethodImpl(Hot.Inline)]
    private void Run(ref BoundKernel? code, Lazy<Kernel> kernel, int rows = 1) => (code ??= Bind(kernel)).Run(Simd.Lanes, 0, rows);

    private BoundKernel Bind(Lazy<Kernel> kernel)
    {
        var code = kernel.Value.Bind(new DataTables(_ => []), 1);
        code[Registers.Memory] = memory.AddressOf(0);
        return code;
    }
}
