using MathNet.Numerics.Distributions;
using Pgas.Statistics;
using static Pgas.Tests.Core.QuantileSketchTests;

namespace Pgas.Tests.Core;

public class StatisticsTests
{
    [Theory, InlineData(0), InlineData(0.9), InlineData(0.998)]
    public void The_ESS_of_an_autoregression_is_near_its_formula(double persistence)
    {
        // The longest reaches lags that come from the transform rather than direct sums.
        var length = (int)(500 / (1 - persistence)) + 20_000;
        var summary = Diagnostics.Summarise("", [.. Enumerable.Range(0, 2).Select(seed => Autoregression(persistence, length, seed))]);
        Assert.InRange(summary.EssBulk.Value / (2 * length * (1 - persistence) / (1 + persistence)), 0.7, 1.4);
        Assert.InRange(summary.Rhat.Value, 0.999, 1.02);
    }

    [Theory, InlineData(1, 1), InlineData(0, 3)]
    public void R_hat_sees_a_chain_with_another_location_or_scale(double shift, double scale) =>
        Assert.True(
            Diagnostics.Summarise("", [Autoregression(0, 1000, 1), [.. Autoregression(0, 1000, 2).Select(x => shift + scale * x)]]).Rhat
                > 1.1
        );

    [Theory, InlineData(1), InlineData(3), InlineData(100)]
    public void Constant_or_very_few_draws_give_no_diagnostics_rather_than_NaN(int length)
    {
        var summary = Diagnostics.Summarise(
            "",
            [
                [.. Enumerable.Repeat(0.1, length)],
                [.. Enumerable.Repeat(0.1, length)],
            ]
        );
        Assert.Equal((0.1, null, null, null), (summary.Mean, summary.Rhat, summary.EssBulk, summary.McseMean));
    }

    [Theory, InlineData("normal"), InlineData("offset"), InlineData("lognormal"), InlineData("cauchy"), InlineData("sticky")]
    public void Sketched_quantiles_have_the_ranks_of_the_exact_ones_whatever_the_shape(string shape)
    {
        const int Length = 20_000;
        var chains = Enumerable
            .Range(0, 4)
            .Select(seed =>
                Autoregression(shape == "sticky" ? 0.99 : 0, Length, seed)
                    .Select(z =>
                        shape switch
                        {
                            "offset" => 1e9 + z / 1000,
                            "lognormal" => Math.Exp(3 * z),
                            "cauchy" => Cauchy.InvCDF(0, 1, Normal.CDF(0, 1, z)),
                            _ => z,
                        }
                    )
                    .ToArray()
            )
            .ToList();
        foreach (var probability in new[] { 0.05, 0.95 })
        {
            var estimate = QuantileSketches.Quantile([.. chains.Select(Sketch)], 0, probability);
            // The sketch must add less error than sampling itself leaves: here, two of its standard errors.
            var error = Math.Sqrt(0.05 * 0.95 / (4 * Length) * (shape == "sticky" ? 100 : 1));
            Fit.AssertNear(probability, chains.Average(chain => (double)chain.Count(x => x <= estimate) / Length), 2 * error, "the rank");
        }
    }

    [Theory, InlineData(0.01, 0, 0), InlineData(0.1, 0, 1), InlineData(4.2, 1, 8), InlineData(30, 21, 39)]
    public void Sketched_quantiles_of_counts_are_counts(double rate, double q5, double q95)
    {
        var sketches = Enumerable
            .Range(0, 4)
            .Select(seed => Sketch([.. Poisson.Samples(new Random(seed), rate).Take(20_000).Select(k => (double)k)]))
            .ToList();
        Assert.Equal((q5, q95), (QuantileSketches.Quantile(sketches, 0, 0.05), QuantileSketches.Quantile(sketches, 0, 0.95)));
    }

    private static double[] Autoregression(double persistence, int length, int seed)
    {
        var random = new RandomStream(seed);
        var x = random.Normal();
        return
        [
            .. Enumerable.Range(0, length).Select(_ => x = persistence * x + Math.Sqrt(1 - persistence * persistence) * random.Normal()),
        ];
    }
}
