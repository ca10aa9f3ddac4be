using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Pgas.Vectors;

/// <summary>Vector loops over ordinary spans, for the running summaries.</summary>
internal static class SpanMath
{
    /// <summary>Adds in eight lanes at any register width, so that the result has the same bits.</summary>
    [MethodImpl(Hot.Loop)]
    public static double Dot(ReadOnlySpan<double> shorter, ReadOnlySpan<double> longer)
    {
        Vector256<double> low = default,
            high = default;
        var i = 0;
        for (; i + 8 <= shorter.Length; i += 8)
        {
            low += Vector256.Create(shorter[i..]) * Vector256.Create(longer[i..]);
            high += Vector256.Create(shorter[(i + 4)..]) * Vector256.Create(longer[(i + 4)..]);
        }
        low += high;
        var sum = low[0] + low[1] + low[2] + low[3];
        for (; i < shorter.Length; i++)
            sum += shorter[i] * longer[i];
        return sum;
    }

    /// <summary>How many of sixteen values are less than <paramref name="limit"/>.</summary>
    [MethodImpl(Hot.Inline)]
    public static int CountOfSixteenBelow(ReadOnlySpan<double> values, double limit)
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
