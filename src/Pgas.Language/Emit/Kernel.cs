using System.Runtime.CompilerServices;
using Pgas.Language.Symbolic;
using Pgas.Vectors;

namespace Pgas.Language.Emit;

/// <summary>
/// Code that is compiled when first used and then shared by all chains. Whatever it needs of the data alone, such as
/// log(y!) or a seasonal sine, is worked out beforehand into a table.
/// </summary>
internal sealed class Kernel
{
    private readonly Hoister byRow = new(Source.Data, Source.Data),
        atFirstRow = new(Source.FirstData, Source.FirstData);
    private readonly Lazy<Func<KernelCode>> code;

    /// <param name="inPieces">Null leaves it to the plan's size.</param>
    public Kernel(KernelPlan plan, InstructionSet? machine = null, bool? inPieces = null) =>
        code = new(() => Compile(plan, machine ?? InstructionSet.Native, inPieces));

    /// <param name="rows">How many rows the code will be run on.</param>
    public BoundKernel Bind(DataTables data, int rows) =>
        new(code.Value(), data.Of(byRow.Values, rows), byRow.Values.Count, data.Of(atFirstRow.Values, 1));

    /// <returns>What gives each binding its code. Pieces need memory of their own.</returns>
    private Func<KernelCode> Compile(KernelPlan plan, InstructionSet machine, bool? inPieces)
    {
        plan = plan.Pruned().Rewritten(value => atFirstRow.Hoist(byRow.Hoist(value)));
        // A plan gives only the direction in which it goes through the data, since the table's width is not known until now.
        if (plan.AccessTo(Source.Data).RowStride is { } direction)
            plan = plan with
            {
                Ports = new Dictionary<Source, Access>(plan.Ports) { [Source.Data] = Access.PerRow(direction * byRow.Values.Count) },
            };
        if (!DrawStages.Suits(plan))
            return CompileStraight(plan, machine, inPieces);
        var (stages, places) = DrawStages.Cut(plan);
        var codes = stages.ConvertAll(stage => (Code: CompileStraight(stage.Plan, machine, inPieces), stage.Draws));
        return () => new StageRunner([.. codes.Select(stage => (stage.Code(), stage.Draws))], (int)DrawStages.Work, places).Run;
    }

    private static Func<KernelCode> CompileStraight(KernelPlan plan, InstructionSet machine, bool? inPieces)
    {
        if ((inPieces ?? PieceCutter.Suits(plan)) || Routine.IsUsedBy(plan.Values))
        {
            var program = PieceCutter.Cut(plan, machine);
            return () => new PieceRunner(program).Run;
        }
        var whole = Emitter.Compile(plan, machine);
        return () => whole;
    }
}

/// <summary>A kernel with one chain's data and frame.</summary>
internal sealed class BoundKernel(KernelCode code, AlignedBuffer<double> data, int dataWidth, AlignedBuffer<double> firstData)
{
    private KernelFrame frame;

    /// <summary>Whose tables the frame points into, and at which step, for those who would not fill it in twice.</summary>
    public (object? Owner, int Step) Aim { get; set; }

    public nint this[Source source]
    {
        [MethodImpl(Hot.Inline)]
        set => frame.Addresses[(int)source] = value;
    }

    /// <param name="stride">The padded number of lanes, or 1 for code that stores only scalars.</param>
    [MethodImpl(Hot.Inline)]
    public void Run(int stride, int row, int rows = 1)
    {
        (this[Source.Data], this[Source.FirstData]) = (data.AddressOf(row * dataWidth), firstData.AddressOf(0));
        (frame.Stride, frame.Rows) = (stride, rows);
        code(ref frame);
        GC.KeepAlive(this);
    }
}
