using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Pgas.Models;
using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Chains;

/// <summary>Adds paths to the running sums: their states, and where they differ from the path before.</summary>
internal sealed class PathReporter(StateSpaceModel model)
{
    private readonly AlignedBuffer<double> states = new(model.Shape.Rows * model.Shape.States.Count);
    private readonly Trajectory previous = new(model.Shape);
    private readonly int[] firstDrawOf = DrawsOf(model, 0),
        drawOf = DrawsOf(model, 1);

    /// <summary>For the path kernel to fill in.</summary>
    public bool[] Renewed { get; } = new bool[model.Shape.Rows];

    public void Remember(Trajectory path) => previous.CopyFrom(path);

    /// <summary>A state that is itself a draw counts as updated when that draw changes; any other, when a draw of its row does.</summary>
    [MethodImpl(Hot.Loop)]
    public void AddChanges(Trajectory path, StateSums sums)
    {
        Span<long> before = MemoryMarshal.Cast<double, long>(previous.Values),
            after = MemoryMarshal.Cast<double, long>(path.Values);
        var (first, reported) = (model.Shape.InitialDraws, drawOf.Length);
        CountChanges(before[..first], after[..first], first, firstDrawOf, sums.Updates.AsSpan(0, reported));
        CountChanges(before[first..], after[first..], model.Shape.Draws, drawOf, sums.Updates.AsSpan(reported));
        var (renewals, renewed) = (sums.Renewals, Renewed);
        for (var row = 0; row < renewed.Length; row++)
            renewals[row] += Unsafe.BitCast<bool, byte>(renewed[row]);
    }

    public void AddStates(Trajectory path, StateSums sums)
    {
        model.Trace(path, states);
        sums.Add(states.Span);
    }

    /// <summary>As integers the comparisons need no branch, which here could not be predicted.</summary>
    [MethodImpl(Hot.Loop)]
    private static void CountChanges(ReadOnlySpan<long> before, ReadOnlySpan<long> after, int width, int[] drawsOf, Span<int> updates)
    {
        for (var state = 0; state < drawsOf.Length; state++)
        {
            var draw = drawsOf[state];
            if (draw >= 0)
                for (var at = state; at < updates.Length; at += drawsOf.Length, draw += width)
                    updates[at] += before[draw] != after[draw] ? 1 : 0;
            else
                for (int at = state, start = 0; at < updates.Length; at += drawsOf.Length, start += width)
                    updates[at] += before.Slice(start, width).SequenceEqual(after.Slice(start, width)) ? 0 : 1;
        }
    }

    private static int[] DrawsOf(StateSpaceModel model, int row) =>
        [.. model.Shape.States.Select((_, state) => model.Structure.DrawOf(row, state))];
}
