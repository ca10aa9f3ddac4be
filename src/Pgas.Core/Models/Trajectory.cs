using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas.Models;

/// <summary>One path through a model: its draws, row after row.</summary>
internal sealed class Trajectory(ModelShape shape)
{
    private readonly int firstWidth = shape.InitialDraws,
        width = shape.Draws;
    private readonly AlignedBuffer<double> buffer = new(LengthOf(shape));

    public Span<double> Values => buffer.Span;

    public Span<double> this[int row]
    {
        [MethodImpl(Hot.Inline)]
        get => buffer.Slice(Offset(row), row == 0 ? firstWidth : width);
    }

    [MethodImpl(Hot.Inline)]
    public nint AddressOf(int row) => buffer.AddressOf(Offset(row));

    public static long LengthOf(ModelShape shape) => shape.InitialDraws + (shape.Rows - 1L) * shape.Draws;

    public void CopyFrom(Trajectory other) => other.Values.CopyTo(Values);

    [MethodImpl(Hot.Inline)]
    public int Offset(int row) => row == 0 ? 0 : firstWidth + (row - 1) * width;
}
