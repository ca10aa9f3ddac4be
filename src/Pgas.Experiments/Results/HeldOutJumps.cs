using Pgas.Chains;
using static Pgas.Experiments.Results.Phrases;

namespace Pgas.Experiments.Results;

/// <summary>
/// A held-out row that surprises a heavy-tailed model may be a jump that no simulation takes. Its score is then too low, and so are those
/// of the rows that follow the jump, with a Monte Carlo error that shows nothing.
/// </summary>
internal static class HeldOutJumps
{
    /// <summary>The predicted probability beyond an observation, below which its row is looked into.</summary>
    private const double Surprising = 0.01;

    /// <summary>Such a share takes 0.1 from a log score.</summary>
    private const double LeastShare = 0.1;

    private const int MostRows = 16,
        Filters = 8;

    public static Warning? Find(CellResult result)
    {
        if (result.Cell.Settings is not { Holdout: > 0, Forecast: { } settings } || result.Forecast is not { } outlook)
            return null;
        return result.Attempt("the search for jumps in the held-out rows", () => Search(result, outlook, settings.Particles));
    }

    private static Warning? Search(CellResult result, Outlook outlook, int particles)
    {
        var units = UnitView.All(result, outlook.Rows);
        var surprises =
            from at in outlook.Units
            from target in at.Forecast.Origins.Targets.Zip(at.Forecast.Predictions)
            let surprise = target.Second.Surprise
            where target.First.Row == target.First.Origin + 1 && Math.Min(surprise.Below + surprise.At, 1 - surprise.Below) < Surprising
            orderby surprise.LogScore
            select (Unit: units[at.Unit], target.First.Row);
        foreach (var (unit, row) in surprises.Distinct().Take(MostRows))
        {
            var series = unit.Model(row + 1);
            if (!PathModes.CanHave(series))
                return null;
            var draws = result.ParameterDraws(Filters).ConvertAll(unit.Parameters);
            if (PathModes.MissedByFilters(series, draws, particles, result.Stream(Purpose.Scouts)) is not { Share: > LeastShare } mode)
                continue;
            return new Warning(
                "forecast",
                Verdict.Doubtful,
                $"the held-out scores are too low at {result.Cell.DescribeRow(unit.Extent.Data, unit.Extent.LeadIn + row)}, and later "
                    + $"predictions may be far out. With a probability of roughly {Percent(mode.Share)}, `{mode.Name}` has jumped to "
                    + $"{mode.Value:G4} there, and the filters stay at {mode.Mean:G4}. Leave an outlier's cell empty, or give a real "
                    + "change an input."
            );
        }
        return null;
    }
}
