using System.Numerics;
using System.Runtime.CompilerServices;
using Pgas.Vectors;

namespace Pgas.Statistics;

/// <summary>
/// A few of a series' values, its edges, in rising order from its minimum to its maximum. The counts alternate: the values at
/// the first edge, those in the stretch up to the second, those at the second, and so on. Edges not yet in use are NaN.
/// Counting is exact. The only guess is how a new edge divides the count of its stretch, and later values dilute that.
/// </summary>
internal readonly ref struct RankSummary(Span<double> edges, Span<int> counts)
{
    /// <summary>The edges crowd round the ranks that are this share of the way in from either end.</summary>
    private const float Tail = 0.05f;

    /// <summary>Room for the counts of sixteen edges, in whole vectors.</summary>
    private const int MostCounts = 32;

    public Span<double> Edges { get; } = edges;
    public Span<int> Counts { get; } = counts;

    /// <summary>The edges in use.</summary>
    public int Length
    {
        [MethodImpl(Hot.Inline)]
        get
        {
            var length = Edges.Length;
            while (length > 0 && double.IsNaN(Edges[length - 1]))
                length--;
            return length;
        }
    }

    /// <summary>Counts a value that is no edge, and makes it one if that is worth the loss of another.</summary>
    /// <param name="next">The number of edges below it.</param>
    [MethodImpl(Hot.Inline)]
    public void Offer(double value, int next)
    {
        var length = Length;
        if (length == Edges.Length && next > 0 && next < length && !NeedsSplitting(2 * next - 1))
            Counts[2 * next - 1]++;
        else
            Insert(value, next, length);
    }

    /// <summary>Copies the first <paramref name="length"/> edges, less those of least use if there is no room for them all.</summary>
    [MethodImpl(Hot.Inline)]
    public void ThinInto(RankSummary target, int length)
    {
        for (; length > target.Edges.Length; length--)
        {
            var dropped = LeastUseful(Counts[..(2 * length - 1)]);
            Counts[2 * dropped - 1] += Counts[2 * dropped] + Counts[2 * dropped + 1];
            for (var k = dropped; k < length - 1; k++)
                (Edges[k], Counts[2 * k]) = (Edges[k + 1], Counts[2 * k + 2]);
            for (var k = dropped; k < length - 2; k++)
                Counts[2 * k + 1] = Counts[2 * k + 3];
        }
        Edges[..length].CopyTo(target.Edges);
        Counts[..(2 * length - 1)].CopyTo(target.Counts);
    }

    /// <summary>A split guesses at ranks, so it is kept for stretches that are long for their distance from a wanted rank.</summary>
    [MethodImpl(Hot.Inline)]
    private bool NeedsSplitting(int stretch)
    {
        var (below, above) = (0, 0);
        foreach (var count in Counts[..stretch])
            below += count;
        foreach (var count in Counts[(stretch + 1)..])
            above += count;
        float inside = Counts[stretch],
            wanted = Tail * (below + inside + above),
            outside = Math.Min(below, above) - wanted;
        return inside >= MathF.Sqrt(wanted) + 4 * (outside > 0 ? outside : float.MaxNative(0, -outside - inside));
    }

    [MethodImpl(Hot.Loop)]
    private void Insert(double value, int next, int length)
    {
        var wider = new RankSummary(stackalloc double[QuantileSketches.EdgesEach + 1], stackalloc int[QuantileSketches.CountsEach + 2]);
        Edges[..next].CopyTo(wider.Edges);
        Edges[next..].CopyTo(wider.Edges[(next + 1)..]);
        if (next > 0)
            Counts[..(2 * next - 1)].CopyTo(wider.Counts);
        if (next < length)
            Counts[(2 * next)..].CopyTo(wider.Counts[(2 * next + 2)..]);
        (wider.Edges[next], wider.Counts[2 * next]) = (value + 0.0, 1);
        if (next > 0 && next < length)
        {
            var inside = Counts[2 * next - 1];
            var below = (int)Math.Round(inside * ShareBelow(next, value));
            (wider.Counts[2 * next - 1], wider.Counts[2 * next + 1]) = (below, inside - below);
        }
        wider.ThinInto(this, length + 1);
    }

    /// <summary>
    /// The share of a stretch that is below a new value. A monotone ratio of quadratics, with the neighbours' densities at its ends,
    /// levels off across a gap or a long tail. It is drawn towards a half, which is right on average for any shape.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    private double ShareBelow(int next, double value)
    {
        double width = Edges[next] - Edges[next - 1],
            way = (value - Edges[next - 1]) / width,
            rest = (Edges[next] - value) / width,
            below = way * (way + RelativeDensity(next, next - 1) * rest),
            above = rest * (rest + RelativeDensity(next, next + 1) * way),
            share = below / (below + above);
        return double.IsNaN(share) ? 0.5 : 0.5 + 0.75 * (share - 0.5);
    }

    /// <summary>The density where two stretches meet, as a multiple of the first one's. Each is named by its upper edge.</summary>
    [MethodImpl(Hot.Inline)]
    private double RelativeDensity(int own, int neighbour) =>
        neighbour == 0 || neighbour == Edges.Length
            ? 1
            : (1 + (Edges[own] - Edges[own - 1]) / (Edges[neighbour] - Edges[neighbour - 1]))
                / (1 + (Counts[2 * own - 1] + 1.0) / (Counts[2 * neighbour - 1] + 1.0));

    /// <summary>The inner edge whose loss adds least to the sum of the stretches' squared lengths, once ranks are magnified.</summary>
    [MethodImpl(Hot.Loop)]
    private static int LeastUseful(ReadOnlySpan<int> counts)
    {
        Span<int> ranks = stackalloc int[MostCounts];
        Span<float> places = stackalloc float[MostCounts];
        var total = 0;
        for (var i = 0; i < counts.Length; i++)
            ranks[i] = total += counts[i];
        var wanted = Tail * total;
        var middle = Magnify(new(total / 2f - wanted), wanted);
        for (var i = 0; i < counts.Length; i += Vector<int>.Count)
        {
            Vector<int> below = new(ranks[i..]),
                above = new Vector<int>(total) - below;
            var fromMiddle = Magnify(Vector.ConvertToSingle(Vector.Min(below, above)) - new Vector<float>(wanted), wanted) - middle;
            Vector.ConditionalSelect(Vector.LessThan(below, above), fromMiddle, -fromMiddle).CopyTo(places[i..]);
        }
        var (least, leastLoss) = (1, float.PositiveInfinity);
        for (var at = 2; at < counts.Length - 1; at += 2)
        {
            float before = places[at - 1] - places[at - 2],
                after = places[at + 1] - places[at],
                merged = places[at + 1] - places[at - 2],
                loss = merged * merged - before * before - after * after;
            if (loss < leastLoss)
                (least, leastLoss) = (at / 2, loss);
        }
        return least;
    }

    /// <summary>
    /// Enlarges distances from a wanted rank on two scales: its sampling error, and the whole tail, over which a sticky chain roams.
    /// </summary>
    [MethodImpl(Hot.Inline)]
    private static Vector<float> Magnify(Vector<float> distance, float wanted) =>
        distance / (new Vector<float>(1.5f * MathF.Sqrt(wanted)) + Vector.Abs(distance))
        + 0.5f * distance / (new Vector<float>(wanted) + Vector.Abs(distance));
}
