using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Pgas.Vectors;
using static Pgas.Statistics.QuantileSketches;

namespace Pgas.Statistics;

/// <summary>
/// The numbers of <see cref="QuantileSketches"/>, and their packed form, which loses nothing and is part of the stored format.
/// It is the number of series; and then, unless all are empty, for each its edges in use, those edges, and their counts.
/// Whole numbers take seven bits to a byte, and a series whose edges are all whole stores them so too.
/// </summary>
internal sealed record SketchArrays(double[] Edges, int[] Counts)
{
    /// <summary>Added to the number of edges.</summary>
    private const int AreWhole = 0x80;

    /// <summary>Enough for a continuous state, unless its chain is very long.</summary>
    private const int UsualBytes = 1 + 8 * EdgesEach + 38;

    public static ReadOnlyMemory<byte> PackEmpty(int series) => BitConverter.GetBytes(series);

    [MethodImpl(Hot.Loop)]
    public static SketchArrays Unpack(ReadOnlyMemory<byte> packed)
    {
        var bytes = MemoryMarshal.TryGetArray(packed, out var shared) ? shared : packed.ToArray();
        using var reader = new BinaryReader(new MemoryStream(bytes.Array!, bytes.Offset, bytes.Count));
        var series = reader.ReadInt32();
        var arrays = new SketchArrays(new double[series * EdgesEach], new int[checked(series * CountsEach)]);
        Array.Fill(arrays.Edges, double.NaN);
        for (var i = 0; i < series && bytes.Count > sizeof(int); i++)
        {
            var head = reader.ReadByte();
            var length = head & ~AreWhole;
            var summary = arrays[i];
            for (var k = 0; k < length; k++)
                summary.Edges[k] = head >= AreWhole ? reader.Read7BitEncodedInt() : reader.ReadDouble();
            for (var k = 0; k < 2 * length - 1; k++)
                summary.Counts[k] = reader.Read7BitEncodedInt();
        }
        return arrays;
    }

    public RankSummary this[int series] => new(Edges.AsSpan(series * EdgesEach, EdgesEach), Counts.AsSpan(series * CountsEach, CountsEach));

    [MethodImpl(Hot.Loop)]
    public ReadOnlyMemory<byte> Pack()
    {
        var series = Edges.Length / EdgesEach;
        var stream = new MemoryStream((int)Math.Min(sizeof(int) + (long)series * UsualBytes, Array.MaxLength));
        using var writer = new BinaryWriter(stream);
        writer.Write(series);
        for (var i = 0; i < series; i++)
        {
            var summary = this[i];
            var edges = summary.Edges[..summary.Length];
            var areWhole = true;
            foreach (var edge in edges)
                areWhole &= double.IsPositive(edge) && edge == (int)edge;
            writer.Write((byte)(edges.Length + (areWhole ? AreWhole : 0)));
            if (!areWhole)
                writer.Write(MemoryMarshal.AsBytes(edges));
            for (var k = 0; areWhole && k < edges.Length; k++)
                writer.Write7BitEncodedInt((int)edges[k]);
            for (var k = 0; k < 2 * edges.Length - 1; k++)
                writer.Write7BitEncodedInt(summary.Counts[k]);
        }
        return stream.Length > stream.Capacity * 0.8 ? stream.GetBuffer().AsMemory(0, (int)stream.Length) : stream.ToArray();
    }
}
