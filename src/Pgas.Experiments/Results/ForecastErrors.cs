using Pgas.Experiments.Cells;
using Pgas.Forecasting;

namespace Pgas.Experiments.Results;

/// <summary>The Monte Carlo errors of a forecast's quantiles and of its mean log scores, and the warnings that they call for.</summary>
internal sealed class ForecastErrors(Outlook outlook)
{
    /// <summary>In a prediction's sds. An ESS of 400, which the verdict asks of a parameter, leaves 0.13 in its 2.5% quantile.</summary>
    private const double RoughQuantile = 0.15,
        FineQuantile = 0.04;

    /// <summary>Of a mean log score.</summary>
    private const double RoughScore = 0.05,
        FineScore = 0.01;

    /// <summary>An error that rests on one or two draws says little about how many more are needed.</summary>
    private const double MostAdvisedGrowth = 100;

    private readonly double ofQuantiles = outlook.All.Max(at => at.Prediction.Error);
    private readonly double ofScores = outlook.ScoreGroups.Select(ErrorOfMean).DefaultIfEmpty().Max();

    public bool HasRoughScores => ofScores > RoughScore;

    public bool IsRough => ofQuantiles > RoughQuantile || HasRoughScores;

    /// <summary>How many times the draws would make the errors too small to matter.</summary>
    public double GrowthToBeFine => Growth(FineQuantile, FineScore);

    /// <summary>How many times the draws would bring the errors safely below those that are warned of.</summary>
    public double GrowthToBeUsable => Math.Max(2, Growth(0.85 * RoughQuantile, 0.6 * RoughScore));

    /// <summary>Of the mean of these log scores.</summary>
    public static double ErrorOfMean(List<Predicted> scores) =>
        Jackknife.ErrorOfMean(scores.ConvertAll(at => at.Prediction.Surprise.Jackknife));

    /// <summary>A forecast whose filter collapsed has a warning of its own, with other advice.</summary>
    public static IEnumerable<Warning> Warnings(CellResult result) =>
        !result.Plan.Sampler.PriorOnly && result.Forecast is { CollapsedRows: [] } forecast
            ? new ForecastErrors(forecast).Messages(result).Select(message => new Warning("rough forecast", Verdict.Doubtful, message))
            : [];

    private static string Place(Cell cell, ModelShape shape, List<Predicted> rough)
    {
        var rows = rough.DistinctBy(at => (at.Data.Unit, at.Row)).ToList();
        var names = rough.Select(at => at.NameIn(shape)).Distinct().ToList();
        return $"{Phrases.List(names, name => $"`{name}`")} at {Phrases.List(rows, at => cell.DescribeRow(at.Data, at.Row))}";
    }

    private double Growth(double forQuantiles, double forScores)
    {
        var excess = Math.Max(ofQuantiles / forQuantiles, ofScores / forScores);
        return excess * excess;
    }

    private IEnumerable<string> Messages(CellResult result)
    {
        if (ofQuantiles > RoughQuantile)
        {
            var place = Place(result.Cell, result.Plan.Shape, [.. outlook.All.Where(at => at.Prediction.Error > RoughQuantile)]);
            yield return $"the forecast's quantiles are rough for {place}: {outlook.Draws} draws leave a Monte Carlo error of up to "
                + $"{ofQuantiles:0.00} of a prediction's sd. {Advice(result)}";
        }
        if (HasRoughScores)
        {
            var scores = outlook.ScoreGroups.Where(same => ErrorOfMean(same) > RoughScore).SelectMany(same => same).ToList();
            var least = Math.Min(RoughScore, scores.Max(at => at.Prediction.Surprise.Error));
            var place = Place(result.Cell, result.Plan.Shape, scores.FindAll(at => at.Prediction.Surprise.Error >= least));
            var size = double.IsFinite(ofScores) ? $"a Monte Carlo error of about {ofScores:0.0#}" : "an unknown Monte Carlo error";
            yield return $"the held-out log scores are rough for {place}: few of the {outlook.Draws} draws came near the data there, "
                + $"so a mean in scores.csv has {size}, and is probably too low. {Advice(result)}";
        }
    }

    private string Advice(CellResult result)
    {
        var needed = 100 * Math.Ceiling(outlook.Draws * Math.Min(GrowthToBeUsable, MostAdvisedGrowth) / 100);
        var draws = (int)Math.Min(needed, ForecastDraws.MostAllowed(result));
        if (draws < 2 * outlook.Draws)
            return "No more draws fit in memory. A shorter `holdout` or `forecast.horizon` leaves room for more `forecast.draws`.";
        var sampler = result.Plan.Sampler;
        var iterations = Math.Ceiling((double)draws / sampler.Chains) * sampler.Thin;
        return $"Run it again with `forecast.draws={draws}{(draws > ForecastDraws.Distinct(result) ? $" iterations={iterations}" : "")}`.";
    }
}
