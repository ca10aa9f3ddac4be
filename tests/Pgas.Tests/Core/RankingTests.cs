using MathNet.Numerics.Distributions;
using Pgas.Statistics;

namespace Pgas.Tests.Core;

public class RankingTests
{
    private static readonly double[] Awkward = [0, -0.0, double.Epsilon, -1e-310, double.MaxValue, double.MinValue, 1, 1, -1, 0.25];

    [Theory]
    [InlineData(0), InlineData(0.3), InlineData(1)]
    public void Scores_are_those_of_average_ranks(double tied)
    {
        double[][] chains = [Draws(tied, 1), Draws(tied, 2), Draws(tied, 3)];
        var ranked = new RankedDraws(chains);
        double[] all = [.. chains.SelectMany(chain => chain)];
        Assert.Equal(all.Order(), ranked.Sorted);
        Assert.Equal(ScoresOf(all), ranked.NormalScores().SelectMany(chain => chain));
        Assert.Equal(ScoresOf([.. all.Select(draw => Math.Abs(draw - 0.25))]), ranked.FoldedScores(0.25).SelectMany(chain => chain));
    }

    [Theory]
    [InlineData(0), InlineData(0.3), InlineData(1)]
    public void An_order_statistic_is_that_of_the_sorted_finite_values(double tied)
    {
        double[] draws = [double.NaN, .. Draws(tied, 1), double.NegativeInfinity];
        var finite = draws[..OrderStatistics.KeepFinite(draws)];
        Assert.Equal(Draws(tied, 1).Order(), finite.Select((_, rank) => OrderStatistics.At([.. finite], rank)));
    }

    private static double[] Draws(double tied, int seed)
    {
        var random = new Random(seed);
        double Draw() => random.NextDouble() < tied ? random.GetItems(Awkward, 1)[0] : random.NextDouble() - 0.5;
        return [.. Enumerable.Range(0, 100).Select(_ => Draw())];
    }

    private static IEnumerable<double> ScoresOf(double[] all) =>
        all.Select(draw => all.Count(other => other < draw) + (all.Count(other => other == draw) + 1) / 2.0)
            .Select(rank => Normal.InvCDF(0, 1, (rank - 0.375) / (all.Length + 0.25)));
}
