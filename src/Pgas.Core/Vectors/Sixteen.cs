using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Pgas.Vectors;

internal static class Sixteen
{
    /// <summary>How many of sixteen values are less than <paramref name="limit"/>.</summary>
    [MethodImpl(Hot.Inline)]
    public static int CountBelow(ReadOnlySpan<double> values, double limit)
    {
        var count = 0;
        if (Simd.Width == 8)
        {
            var wide = Vector512.Create(limit);
            return BitOperations.PopCount(Vector512.LessThan(Vector512.Create(values), wide).ExtractMostSignificantBits())
                + BitOperations.PopCount(Vector512.LessThan(Vector512.Create(values[8..]), wide).ExtractMostSignificantBits());
        }
        for (var i = 0; i < 16; i += Vector<double>.Count)
        {
            count += Vector.CountWhereAllBitsSet(Vector.LessThan(new Vector<double>(values[i..]), new Vector<double>(limit)));
        }
        return count;
    }
}
