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
    private readonly Lazy<KernelCode> code;

    public Kernel(KernelPlan plan, InstructionSet? machine = null)
    {
        plan = plan.Pruned().Rewritten(value => atFirstRow.Hoist(byRow.Hoist(value)));
        var ports = plan.Ports.ToDictionary();
        // A plan gives only the direction in which it goes through the data, since the table's width is not known until now.
        if (plan.AccessTo(Source.Data).RowStride is { } direction)
            ports[Source.Data] = Access.PerRow(direction * byRow.Values.Count);
        code = new(() => Emitter.Compile(plan with { Ports = ports }, machine ?? InstructionSet.Native));
    }

    /// <param name="columns">The observations, the inputs and t.</param>
    /// <param name="rows">How many rows the code will be run on.</param>
    public BoundKernel Bind(IReadOnlyList<double[]> columns, int rows) =>
        new(code.Value, Tabulate(byRow.Values, columns, rows), byRow.Values.Count, Tabulate(atFirstRow.Values, columns, 1));

    private static AlignedBuffer<double> Tabulate(List<Expr> values, IReadOnlyList<double[]> columns, int rows)
    {
        var table = new AlignedBuffer<double>(checked(rows * values.Count));
        foreach (var (slot, value) in values.Index())
        {
            var column = Graph.Evaluate(value, rows, symbol => columns[symbol.Slot]);
            for (var row = 0; row < rows; row++)
                table.Span[row * values.Count + slot] = column[row];
        }
        return table;
    }
}

/// <summary>A kernel with one chain's data and frame.</summary>
internal sealed class BoundKernel(KernelCode code, AlignedBuffer<double> data, int dataWidth, AlignedBuffer<double> firstData)
{
    private KernelFrame frame;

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
