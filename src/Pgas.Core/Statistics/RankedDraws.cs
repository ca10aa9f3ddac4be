using System.Runtime.CompilerServices;
using MathNet.Numerics.Distributions;
using Pgas.Vectors;

namespace Pgas.Statistics;

/// <summary>Chains of equal length, with their finite draws ranked together. Ties share their average rank.</summary>
internal sealed class RankedDraws
{
    private const int MostRemembered = 1 << 20;

    /// <summary>The scores of whole ranks, which all the variables of a run share. Zero until one is needed.</summary>
    private static double[] remembered = [];

    private readonly int chains;
    private readonly int[] places;

    public RankedDraws(double[][] draws)
    {
        (chains, Sorted) = (draws.Length, new double[draws.Length * draws[0].Length]);
        for (var chain = 0; chain < chains; chain++)
            draws[chain].CopyTo(Sorted, chain * draws[0].Length);
        places = Enumerable.Range(0, Sorted.Length).ToArray();
        BucketSort.Sort(Sorted, places);
    }

    public double[] Sorted { get; }

    public double[][] NormalScores() => Scores(Sorted, places);

    /// <summary>Of the distances from a centre. They rise on both sides of it, so a merge puts them in order.</summary>
    [MethodImpl(Hot.Loop)]
    public double[][] FoldedScores(double centre)
    {
        var (sorted, distances, owners) = (Sorted, new double[places.Length], new int[places.Length]);
        var above = 0;
        while (above < sorted.Length && sorted[above] < centre)
            above++;
        for (int i = 0, below = above - 1; i < sorted.Length; i++)
        {
            var next = below < 0 || (above < sorted.Length && sorted[above] - centre < centre - sorted[below]) ? above++ : below--;
            (distances[i], owners[i]) = (Math.Abs(sorted[next] - centre), places[next]);
        }
        return Scores(distances, owners);
    }

    [MethodImpl(Hot.Loop)]
    private double[][] Scores(double[] sorted, int[] owners)
    {
        var (count, length, known) = (sorted.Length, sorted.Length / chains, remembered);
        if (known.Length != count)
            known = new double[count];
        if (count <= MostRemembered)
            remembered = known;
        var scores = new double[chains][];
        for (var chain = 0; chain < chains; chain++)
            scores[chain] = new double[length];
        for (int from = 0, to; from < count; from = to)
        {
            for (to = from + 1; to < count && sorted[to] == sorted[from];)
                to++;
            var score = to == from + 1 ? known[from] : 0;
            if (score == 0)
                score = Normal.InvCDF(0, 1, ((from + 1 + to) / 2.0 - 0.375) / (count + 0.25));
            if (to == from + 1)
                known[from] = score;
            for (var i = from; i < to; i++)
            {
                var (chain, draw) = Math.DivRem(owners[i], length);
                scores[chain][draw] = score;
            }
        }
        return scores;
    }
}
