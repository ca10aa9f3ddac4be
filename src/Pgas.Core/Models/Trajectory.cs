using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas.Models;

/// <summary>One path through a model: its draws, row after row.</summary>
internal sealed class Trajectory
{
    private readonly int firstWidth,
        width,
        start,
        length;
    private readonly int[]? offsets;
    private readonly PanelShape? panel;
    private readonly AlignedBuffer<double> buffer;
    private Trajectory[]? parts;

    public Trajectory(ModelShape shape)
        : this(shape, new(LengthOf(shape)), 0) { }

    private Trajectory(ModelShape shape, AlignedBuffer<double> buffer, int start)
    {
        (firstWidth, width, offsets, panel) = (shape.InitialDraws, shape.Draws, shape.Offsets, shape.Panel);
        (this.buffer, this.start, length) = (buffer, start, (int)LengthOf(shape));
    }

    public Span<double> Values => buffer.Slice(start, length);

    public Span<double> this[int row]
    {
        [MethodImpl(Hot.Inline)]
        get => buffer.Slice(start + Offset(row), Offset(row + 1) - Offset(row));
    }

    public static long LengthOf(ModelShape shape) => shape.Offsets?[^1] ?? shape.InitialDraws + (shape.Rows - 1L) * shape.Draws;

    [MethodImpl(Hot.Inline)]
    public nint AddressOf(int row) => AddressAt(Offset(row));

    [MethodImpl(Hot.Inline)]
    public nint AddressAt(int offset) => buffer.AddressOf(start + offset);

    [MethodImpl(Hot.Inline)]
    public int Offset(int row) =>
        offsets is not null ? offsets[row]
        : row == 0 ? 0
        : firstWidth + (row - 1) * width;

    /// <summary>The path of one unit of a panel, in this path's own memory.</summary>
    public Trajectory Part(int unit) =>
        (parts ??= [.. panel!.Units.Select((shape, i) => new Trajectory(shape, buffer, start + Offset(panel.FirstRows[i])))])[unit];

    public void CopyFrom(Trajectory other) => other.Values.CopyTo(Values);
}
