using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Pgas.Experiments.Cells;
using static Pgas.Experiments.Results.Phrases;

namespace Pgas.Experiments.Results;

/// <summary>Says what one observation's residuals show. A finding must be both beyond chance and large enough to matter.</summary>
/// <param name="among">The model's observations, which share the chance of a false alarm.</param>
internal sealed class FitChecks(CellPlan plan, string name, List<Residual> all, int among)
{
    private const int Fewest = 15,
        MostLags = 60,
        Tests = 6;

    /// <summary>For a model that is right, the chance of any finding at all.</summary>
    private const double FalseAlarms = 0.02;

    /// <summary>A residual beyond this comes once in 370.</summary>
    private const double Far = 3;

    private readonly double level = FalseAlarms / Tests / among;
    private readonly Residual[] residuals = [.. WithoutVagueStart(all)];

    private int Count => residuals.Length;

    /// <summary>Parameters that were fitted to these very rows shrink the residuals, and turn them against each other.</summary>
    private bool IsOverfitted => 10 * plan.Unknowns > Count * among;

    public IEnumerable<Remark.OfFit> Findings()
    {
        if (Count < Fewest)
            return [Say(Remark.OfFit.Unchecked, $"has too few residuals to check the fit by: {Count}.")];
        var scores = Array.ConvertAll(residuals, residual => residual.Score);
        var (mean, spread) = (scores.Average(), Spread(scores));
        Remark.OfFit?[] found = [spread ?? Outliers(), Bias(mean, scores.StandardDeviation()), Memory(), Spells()];
        List<Remark.OfFit> findings = [.. found.OfType<Remark.OfFit>()];
        return findings.Count > 0
            ? findings
            :
            [
                Shape(scores) ?? Say(
                    Remark.OfFit.Fine,
                    $"is predicted as well as the model claims: its {Count} residuals show no pattern."
                ),
            ];
    }

    /// <summary>Until the data have pinned the states down, the bands are so wide that every residual is near zero.</summary>
    private static IEnumerable<Residual> WithoutVagueStart(List<Residual> residuals)
    {
        var usual = residuals.Select(residual => residual.Width).Where(double.IsFinite).Median();
        return residuals
            .GroupBy(residual => residual.Data, ReferenceEqualityComparer.Instance)
            .SelectMany(unit => unit.SkipWhile(residual => usual > 0 && residual.Width > 5 * usual));
    }

    private static double TwoSided(double z) => 2 * Normal.CDF(0, 1, -Math.Abs(z));

    /// <summary>Outliers count only as far, so that one of them is not taken for a wide spread.</summary>
    private Remark.OfFit? Spread(double[] scores)
    {
        var centre = scores.Median();
        var variance = scores.Select(score => Math.Clamp(score - centre, -Far, Far)).Variance();
        var below = ChiSquared.CDF(Count - 1, (Count - 1) * variance);
        if (2 * Math.Min(below, 1 - below) > level || variance is > 0.8 and < 1.2 || (IsOverfitted && variance < 1))
            return null;
        var outside = Percent(scores.Count(score => Math.Abs(score) > 1.96) / (double)Count);
        var figures = $"the residuals have an sd of {Math.Sqrt(variance):0.00} and not 1, and {outside} of the data lie outside the 95% bands";
        return variance > 1
            ? Say(
                "narrow",
                $"is predicted with too little spread: {figures}. The data are overdispersed for this model, which needs more noise."
            )
            : Say("wide", $"is predicted with too much spread: {figures}. A noise may be too large, or held up by its prior.");
    }

    private Remark.OfFit? Outliers()
    {
        List<Residual> far = [.. residuals.Where(residual => Math.Abs(residual.Score) > Far)];
        if (far.Count == 0)
            return null;
        var (worst, expected) = (far.MaxBy(residual => Math.Abs(residual.Score)), Count * TwoSided(Far));
        var areMany = far.Count > 2 * expected && SpecialFunctions.GammaLowerRegularized(far.Count, expected) < level / 2;
        return areMany || Count * TwoSided(worst.Score) < level / 2
            ? Say(
                "outliers",
                $"has {far.Count} {(far.Count == 1 ? "value" : "values")} far outside the predictions, the worst at "
                    + $"{plan.Cell.DescribeRow(worst.Data, worst.Row)}. Check the data there, or allow for heavier tails."
            )
            : null;
    }

