using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas.Statistics;

/// <summary>Finds the value of one rank without sorting the others.</summary>
internal static class OrderStatistics
{
    /// <summary>Moves the finite values to the front, and counts them.</summary>
    [MethodImpl(Hot.Loop)]
    public static int KeepFinite(Span<double> values)
    {
        var count = 0;
        foreach (var value in values)
        {
            values[count] = value;
            count += double.IsFinite(value) ? 1 : 0;
        }
        return count;
    }

    /// <param name="values">In no particular order, and none of them NaN. They are rearranged.</param>
    /// <param name="rank">From 0.</param>
    [MethodImpl(Hot.Loop)]
    public static double At(Span<double> values, int rank)
    {
        while (true)
        {
            var pivot = values[values.Length / 2];
            var below = MoveToFront(values, pivot);
            if (rank < below)
            {
                values = values[..below];
                continue;
            }
            // With nothing below the pivot, only setting its equals aside makes progress.
            if (below == 0 && rank < (below = MoveToFront(values, Math.BitIncrement(pivot))))
                return pivot;
            values = values[below..];
            rank -= below;
        }
    }

    /// <summary>Without a branch, which random values would mispredict.</summary>
    [MethodImpl(Hot.Inline)]
    private static int MoveToFront(Span<double> values, double limit)
    {
        var count = 0;
        for (var i = 0; i < values.Length; i++)
        {
            var value = values[i];
            (values[i], values[count]) = (values[count], value);
            count += value < limit ? 1 : 0;
        }
        return count;
    }
}
