using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Smc;

/// <summary>
/// The family tree of a sweep. Generations are appended to an arena; when it is full, the branches that have died out are
/// dropped, which leaves about T + N log N nodes (Jacob, Murray and Rubenthaler, 2015).
/// </summary>
internal sealed unsafe class Lineages
{
    public const long ArenaBytes = 96L << 20;

    /// <summary>For a sampler that has several sweeps, each of which is a small part of its time.</summary>
    public const long SmallArenaBytes = 2L << 20;
    private const int LongRow = 512;

    private readonly int count,
        stride,
        width;
    private readonly int[]? offsets;
    private readonly Particles firstDraws;
    private readonly Generation[] generations;
    private readonly int[] rank;
    private readonly List<int> survivors = [];
    private AlignedBuffer<int> parents;
    private AlignedBuffer<double> values;
    private int used,
        prunedRows;

    public Lineages(ModelShape shape, int count, long arenaBytes = ArenaBytes)
    {
        (this.count, stride, width, offsets) = (count, Simd.Pad(count), shape.Draws, shape.Offsets);
        firstDraws = new(shape.InitialDraws, count);
        generations = new Generation[shape.Rows];
        rank = new int[stride];
        var nodes = (int)Math.Min((shape.Rows - 1L) * stride, Math.Max(4L * stride, arenaBytes / (4 + 8 * width)));
        (parents, values) = (new(nodes), new((long)nodes * width));
    }

    /// <summary>Where the draws of the next row belong.</summary>
    public nint NextDraws => (nint)(values.Pointer + (nint)used * width);

    public void Start(Particles draws)
    {
        (used, prunedRows) = (0, 0);
        firstDraws.CopyFrom(draws);
    }

    /// <returns>How many of the rows there is room for, which is at least one.</returns>
    [MethodImpl(Hot.Inline)]
    public int Reserve(int firstRow, int rows)
    {
        if (used + stride > parents.Length)
            MakeRoom(firstRow - 1);
        return rows == 1 ? 1 : Math.Min(rows, (parents.Length - used) / stride);
    }

    /// <summary>Adds reserved rows whose draws are in place.</summary>
    /// <param name="ancestors">Each in the low bits of a double.</param>
    [MethodImpl(Hot.Loop)]
    public void Record(int firstRow, int rows, AlignedBuffer<double> ancestors)
    {
        var source = ancestors.Pointer;
        for (int* at = parents.Pointer + used, end = at + rows * stride; at < end; at += Simd.Lanes, source += Simd.Lanes)
            Lanes8.StoreLow(Lanes8.Load(source), at);
        var (start, size) = (used, stride);
        foreach (ref var generation in generations.AsSpan(firstRow, rows))
            (generation, start) = (new(start, size, 0), start + size);
        used = start;
        GC.KeepAlive(ancestors);
    }

    [MethodImpl(Hot.Loop)]
    public void Record(int row, Particles draws, AlignedBuffer<int> ancestors)
    {
        if (row == 0)
        {
            Start(draws);
            return;
        }
        Reserve(row, 1);
        generations[row] = new(used, stride, 0);
        Append(draws.Pointer, (void*)NextDraws, stride * (offsets is null ? width : offsets[row + 1] - offsets[row]) * sizeof(double));
        Append(ancestors.Pointer, parents.Pointer + used, stride * sizeof(int));
        used += stride;
    }

    /// <summary>Writes the path that ends in <paramref name="particle"/>, and notes the rows at which it is not particle 0.</summary>
    [MethodImpl(Hot.Loop)]
    public void Trace(int particle, Trajectory path, Span<bool> renewed)
    {
        var (rows, draws) = (generations, width);
        var stored = values.Pointer;
        var links = parents.Pointer;
        var (ends, draw) = (offsets, path.AddressOf(rows.Length));
        for (var row = rows.Length - 1; row > 0; row--)
        {
            var (start, size, reference) = rows[row];
            var drawn = ends is null ? draws : ends[row + 1] - ends[row];
            var source = stored + (nint)start * draws + particle;
            draw -= drawn * sizeof(double);
            for (var j = 0; j < drawn; j++, source += size)
                ((double*)draw)[j] = *source;
            renewed[row] = particle != reference;
            particle = (links + start)[particle];
        }
        firstDraws.Read(particle, path[0]);
        renewed[0] = particle != 0;
    }

