using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas.Statistics;

/// <summary>Sorts numbers by their bits. Comparing random draws mispredicts half its branches, and takes several times as long.</summary>
internal static class RadixSort
{
    private const int Digit = 11,
        Buckets = 1 << Digit;

    /// <returns>The keys in rising order, and the items in theirs. The arrays given are used as work space.</returns>
    [MethodImpl(Hot.Loop)]
    public static (double[] Keys, int[] Items) Sort(double[] keys, int[] items)
    {
        var (spareKeys, spareItems, starts) = (new double[keys.Length], new int[keys.Length], new int[Buckets]);
        for (var shift = 0; shift < 64; shift += Digit)
        {
            Array.Clear(starts);
            foreach (var key in keys)
                starts[BucketOf(key, shift)]++;
            for (int bucket = 0, total = 0; bucket < Buckets; bucket++)
                (starts[bucket], total) = (total, total + starts[bucket]);
            for (var i = 0; i < keys.Length; i++)
            {
                var place = starts[BucketOf(keys[i], shift)]++;
                (spareKeys[place], spareItems[place]) = (keys[i], items[i]);
            }
            (keys, spareKeys, items, spareItems) = (spareKeys, keys, spareItems, items);
        }
        return (keys, items);
    }

    /// <summary>With the sign flipped, and all of a negative number, the bits rise as the numbers do.</summary>
    [MethodImpl(Hot.Inline)]
    private static int BucketOf(double key, int shift)
    {
        var bits = BitConverter.DoubleToInt64Bits(key);
        return (int)((bits ^ ((bits >> 63) | long.MinValue)) >>> shift) & (Buckets - 1);
    }
}
