using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>So many numbers for the first step of a series, and then so many for each later one.</summary>
internal sealed class StepTable(int first, int later, int steps)
{
    /// <summary>Room is left in front, for code that treats the first step like any other and ignores what comes of it.</summary>
    private readonly AlignedBuffer<double> buffer = new(first + (long)later * steps);

    public Span<double> Values => buffer.Span[later..];

    public nint AddressOf(int step) => step == 0 ? buffer.AddressOf(later) : AddressAsLater(step);

    public nint AddressAsLater(int step) => buffer.AddressOf(first + step * later);
}