    /// <summary>Long rows bypass the cache: hardly any of them is read again, and they would push out what is.</summary>
    [MethodImpl(Hot.Inline)]
    private void Append(void* source, void* target, nint bytes)
    {
        if (Avx.IsSupported && stride >= LongRow)
            for (nint i = 0; i < bytes; i += 32)
                Vector256.Load((byte*)source + i).StoreAlignedNonTemporal((byte*)target + i);
        else
            for (nint i = 0; i < bytes; i += 32)
                Unsafe.CopyBlockUnaligned((byte*)target + i, (byte*)source + i, 32);
    }

    private void MakeRoom(int lastRow)
    {
        Compact(MarkSurvivors(lastRow), lastRow);
        (prunedRows, used) = (lastRow, Simd.Pad(used));
        if (used + stride <= parents.Length / 2)
            return;
        var (oldParents, oldValues) = (parents, values);
        parents = new(checked(2 * oldParents.Length));
        values = new(checked(2 * oldValues.Length));
        oldParents.Span.CopyTo(parents.Span);
        oldValues.Span.CopyTo(values.Span);
    }

    /// <summary>
    /// Stacks each generation's surviving nodes and then their number, newest generation first, and renumbers their parents.
    /// Stops at a generation that was pruned before and has lost nothing since.
    /// </summary>
    /// <returns>The oldest row that must be moved.</returns>
    [MethodImpl(Hot.Loop)]
    private int MarkSurvivors(int lastRow)
    {
        survivors.Clear();
        for (var i = 0; i < count; i++)
            survivors.Add(i);
        for (int row = lastRow, from = 0; ; row--)
        {
            var to = survivors.Count;
            survivors.Add(to - from);
            if (row == 1)
                return row;
            var links = parents.Pointer + generations[row].Start;
            for (var k = from; k < to; k++)
            {
                var parent = links[survivors[k]];
                if (rank[parent] == 0)
                    survivors.Add(parent);
                rank[parent] = 1;
            }
            var found = System.Runtime.InteropServices.CollectionsMarshal.AsSpan(survivors)[(to + 1)..];
            found.Sort();
            for (var k = 0; k < found.Length; k++)
                rank[found[k]] = k;
            for (var k = from; k < to; k++)
                links[survivors[k]] = rank[links[survivors[k]]];
            foreach (var parent in found)
                rank[parent] = 0;
            from = to + 1;
            if (row - 1 > prunedRows || found.Length < generations[row - 1].Size)
                continue;
            survivors.RemoveRange(from, found.Length);
            return row;
        }
    }

    /// <summary>Survivors are in ascending order and only move down, so that nothing is overwritten before it is read.</summary>
    [MethodImpl(Hot.Loop)]
    private void Compact(int firstRow, int lastRow)
    {
        used = generations[firstRow].Start;
        for (int row = firstRow, top = survivors.Count; row <= lastRow; row++)
        {
            var (start, size, reference) = generations[row];
            var kept = survivors[top - 1];
            top -= kept + 1;
            for (var k = 0; k < kept; k++)
                parents.Pointer[used + k] = parents.Pointer[start + survivors[top + k]];
            for (var j = 0; j < width; j++)
            {
                double* from = values.Pointer + (nint)start * width + j * size,
                    to = values.Pointer + (nint)used * width + j * kept;
                for (var k = 0; k < kept; k++)
                    to[k] = from[survivors[top + k]];
            }
            generations[row] = new(used, kept, survivors[top] == reference ? 0 : -1);
            used += kept;
        }
    }

    /// <summary>Where a row's nodes stand, and which of them is the reference particle: 0, or −1 once it is dropped.</summary>
    private readonly record struct Generation(int Start, int Size, int Reference);
}
