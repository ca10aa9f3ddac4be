using System.Buffers;
using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas.Statistics;

/// <summary>
/// Sorts finite numbers by where they lie in their range. Comparing random draws mispredicts half its branches, and takes several times
/// as long.
/// </summary>
internal static class BucketSort
{
    /// <summary>Up to so many values in a bucket are left for the last pass, which inserts each in its place.</summary>
    private const int Few = 24;

    /// <summary>Values that span many orders of magnitude would need a pass for every few.</summary>
    private const int MostDepth = 3;

    /// <param name="items">Follow their keys.</param>
    [MethodImpl(Hot.Loop)]
    public static void Sort(Span<double> keys, Span<int> items)
    {
        Distribute(keys, items, MostDepth);
        for (var i = 1; i < keys.Length; i++)
        {
            var (key, item, at) = (keys[i], items[i], i);
            for (; at > 0 && keys[at - 1] > key; at--)
                (keys[at], items[at]) = (keys[at - 1], items[at - 1]);
            (keys[at], items[at]) = (key, item);
        }
    }

    [MethodImpl(Hot.Loop)]
    private static void Distribute(Span<double> keys, Span<int> items, int depth)
    {
        var (least, most, count) = (double.MaxValue, double.MinValue, keys.Length);
        foreach (var key in keys)
            (least, most) = (double.MinNative(least, key), double.MaxNative(most, key));
        if (count <= Few || least == most)
            return;
        var scale = (count - 1) / (most - least);
        if (depth == 0 || !double.IsNormal(scale))
        {
            keys.Sort(items);
            return;
        }

        var (oldKeys, room) = (ArrayPool<double>.Shared.Rent(count), ArrayPool<int>.Shared.Rent(2 * count));
        Span<int> oldItems = room.AsSpan(0, count),
            ends = room.AsSpan(count, count);
        keys.CopyTo(oldKeys);
        items.CopyTo(oldItems);
        ends.Clear();
        foreach (var key in keys)
            ends[(int)((key - least) * scale)]++;
        for (int bucket = 0, total = 0; bucket < count; bucket++)
            (ends[bucket], total) = (total, total + ends[bucket]);
        for (var i = 0; i < count; i++)
        {
            var place = ends[(int)((oldKeys[i] - least) * scale)]++;
            (keys[place], items[place]) = (oldKeys[i], oldItems[i]);
        }
        for (int bucket = 0, start = 0; bucket < count; start = ends[bucket++])
        {
            if (ends[bucket] - start > Few)
                Distribute(keys[start..ends[bucket]], items[start..ends[bucket]], depth - 1);
        }
        ArrayPool<double>.Shared.Return(oldKeys);
        ArrayPool<int>.Shared.Return(room);
    }
}
