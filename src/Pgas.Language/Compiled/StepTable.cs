using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>So many numbers for the first step of a series, and then so many for each later one. They take no room until used.</summary>
internal sealed class StepTable(int first, int later, int steps)
{
    private AlignedBuffer<double>? buffer;

    public int Length => checked(first + later * (steps - 1));

    public Span<double> Values
    {
        [MethodImpl(Hot.Inline)]
        get => (buffer ?? Buffer).Span[later..];
    }

    /// <summary>Room is left in front, for code that treats the first step like any other and ignores what comes of it.</summary>
    private AlignedBuffer<double> Buffer => buffer ??= new(first + (long)later * steps);

    public nint AddressOf(int step) => step == 0 ? Buffer.AddressOf(later) : AddressAsLater(step);

    public nint AddressAsLater(int step) => Buffer.AddressOf(first + step * later);
}
