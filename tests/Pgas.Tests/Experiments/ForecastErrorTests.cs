using System.Text.RegularExpressions;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Pgas.Experiments.Results;
using Pgas.Forecasting;

namespace Pgas.Tests.Experiments;

/// <summary>Forecasts use enough draws, or say that they are rough.</summary>
public sealed class ForecastErrorTests : IDisposable
{
    /// <summary>The fitted rows say nothing of <c>b</c>, so the held-out row's prediction is as wide as its prior.</summary>
    private const string Unlearnt = "input law\nparam b ~ normal(0, 10)\nobservation { y ~ CALL b * law, 0.02) }",
        Data = "y,law\n0,0\n0.01,0\n1,1\n";

    private readonly Sandbox box = new();

    public void Dispose() => box.Dispose();

    [Fact]
    public void The_stated_errors_are_the_spread_over_fresh_draws()
    {
        const int Replicates = 200;
        var random = new Random(1);
        var mixtures = Enumerable.Range(0, Replicates)
            .Select(_ => new NormalMixture([.. Enumerable.Range(0, 200).Select(_ => (Normal.Sample(random, 0, 0.8), 0.6))]))
            .ToList();
        var scores = mixtures.ConvertAll(mixture => mixture.Judge(1.5, isHeldOut: true));
        var predictions = mixtures.ConvertAll(mixture => mixture.Describe());
        var tolerance = Fit.Errors / Math.Sqrt(2 * Replicates);
        Fit.AssertNear(1, scores.Average(score => score.Error) / scores.Select(score => score.LogScore).StandardDeviation(), tolerance);
        var stated = mixtures.Zip(predictions, (mixture, prediction) => mixture.ErrorOf(prediction)).Average();
        Fit.AssertNear(1, stated / predictions.Select(prediction => prediction.Upper).StandardDeviation(), tolerance);
    }

    [Fact]
    public void A_quantile_that_lies_well_within_one_value_has_little_error()
    {
        var mixture = new NormalMixture([.. Enumerable.Range(0, 200).Select(i => (i % 3 == 0 ? 1.0 : 0, 0.0))]);
        Assert.InRange(mixture.ErrorOf(mixture.Describe()), 0, 0.1);
    }

    /// <summary>With 200 draws the error would be 0.19 sd. All 4,000 leave 0.04.</summary>
    [Theory, Trait("Category", "Long")]
    [InlineData("normal(", 1), InlineData("normal(", 2), InlineData("normal(", 3), InlineData("student_t(1e9,", 1)]
    public void Quantiles_that_rest_on_the_parameters_get_more_draws(string call, int seed)
    {
        var result = Run(call, "y,law\n0,0\n0.01,0\n,1\n", $"seed={seed} chains=4 iterations=1000 forecast.horizon=1");
        var prediction = result.Forecast.All.Single().Prediction;
        Assert.InRange(prediction.Error, 0.01, 0.05);
        Fit.AssertNear(-19.6, prediction.Lower, Fit.Errors * 10 * prediction.Error);
        Fit.AssertNear(19.6, prediction.Upper, Fit.Errors * 10 * prediction.Error);
        Assert.Equal(Verdict.Converged, Verdicts.Reach(result).Verdict);
    }

    [Theory, Trait("Category", "Long"), InlineData(1), InlineData(2), InlineData(3)]
    public void A_score_that_few_draws_carry_is_called_rough_and_the_advice_mends_it(int seed)
    {
        var settings = $"seed={seed} chains=4 holdout=1";
        var (verdict, warnings) = Verdicts.Reach(Run("normal(", Data, $"{settings} iterations=500"));
        Assert.Equal(Verdict.Doubtful, verdict);
        var message = Assert.Single(warnings).Message;
        Assert.StartsWith("the held-out log scores are rough for `y` at row 3", message);

        var advice = Regex.Match(message, @"`(forecast\.draws=\d+ iterations=\d+)`").Groups[1].Value;
        var mended = Run("normal(", Data, $"{settings} {advice}");
        var score = mended.Forecast.Scored.Single().Prediction.Surprise;
        Assert.Equal(Verdict.Converged, Verdicts.Reach(mended).Verdict);
        Fit.AssertNear(Normal.PDFLn(0, 10, 1), score.LogScore, Fit.Errors * score.Error);
    }

    [Fact]
    public void Too_few_draws_for_the_quantiles_are_named_with_their_rows()
    {
        var result = Run("normal(", "y,law\n0,0\n,0\n,1\n", "chains=2 iterations=50 forecast.horizon=2");
        var message = Assert.Single(ForecastErrors.Warnings(result)).Message;
        Assert.StartsWith("the forecast's quantiles are rough for `y` at row 3:", message);
        Assert.Matches(@"forecast\.draws=\d+ iterations=\d+", message);
    }

    private CellResult Run(string call, string data, string settings) =>
        box.PlanOf(Unlearnt.Replace("CALL", call), data, $"method=pgas warmup=100 {settings}").Run();
}
