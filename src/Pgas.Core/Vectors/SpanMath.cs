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

    /// <summary>target += factor × values.</summary>
    [MethodImpl(Hot.Loop)]
    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> values)
    {
        var i = 0;
        for (; i + Vector<double>.Count <= target.Length; i += Vector<double>.Count)
            (new Vector<double>(target[i..]) + factor * new Vector<double>(values[i..])).CopyTo(target[i..]);
        for (; i < target.Length; i++)
            target[i] += factor * values[i];
    }

    /// <summary>target = a × b, element by element.</summary>
    [MethodImpl(Hot.Loop)]
    public static void Multiply(Span<double> target, ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        var i = 0;
        for (; i + Vector<double>.Count <= target.Length; i += Vector<double>.Count)
            (new Vector<double>(a[i..]) * new Vector<double>(b[i..])).CopyTo(target[i..]);
        for (; i < target.Length; i++)
            target[i] = a[i] * b[i];
    }

    /// <summary>The library's search for several values takes them one at a time unless they are bytes or characters.</summary>
    public static bool ContainsAny(ReadOnlySpan<long> values, ReadOnlySpan<long> wanted)
    {
        foreach (var value in wanted)
        {
            if (values.Contains(value))
                return true;
        }
        return false;
    }

    /// <summary>Adds 1 to each count whose two values differ.</summary>
    [MethodImpl(Hot.Loop)]
    public static void CountDifferences(ReadOnlySpan<long> before, ReadOnlySpan<long> after, Span<int> counts)
    {
        var (i, half) = (0, Vector<long>.Count);
        for (; i + 2 * half <= before.Length; i += 2 * half)
        {
            var same = Vector.Narrow(
                Vector.Equals(new Vector<long>(before[i..]), new Vector<long>(after[i..])),
                Vector.Equals(new Vector<long>(before[(i + half)..]), new Vector<long>(after[(i + half)..]))
            );
            (new Vector<int>(counts[i..]) + Vector<int>.One + same).CopyTo(counts[i..]);
        }
        for (; i < before.Length; i++)
            counts[i] += before[i] != after[i] ? 1 : 0;
    }

    /// <summary>How many of twelve values are less than <paramref name="limit"/>, plus how many are at most that.</summary>
    [MethodImpl(Hot.Inline)]
    public static int PlaceAmongTwelve(ReadOnlySpan<double> values, double limit)
    {
        if (Simd.Width == 8)
        {
            var (first, last) = (Vector512.Create(values), Vector256.Create(values[8..]));
            var (wide, narrow) = (Vector512.Create(limit), Vector256.Create(limit));
            return Vector512.CountWhereAllBitsSet(Vector512.LessThan(first, wide))
                + Vector512.CountWhereAllBitsSet(Vector512.LessThanOrEqual(first, wide))
                + Vector256.CountWhereAllBitsSet(Vector256.LessThan(last, narrow))
                + Vector256.CountWhereAllBitsSet(Vector256.LessThanOrEqual(last, narrow));
        }
        var place = 0;
        for (var i = 0; i < 12; i += Vector<double>.Count)
        {
            Vector<double> some = new(values[i..]),
                limits = new(limit);
            place += Vector.CountWhereAllBitsSet(Vector.LessThan(some, limits));
            place += Vector.CountWhereAllBitsSet(Vector.LessThanOrEqual(some, limits));
        }
        return place;
    }
}