    private Remark.OfFit? Bias(double mean, double sd) =>
        TwoSided(mean * Math.Sqrt(Count) / Math.Max(1, sd)) < level && Math.Abs(mean) > 0.1
            ? Say("bias", $"is predicted too {(mean > 0 ? "low" : "high")} on the whole: the residuals average {mean:0.00} and not 0.")
            : null;

    /// <summary>A season is the first high peak that follows a trough.</summary>
    private Remark.OfFit? Memory()
    {
        var lags = Correlations(score => Math.Clamp(score, -Far, Far), Math.Min(MostLags, Count / 4));
        bool IsBeyondChance(int at) =>
            (IsOverfitted ? lags[at].Value : Math.Abs(lags[at].Value)) > 0.1
                && TwoSided(lags[at].Z) < level / 2 / (at == 0 ? 1 : lags.Length);
        var (highest, lowest) = (lags.Skip(2).Select(lag => lag.Value).DefaultIfEmpty().Max(), lags[0].Value);
        for (var at = 1; at < lags.Length; lowest = Math.Min(lowest, lags[at++].Value))
        {
            var (value, isPeak) = (lags[at].Value, at + 1 == lags.Length || lags[at].Value >= lags[at + 1].Value);
            if (at > 1 && isPeak && IsBeyondChance(at) && value > 0.7 * highest && lowest < value / 4)
            {
                return Say(
                    "season",
                    $"has a missed season or cycle: residuals {at + 1} rows apart have a correlation of {value:0.00}."
                );
            }
        }
        if (Enumerable.Range(0, lags.Length).Where(IsBeyondChance).ToList() is not { Count: > 0 } found)
            return null;
        var worst = found.MaxBy(at => Math.Abs(lags[at].Value));
        return Say(
            "autocorrelation",
            $"has a pattern in time that the model misses: residuals {worst + 1} {(worst == 0 ? "row" : "rows")} apart have a correlation of "
                + $"{lags[worst].Value:0.00}."
        );
    }

    private Remark.OfFit? Spells()
    {
        var lags = Correlations(score => Math.Min(Math.Abs(score), Far), Math.Min(5, Count / 4));
        return lags.Average(lag => lag.Value) > 0.08 && Normal.CDF(0, 1, -lags.Sum(lag => lag.Z) / Math.Sqrt(lags.Length)) < level / 2
            ? Say("spells", "has calm and wild spells that the model misses: large residuals come together. Its noise may vary with time.")
            : null;
    }

    private Remark.OfFit? Shape(double[] scores)
    {
        var bins = Math.Min(10, Count / 5);
        var counts = scores.CountBy(score => Math.Min(bins - 1, (int)(bins * Normal.CDF(0, 1, score)))).ToDictionary();
        var distance = Enumerable.Range(0, bins).Average(bin => Math.Pow(counts.GetValueOrDefault(bin) * (double)bins / Count - 1, 2));
        return distance > 0.02 && 1 - ChiSquared.CDF(bins - 1, Count * distance) < level
            ? Say(
                "shape",
                "has another shape than its predictions: the PIT is not uniform. Its distribution may be skewed, or have other tails."
            )
            : null;
    }

    /// <summary>Within units, from lag 1 on.</summary>
    private (double Value, double Z)[] Correlations(Func<double, double> transform, int lags)
    {
        var values = Array.ConvertAll(residuals, residual => transform(residual.Score));
        var (mean, variance) = (values.Average(), values.PopulationVariance());
        var (sums, pairs) = (new double[lags], new int[lags]);
        for (var i = 0; i < Count; i++)
        {
            for (
                var j = i - 1; j >= 0 && ReferenceEquals(residuals[j].Data, residuals[i].Data)
                    && residuals[i].Row - residuals[j].Row <= lags; j--
            )
            {
                sums[residuals[i].Row - residuals[j].Row - 1] += (values[i] - mean) * (values[j] - mean) / variance;
                pairs[residuals[i].Row - residuals[j].Row - 1]++;
            }
        }
        return
        [
            .. sums.Zip(
                pairs,
                (sum, count) => count < 10 || !double.IsFinite(sum) ? (0, 0) : (sum / Math.Max(count, Count / 2.0), sum / Math.Sqrt(count))
            ),
        ];
    }

    private Remark.OfFit Say(string kind, string message) => new(name, kind, $"`{name}` {message}");
}
