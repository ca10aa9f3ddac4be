using Pgas.Reports;
using Pgas.Statistics;

namespace Pgas.Tests.Generated;

/// <summary>Says what in a run's tables differs from a reference by more than chance.</summary>
internal sealed class Judge(Results results, IReference exact)
{
    /// <summary>A little more than in other tests, because a thousand models make some 100,000 comparisons.</summary>
    public const double Errors = 5;

    /// <summary>The reference's name for the observation one row past the end.</summary>
    public const string Next = "next y";

    // States, forecasts and scores come with no standard error, so they get these allowances: in sds, in probability and in logs.
    private const double MomentAllowance = 0.25;
    private const double RankAllowance = 0.04;
    private const double ScoreAllowance = 0.25;

    /// <summary>A rough score may be far too low. By Markov's inequality, under one in a thousand is too high by this much.</summary>
    private const double RoughExcess = 7;

    /// <returns>Null if the reference cannot be relied on.</returns>
    public List<string> Posterior() =>
        exact.IsReliable ? [.. Likelihood(), .. Scores(), .. Parameters(), .. States(), .. Forecast()] : null;

    public IEnumerable<string> Likelihood()
    {
        var (value, error) = exact.LogLikelihood;
        foreach (var what in new[] { "likelihood", "evidence" })
        {
            foreach (var row in results.Table(what))
            {
                var found = row.Number($"log_{what}");
                var ownError = row["se"] == "" ? 0 : row.Number("se");
                if (!(Math.Abs(found - value) <= 1e-6 + Errors * double.Hypot(error, ownError)))
                    yield return $"the log {what} is {found:G8} ± {ownError:G2}, not {value:G8} ± {error:G2}";
            }
        }
    }

    private IEnumerable<string> Scores()
    {
        var rows = results.Table("scores");
        foreach (var (name, (value, error)) in exact.Scores)
        {
            if (rows.Find(row => row["variable"] == name)?.Number("log_score") is not { } found)
                yield return $"{name} has no score";
            else if (results.HasRoughScores ? found > value + RoughExcess : !(Math.Abs(found - value) <= ScoreAllowance + Errors * error))
                yield return $"the score of {name} is {found:0.00}, not {value:0.00} ± {error:G2}";
        }
    }

    private IEnumerable<string> Parameters()
    {
        foreach (var (name, chains) in results.Draws().Where(variable => exact.Has(variable.Key)))
        {
            foreach (var cut in exact.Quantiles(name, [0.1, 0.5, 0.9]))
            {
                var (step, share, error) = exact.Below(name, cut);
                var found = Diagnostics.Summarise("", [.. chains.Select(chain => chain.Select(step).ToArray())]);
                if (!(Math.Abs(found.Mean.Value - share) <= Errors * double.Hypot(error, found.McseMean ?? 1e-3)))
                    yield return $"P({name} <= {cut:G8}) is {found.Mean:F3} ± {found.McseMean:F3}, not {share:F3} ± {error:F3}";
            }
        }
    }

    private IEnumerable<string> States() =>
        from row in results.Table("states")
        let name = IReference.StateName(row["state"], row.Unit, (int)row.Number("t"))
        where exact.Has(name)
        from error in Moments(name, row).Concat(Quantile(name, 0.05, row.Number("q5"))).Concat(Quantile(name, 0.95, row.Number("q95")))
        select error;

    private IEnumerable<string> Forecast()
    {
        if (!exact.Has(Next))
            return [];
        var row = results.Table("forecast").Last(row => row["variable"] == "y");
        return
        [
            .. Quantile(Next, 0.025, row.Number("q2.5")),
            .. Quantile(Next, 0.5, row.Number("median")),
            .. Quantile(Next, 0.975, row.Number("q97.5")),
        ];
    }

    /// <summary>With heavy tails neither side has an sd to speak of, and with heavier ones no mean.</summary>
    private IEnumerable<string> Moments(string name, Row state)
    {
        var centre = exact.Quantiles(name, [0.5])[0];
        var (shift, meanError) = exact.Moment(name, centre, 1);
        var (variance, varianceError) = exact.Moment(name, centre + shift, 2);
        var kurtosis = exact.Moment(name, centre + shift, 4).Value / (variance * variance);
        var sd = Math.Sqrt(variance);
        var allowance = MomentAllowance * sd + exact.Negligible;
        var bias = state.Number("mean") - centre - shift;
        if (kurtosis < 20 && !(Math.Abs(bias) <= allowance + Errors * meanError))
            yield return $"the mean of {name} is {bias / sd:0.00} sd out";
        if (kurtosis < 6 && !(Math.Abs(state.Number("sd") - sd) <= allowance + Errors * varianceError / (2 * sd)))
            yield return $"the sd of {name} is {state.Number("sd"):G4}, not {sd:G4}";
    }

    private IEnumerable<string> Quantile(string name, double share, double value)
    {
        var slack = 1e-13 * Math.Abs(value) + exact.Negligible;
        var (below, belowError) = exact.Rank(name, Math.BitDecrement(value - slack));
        var (upTo, upToError) = exact.Rank(name, value + slack);
        var allowance = share == 0.5 ? 2 * RankAllowance : RankAllowance;
        if (!double.IsFinite(value) || below > share + allowance + Errors * belowError || upTo < share - allowance - Errors * upToError)
            yield return $"the {share} quantile of {name}, {value:G8}, has the rank {below:0.000} to {upTo:0.000}";
    }
}
