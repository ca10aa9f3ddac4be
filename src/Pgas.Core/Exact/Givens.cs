using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas.Exact;

/// <summary>Plane rotations, which update the square root of a covariance or a precision with no subtraction that could cancel.</summary>
internal static class Givens
{
    /// <summary>Rotates a further row into an upper triangle. Of that row, only what lies past the triangle's columns is left.</summary>
    /// <param name="width">The distance between the triangle's rows.</param>
    [MethodImpl(Hot.Inline)]
    public static void Absorb(Span<double> triangle, int width, int size, Span<double> extra)
    {
        for (var k = 0; k < size; k++)
            Rotate(triangle.Slice(k * width + k, extra.Length - k), extra[k..]);
    }

    /// <summary>Turns two rows so that the second starts with zero.</summary>
    [MethodImpl(Hot.Inline)]
    public static void Rotate(Span<double> pivot, Span<double> extra)
    {
        if (extra[0] == 0)
            return;
        var length = Math.Sqrt(pivot[0] * pivot[0] + extra[0] * extra[0]);
        if (length is < 1e-150 or > 1e150)
        {
            var larger = Math.Max(Math.Abs(pivot[0]), Math.Abs(extra[0]));
            length = larger * Math.Sqrt(pivot[0] / larger * (pivot[0] / larger) + extra[0] / larger * (extra[0] / larger));
        }
        double cos = pivot[0] / length,
            sin = extra[0] / length;
        for (var j = 0; j < extra.Length; j++)
            (pivot[j], extra[j]) = (cos * pivot[j] + sin * extra[j], cos * extra[j] - sin * pivot[j]);
    }
}
