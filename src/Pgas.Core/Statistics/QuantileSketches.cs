using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas.Statistics;

/// <summary>
/// Estimates the 5% and 95% quantiles of many series in fixed memory, whatever their scale or shape. Each series has a
/// <see cref="RankSummary"/> whose edges crowd round those two ranks. A quantile is always one of the edges, and so a value that
/// the series has had. NaN is left out. A copy stays packed until it is used, as most checkpoints are only stored.
/// </summary>
internal sealed class QuantileSketches
{
    public const int EdgesEach = 12,
        CountsEach = 2 * EdgesEach - 1,
        BytesEach = EdgesEach * sizeof(double) + CountsEach * sizeof(int);

    /// <summary>The counts go no further, and by then the quantiles are settled.</summary>
    private const long MostValues = int.MaxValue;

    private readonly Lock unpacking = new();
    private SketchArrays? arrays;
    private ReadOnlyMemory<byte> packed;

    public QuantileSketches(int series) => packed = SketchArrays.PackEmpty(series);

    /// <param name="packed">It is kept, and never changed.</param>
    public QuantileSketches(ReadOnlyMemory<byte> packed) => this.packed = packed;

    public double[] Edges => (arrays ?? Unpack()).Edges;
    public int[] Counts => (arrays ?? Unpack()).Counts;

    public ReadOnlyMemory<byte> Packed
    {
        get
        {
            lock (unpacking)
                return arrays?.Pack() ?? packed;
        }
    }

    /// <summary>The values that each series has had.</summary>
    public long Count { get; set; }

    /// <summary>What these sketches were made from, until a value is added. A finished run reports what it always did.</summary>
    public Format1Histograms? Original
    {
        get => field?.Count == Count ? field : null;
        init;
    }

    public RankSummary this[int series] => (arrays ?? Unpack())[series];

    public QuantileSketches Copy() => new(Packed) { Count = Count, Original = Original };

    [MethodImpl(Hot.Loop)]
    public void AddAll(ReadOnlySpan<double> values)
    {
        if (++Count > MostValues)
            return;
        for (var series = 0; (series = CountOrdinary(values, series)) < values.Length; series++)
            AddCandidate(series, values[series]);
    }

    /// <param name="ordinal">Counts this series' values from 1. The caller updates <see cref="Count"/>.</param>
    [MethodImpl(Hot.Inline)]
    public void Add(int series, double value, long ordinal)
    {
        if (ordinal <= MostValues && !TryCount(Edges, Counts, series, value))
            AddCandidate(series, value);
    }

    /// <summary>A quantile of one series, over all chains together.</summary>
    public static double Quantile(IReadOnlyList<QuantileSketches> chains, int series, double probability) =>
        chains.All(chain => chain.Original is not null)
            ? Format1Histograms.Quantile([.. chains.Select(chain => chain.Original!)], series, probability)
            : new PooledRanks(chains, series).Quantile(probability);

    private SketchArrays Unpack()
    {
        lock (unpacking)
        {
            (arrays, packed) = (arrays ?? SketchArrays.Unpack(packed), default);
            return arrays;
        }
    }

    /// <summary>The usual case of <see cref="Add"/>, in a loop without calls.</summary>
    /// <returns>The first series whose value needs more than counting, or else the number of series.</returns>
    [MethodImpl(Hot.Loop)]
    private int CountOrdinary(ReadOnlySpan<double> values, int series)
    {
        var (edges, counts) = (Edges, Counts);
        while ((uint)series < (uint)values.Length && TryCount(edges, counts, series, values[series]))
            series++;
        return series;
    }

    /// <summary>Declines a new extreme, and a value that takes its count to 1, 2, 3, 4, 6, 8, 12, ..., which may become an edge.</summary>
    [MethodImpl(Hot.Inline)]
    private static bool TryCount(double[] edges, int[] counts, int series, double value)
    {
        var slot = SpanMath.PlaceAmongTwelve(edges.AsSpan(series * EdgesEach, EdgesEach), value) - 1;
        if ((uint)slot >= CountsEach)
            return false;
        ref var count = ref counts[series * CountsEach + slot];
        var raised = count + 1;
        if ((raised & -raised) > raised >> 2)
            return false;
        count = raised;
        return true;
    }

    [MethodImpl(Hot.Loop)]
    private void AddCandidate(int series, double value)
    {
        var summary = this[series];
        var place = SpanMath.PlaceAmongTwelve(summary.Edges, value);
        if (place % 2 == 1)
            summary.Counts[place - 1]++;
        else if (!double.IsNaN(value))
            summary.Offer(value, place / 2);
    }
}
