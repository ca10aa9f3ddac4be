using Pgas.Learning;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Guiding;

/// <summary>
/// Roughly how many steps the slowest parameter or draw takes for one effective draw, from the spread between short batches over the
/// spread within them. A move that is stuck in a part of the posterior looks quick by itself, so it is held to the spread that all moves
/// together reached before.
/// </summary>
internal sealed class MixingMeter
{
    public const double Slowest = 1e4;
    private const int Batch = 8,
        FewestBatches = 3;

    /// <summary>Of a longer path, it follows so many draws: stretches of them, so that all kinds in a row are among those.</summary>
    private const int MostDraws = 8192,
        Stretch = 64;

    private readonly IReadOnlyList<Parameter> ranges;
    private readonly RunningMoments batch,
        batchMeans;
    private readonly Memory<double> within,
        reached;
    private readonly double[] point;
    private readonly int[] followed;

    public MixingMeter(ModelShape shape, ChainMemory memory)
    {
        var length = (int)Trajectory.LengthOf(shape);
        followed = [.. Enumerable.Range(0, length).Where(place => place / Stretch % (1 + (length - 1) / MostDraws) == 0)];
        (ranges, point) = (shape.Parameters, new double[shape.Parameters.Count + followed.Length]);
        (batch, batchMeans) = (new(point.Length, 0, memory), new(point.Length, 0, memory));
        (within, reached) = (memory.ReserveForWarmup(point.Length), memory.ReserveForWarmup(point.Length));
    }

    /// <summary>In this stretch.</summary>
    public double Count => batchMeans.Count * Batch + batch.Count;

    public void Add(ReadOnlySpan<double> parameters, Trajectory path)
    {
        for (var i = 0; i < parameters.Length; i++)
            point[i] = Unconstrained.FromValue(ranges[i], parameters[i]);
        var draws = path.Values;
        for (var i = 0; i < followed.Length; i++)
            point[parameters.Length + i] = draws[followed[i]];
        batch.Add(point);
        if (batch.Count < Batch)
            return;
        batchMeans.Add(batch.Means);
        SpanMath.AddScaled(within.Span, 1.0 / (Batch - 1), batch.Squares);
        batch.Clear();
    }

    /// <summary>Ends a stretch.</summary>
    /// <param name="isOfOneMove">Otherwise its spread becomes the one that single moves are held to.</param>
    /// <returns>Null if it was too short to tell.</returns>
    public double? Read(Trajectory path, bool isOfOneMove)
    {
        var (batches, ofParameters, ofPath) = (batchMeans.Count, 1.0, 1.0);
        for (var i = 0; i < point.Length && batches >= FewestBatches; i++)
        {
            var (inside, between) = (within.Span[i] / batches, batchMeans.Squares[i] / (batches - 1));
            if (!isOfOneMove)
                reached.Span[i] = inside + between;
            var steps = Batch * (reached.Span[i] > 10 * (inside + between) ? reached.Span[i] : between) / inside;
            steps = steps < Slowest ? steps : Slowest;

            // A count may rightly never change.
            if (i < ranges.Count)
                ofParameters = Math.Max(ofParameters, steps);
            else if (!double.IsInteger(path.Values[followed[i - ranges.Count]]))
                ofPath = Math.Max(ofPath, steps);
        }
        batch.Clear();
        batchMeans.Clear();
        within.Span.Clear();

        // The worst of many is worse than any by chance alone.
        double Luck(int among) => 1 + Math.Sqrt(3 * PortableMath.Log(Math.Max(1, among)) / (batches - 1));
        return batches < FewestBatches ? null : Math.Max(1, Math.Max(ofParameters / Luck(ranges.Count), ofPath / Luck(followed.Length)));
    }
}
