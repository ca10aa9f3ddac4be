using System.Runtime.CompilerServices;

namespace Pgas.Vectors;

/// <summary>A value that moves between a slot at one of the frame's addresses and a place in the work memory.</summary>
/// <param name="RowStride">In doubles, if the address moves on with each row.</param>
internal readonly record struct Transfer(int Address, int Slot, bool IsLanes, int? RowStride, int Place);

/// <summary>Code that loops over the rows of a table, each of which holds the places of its operands and its result.</summary>
/// <param name="Address">Which of the frame's addresses it takes the table from.</param>
/// <param name="Places">Empty for code that knows its places, and takes the work memory itself.</param>
internal sealed record Pieces(KernelCode? Code, int Address, int[] Places, int Count)
{
    /// <summary>In place of compiled code: a method that takes the work memory.</summary>
    public Action<Span<double>>? Call { get; private init; }

    public static Pieces Calling(Action<Span<double>> call) => new(null, 0, [], 1) { Call = call };
}

internal sealed record Stage(Transfer[] Loads, Pieces[] Work, Transfer[] Stores)
{
    /// <summary>Between places, in this order, at its end.</summary>
    public (int From, int To)[] Copies { get; init; } = [];
}

/// <summary>A kernel in pieces, over a memory of places that each hold eight lanes.</summary>
internal sealed record PieceProgram(int Places, (int Place, double Value)[] Constants, Stage Start, Stage? EachRow, Stage End);

/// <summary>Runs a <see cref="PieceProgram"/> for one chain, eight lanes at a time.</summary>
internal sealed unsafe class PieceRunner
{
    private readonly PieceProgram program;
    private readonly AlignedBuffer<double> memory;
    private readonly AlignedBuffer<long> tables;

    public PieceRunner(PieceProgram program)
    {
        (this.program, memory) = (program, new((long)program.Places * Simd.Lanes));
        foreach (var (place, value) in program.Constants)
            memory.Slice(place * Simd.Lanes, Simd.Lanes).Fill(value);
        Pieces[] work = [.. program.Start.Work, .. program.EachRow?.Work ?? [], .. program.End.Work];
        long[] addresses = [.. work.SelectMany(pieces => pieces.Places).Select(place => (long)memory.AddressOf(place * Simd.Lanes))];
        tables = new(addresses.Length);
        addresses.CopyTo(tables.Span);
    }

    [MethodImpl(Hot.Loop)]
    public void Run(ref KernelFrame frame)
    {
        var inner = new KernelFrame { Stride = Simd.Lanes };
        for (var lane = 0; lane < frame.Stride; lane += Simd.Lanes)
        {
            var table = Run(program.Start, tables.Pointer, ref frame, ref inner, lane, 0);
            if (program.EachRow is { } eachRow)
            {
                for (var row = 0; row < frame.Rows; row++)
                    Run(eachRow, table, ref frame, ref inner, lane, row);
                foreach (var pieces in eachRow.Work)
                    table += pieces.Places.Length;
            }
            Run(program.End, table, ref frame, ref inner, lane, 0);
        }
        GC.KeepAlive(this);
    }

    [MethodImpl(Hot.Inline)]
    private static double* AddressOf(in Transfer transfer, ref KernelFrame frame, int lane, int row) =>
        (double*)frame.Addresses[transfer.Address]
        + (nint)row * transfer.RowStride.GetValueOrDefault()
        + (transfer.IsLanes ? lane + (nint)transfer.Slot * (transfer.RowStride is null ? frame.Stride : Simd.Lanes) : transfer.Slot);

    [MethodImpl(Hot.Inline)]
    private static void Copy(double* from, double* to) => Unsafe.CopyBlockUnaligned(to, from, Simd.Lanes * sizeof(double));

    [MethodImpl(Hot.Loop)]
    private long* Run(Stage stage, long* table, ref KernelFrame frame, ref KernelFrame inner, int lane, int row)
    {
        var places = memory.Pointer;
        foreach (ref readonly var load in stage.Loads.AsSpan())
        {
            double* from = AddressOf(load, ref frame, lane, row),
                to = places + load.Place * Simd.Lanes;
            if (load.IsLanes)
                Copy(from, to);
            else
                Simd.Fill(*from, to);
        }
        foreach (var pieces in stage.Work)
        {
            (inner.Addresses[pieces.Address], inner.Rows) = (pieces.Places.Length == 0 ? (nint)places : (nint)table, pieces.Count);
            if (pieces.Code is { } code)
                code(ref inner);
            else
                pieces.Call!(memory.Span);
            table += pieces.Places.Length;
        }
        foreach (ref readonly var store in stage.Stores.AsSpan())
        {
            double* from = places + store.Place * Simd.Lanes,
                to = AddressOf(store, ref frame, lane, row);
            if (store.IsLanes)
                Copy(from, to);
            else
                *to = *from;
        }
        foreach (var (from, to) in stage.Copies)
            Copy(places + from * Simd.Lanes, places + to * Simd.Lanes);
        return table;
    }
}
