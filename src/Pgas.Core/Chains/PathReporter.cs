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
    private readonly int width = chain.Model.Shape.States.Count,
        summarised = chain.Model.Shape.Summarised.Count;
    private readonly AlignedBuffer<double> states = new((long)chain.Whole.Shape.Rows * chain.Model.Shape.States.Count);
    private readonly UnobservedEnd? end = chain.Model == chain.Whole ? null : new(chain.Whole, chain.Model.Shape.Rows);
    private readonly RowSummary? withReports = chain.Whole.Shape.Reports.Count == 0 ? null : new(chain.Whole);
    private readonly int[] places = PlacesOf(chain.Model);
    private bool? statesAreDraws;

    /// <summary>For the path kernel to fill in.</summary>
    public bool[] Renewed { get; } = new bool[chain.Model.Shape.Rows];

    /// <summary>Those that were last added, row after row.</summary>
    public ReadOnlySpan<double> States => states.Span;

    public void Remember() => previous.CopyFrom(path);

    /// <summary>A state that is itself a draw counts as updated when that draw changes; any other, when a draw of its row does.</summary>
    [MethodImpl(Hot.Loop)]
    public void AddChanges(StateSums sums)
    {
        Span<long> before = MemoryMarshal.Cast<double, long>(previous.Values),
            after = MemoryMarshal.Cast<double, long>(path.Values);
        if (statesAreDraws ??= places.SequenceEqual(Enumerable.Range(0, after.Length)))
            SpanMath.CountDifferences(before, after, sums.Updates);
        else
            CountChanges(before, after, sums.Updates);
        var (renewals, renewed) = (sums.Renewals, Renewed);
        for (var row = 0; row < renewed.Length; row++)
            renewals[row] += Unsafe.BitCast<bool, byte>(renewed[row]);

        foreach (ref var updates in sums.Updates.AsSpan(places.Length))
            updates += model.Shape.Draws > 0 ? 1 : 0;
        foreach (ref var simulated in renewals.AsSpan(renewed.Length))
            simulated++;
        if (SpanMath.ContainsAny(after, Clamps))
            chain.Incidents.Note(Incident.DrawClamped);
    }

    /// <summary>
    /// For a sampler that knows which draws its moves of the path have changed, as against those that were carried along.
    /// </summary>
    public void AddChanges(StateSums sums, ReadOnlySpan<bool> changed)
    {
        Span<long> before = MemoryMarshal.Cast<double, long>(previous.Values),
            after = MemoryMarshal.Cast<double, long>(path.Values);
        for (var i = 0; i < changed.Length; i++)
            before[i] = after[i] ^ Unsafe.BitCast<bool, byte>(changed[i]);
        AddChanges(sums);
    }

    public void AddStates(StateSums sums, RandomStream random)
    {
        model.Trace(path, states);
        if (end?.Fill(chain.Parameters, states.Span, random) == false)
            chain.Incidents.Note(Incident.DiedAfterData);
        sums.Add(withReports is null ? states.Span : withReports.Along(states.Span));
    }

    /// <summary>For a sampler that replaces the path as a whole, or not at all.</summary>
    public void AddWhole(StateSums sums, bool isNew, RandomStream random)
    {
        Array.Fill(Renewed, isNew);
        model.SetParameters(chain.Parameters);
        AddChanges(sums);
        AddStates(sums, random);
    }

    /// <summary>All that the path last added carries at the last row of each series.</summary>
    public void WriteEnd(Span<double> carried)
    {
        if (model.Shape.HiddenStates > 0)
        {
            model.Carry(path, carried);
            return;
        }
        for (int row = 0, at = 0; at < carried.Length; at += width)
        {
            row = chain.Whole.Shape.SeriesOf(row).End;
            states.Slice((row - 1) * width, width).CopyTo(carried[at..]);
        }
    }

    /// <summary>For each value that is summarised, row after row: where in the path it lies, or −1.</summary>
    private static int[] PlacesOf(StateSpaceModel model) =>
        [
            .. from row in Enumerable.Range(0, model.Shape.Rows)
            from value in Enumerable.Range(0, model.Shape.States.Count + model.Shape.Reports.Count)
            select value < model.Shape.States.Count ? model.Structure.Rows.PlaceOf(row, value) : -1,
        ];

    /// <summary>As integers the comparisons need no branch, which here could not be predicted.</summary>
    [MethodImpl(Hot.Loop)]
    private void CountChanges(ReadOnlySpan<long> before, ReadOnlySpan<long> after, Span<int> updates)
    {
        for (int at = 0, knownRow = -1, rowChanged = 0; at < places.Length; at++)
        {
            if (places[at] is >= 0 and var place)
            {
                updates[at] += before[place] != after[place] ? 1 : 0;
                continue;
            }
            if (at >= (knownRow + 1) * summarised)
            {
                knownRow = at / summarised;
                var draws = path.Offset(knownRow)..path.Offset(knownRow + 1);
                rowChanged = before[draws].SequenceEqual(after[draws]) ? 0 : 1;
            }
            updates[at] += rowChanged;
        }
    }
}
