using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas.Language.Compiled;

/// <summary>So many numbers for the first step of a series, and then so many for each later one. They take no room until used.</summary>
/// <param name="steps">If the series has more, the later ones wrap round.</param>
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

    public nint AddressOf(int step) => step == 0 ? Buffer.AddressOf(later) : AddressAsLater(1 + (step - 1) % (steps - 1));

    public nint AddressAsLater(int step) => Buffer.AddressOf(first + step * later);
}
