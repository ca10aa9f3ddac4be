using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Pgas.Models;
using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Chains;

/// <summary>Adds paths to the running sums: their states, and where they differ from the path before.</summary>
internal sealed class PathReporter(Workspace chain)
{
    /// <summary>What draws are clamped to, lest they round onto an end of their range.</summary>
    private static readonly long[] Clamps =
    [
        .. new[] { Elementary.SmallestNormal, Math.BitDecrement(1.0), double.MaxValue }.Select(BitConverter.DoubleToInt64Bits),
    ];

    private readonly StateSpaceModel model = chain.Model;
    private readonly Trajectory path = chain.Path,
        previous = new(chain.Model.Shape);
    private readonly AlignedBuffer<double> states = new((long)chain.Whole.Shape.Rows * chain.Model.Shape.States.Count);
    private readonly UnobservedEnd? end = chain.Model == chain.Whole ? null : new(chain.Whole, chain.Model.Shape.Rows);
    private readonly int[] firstDrawOf = DrawsOf(chain.Model, 0),
        drawOf = DrawsOf(chain.Model, 1);

    /// <summary>For the path kernel to fill in.</summary>
    public bool[] Renewed { get; } = new bool[chain.Model.Shape.Rows];

    /// <summary>Those of the sampled rows that were last added, row after row.</summary>
    public ReadOnlySpan<double> States => states.Slice(0, model.Shape.Rows * drawOf.Length);

    public void Remember() => previous.CopyFrom(path);

    /// <summary>A state that is itself a draw counts as updated when that draw changes; any other, when a draw of its row does.</summary>
    [MethodImpl(Hot.Loop)]
    public void AddChanges(StateSums sums)
    {
        Span<long> before = MemoryMarshal.Cast<double, long>(previous.Values),
            after = MemoryMarshal.Cast<double, long>(path.Values);
        var (first, reported, sampled) = (model.Shape.InitialDraws, drawOf.Length, model.Shape.Rows * drawOf.Length);
        CountChanges(before[..first], after[..first], first, firstDrawOf, sums.Updates.AsSpan(0, reported));
        CountChanges(before[first..], after[first..], model.Shape.Draws, drawOf, sums.Updates.AsSpan(reported..sampled));
        var (renewals, renewed) = (sums.Renewals, Renewed);
        for (var row = 0; row < renewed.Length; row++)
            renewals[row] += Unsafe.BitCast<bool, byte>(renewed[row]);

        foreach (ref var updates in sums.Updates.AsSpan(sampled))
            updates += model.Shape.Draws > 0 ? 1 : 0;
        foreach (ref var simulated in renewals.AsSpan(renewed.Length))
            simulated++;
        if (after.ContainsAny(Clamps))
            chain.Incidents.Note(Incident.DrawClamped);
    }

    public void AddStates(StateSums sums, RandomStream random)
    {
        model.Trace(path, states);
        if (end?.Fill(chain.Parameters, states.Span, random) == false)
            chain.Incidents.Note(Incident.DiedAfterData);
        sums.Add(states.Span);
    }

    /// <summary>All that the path last added carries at its last row.</summary>
    public void WriteEnd(Span<double> carried)
    {
        if (model.Shape.HiddenStates > 0)
            model.Carry(path, carried);
        else
            states.Span[^carried.Length..].CopyTo(carried);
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
