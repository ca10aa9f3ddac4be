using Pgas.Experiments.Cells;

namespace Pgas.Experiments.Results;

/// <summary>Forecasts, and how the predictions fared: the residuals of the fitted rows, and the scores of those held out.</summary>
internal sealed class PredictionTables
{
    private static readonly string[] Header = ["cell", "origin", "t", "time", "variable", "mean", "q2.5", "median", "q97.5", "actual"];

    private readonly RowTable predictions,
        residuals;
    private readonly RowTable? forecast,
        scoreRows;
    private readonly TableWriter checks;
    private readonly TableWriter? scores,
        scoreErrors;

    public PredictionTables(TableSet tables, IReadOnlyList<CellPlan> plans)
    {
        var hasUnits = plans[0].Cell.Experiment.HasPanel;
        predictions = new(tables, hasUnits, "details/predictions.csv", Header);
        residuals = new(tables, hasUnits, "residuals.csv", "cell", "t", "time", "variable", "pit", "log_score");
        checks = tables.Add("details/checks.csv", "cell", "variable", "kind", "message");
        if (plans.Any(plan => plan.Cell.Settings.Forecast is not null || plan.Sampler.PriorOnly))
            forecast = new(tables, hasUnits, "forecast.csv", Header);
        if (plans.Any(plan => plan.Cell.Settings.Holdout > 0))
        {
            scores = tables.Add("scores.csv", "cell", "variable", "horizon", "log_score", "crps", "coverage95");
            scoreErrors = tables.Add("details/score_errors.csv", "cell", "variable", "horizon", "mcse");
            scoreRows = new(tables, hasUnits, "details/score_rows.csv", "cell", "origin", "t", "variable", "log_score", "crps");
        }
    }

    /// <summary>What the data have for a prediction; for simulated data, of the states too.</summary>
    public static double? Actual(Predicted at, CellResult result, string name) =>
        (at.Variable < result.Plan.Shape.Observations.Count ? at.Data.Columns : at.Data.TrueStates).GetValueOrDefault(name) is { } column
        && at.Row < column.Length
            ? column[at.Row]
            : null;

    public List<Remark> Add(CellResult result, bool isFeatured)
    {
        List<Remark> remarks = [];
        if (result.Forecast is { } outlook)
        {
            Write(forecast!, result, outlook.All);
            if (result.Plan.Sampler.PriorOnly && isFeatured)
                Write(predictions, result, outlook.All.Where(at => at.Variable < result.Plan.Shape.Observations.Count));
            else if (result.Cell.Settings.Holdout > 0)
                remarks.AddRange(AddScores(result, outlook));
        }
        if (!result.Plan.Sampler.PriorOnly && result.Posterior.Chains.Count > 0)
            remarks.AddRange(AddResiduals(result, isFeatured));
        foreach (var finding in remarks.OfType<Remark.OfFit>())
            checks.Row(result.Cell.Number, finding.Variable, finding.Kind, finding.Message);
        return remarks;
    }

    private static void Write(RowTable table, CellResult result, IEnumerable<Predicted> all)
    {
        foreach (var at in all)
        {
            var (name, (mean, lower, median, upper)) = (at.NameIn(result.Plan.Shape), at.Prediction);
            var actual = Actual(at, result, name);
            table.Row(
                at.Data,
                result.Cell.Number,
                at.Origin + 1,
                at.Row + 1,
                at.Data.Label(at.Row),
                name,
                mean,
                lower,
                median,
                upper,
                actual
            );
        }
    }

    private static IEnumerable<Remark> Roughness(CellResult result, string figure, IEnumerable<Predicted> judged, string remedy)
    {
        var rough = judged.Where(at => at.Prediction.Surprise.IsRough).DistinctBy(at => (at.Data.Unit, at.Row)).ToList();
        if (rough is not [var first, ..])
            yield break;
        var more = rough.Count > 1 ? $" and {rough.Count - 1} more" : "";
        yield return new Remark.Caveat(
            figure,
            result.Cell.Factory.Source is null && result.Plan.Shape.Observations.Count > 1
                ? "a model in C# gives no density of one observation among several, so the log scores are rough, or empty in the tails."
                : $"hardly any simulation came near the observation at {result.Cell.DescribeRow(first.Data, first.Row)}{more}, "
                    + $"so the log score there is rough, and probably too low.{remedy}"
        );
    }

    private List<Remark> AddResiduals(CellResult result, bool isFeatured)
    {
        var names = result.Plan.Shape.Observations;
        if (names.Count == 0)
            return [new Remark.OfFit("", Remark.OfFit.Unchecked, $"{result.Cell.Factory.CannotSimulate("have its fit checked")}.")];
        if (result.Attempt("the predictions of the data", () => Predictions.OneStepAhead(result)) is not { } outlook)
            return [new Remark.OfFit("", Remark.OfFit.Unchecked, "the data could not be predicted, so the fit is not checked.")];

        // The first row is predicted by the priors alone, whose band would dwarf the rest.
        var leadIn = result.Cell.Factory.LeadIn;
        if (isFeatured)
            Write(predictions, result, outlook.All.Where(at => at.Row > leadIn && !double.IsNaN(at.Prediction.Mean)));
        var (random, found) = (result.Stream(Purpose.Residuals), names.Select(_ => new List<Residual>()).ToArray());
        foreach (var at in outlook.All.Where(at => !double.IsNaN(at.Judged)))
        {
            var surprise = at.Prediction.Surprise;
            var pit = surprise.Below + surprise.At * random.Uniform();
            residuals.Row(at.Data, result.Cell.Number, at.Row + 1, at.Data.Times[at.Row], names[at.Variable], pit, surprise.LogScore);
            if (!double.IsNaN(pit))
                found[at.Variable].Add(Residual.Of(at, pit));
        }
        List<Remark> remarks = [.. Roughness(result, "residuals", outlook.All, "")];
        if (outlook.CollapsedRows is { Count: > 0 } rows)
        {
            var (isWide, collapse) = (rows[0] == 0 || rows.Count > result.Plan.Shape.Rows / 10, FilterWarnings.Collapsed(result, rows));
            var extent = isWide ? "may be far out" : "is rough just after";
            remarks.Add(
                new Remark.Caveat(
                    "predictions",
                    $"the filter behind this figure {collapse}, so its band {extent}. The estimates do not rest on it."
                )
            );
            if (isWide)
                return
                [
                    .. remarks,
                    new Remark.OfFit("", Remark.OfFit.Unchecked, $"the filter behind the residuals {collapse}, so they may be far out."),
                ];
        }
        return
        [
            .. remarks,
            .. names.Zip(found).SelectMany(each => new FitChecks(result.Plan, each.First, each.Second, names.Count).Findings()),
        ];
    }

    private IEnumerable<Remark> AddScores(CellResult result, Outlook outlook)
    {
        var shape = result.Plan.Shape;
        List<Predicted> held = [.. outlook.Scored];
        foreach (var at in held)
        {
            var surprise = at.Prediction.Surprise;
            scoreRows!.Row(at.Data, result.Cell.Number, at.Origin + 1, at.Row + 1, at.NameIn(shape), surprise.LogScore, surprise.Crps);
        }
        static double Covers(Predicted at) => at.Judged >= at.Prediction.Lower && at.Judged <= at.Prediction.Upper ? 1 : 0;
        foreach (var same in outlook.ScoreGroups)
        {
            scores!.Row(
                result.Cell.Number,
                same[0].NameIn(shape),
                same[0].Horizon,
                same.Average(at => at.Prediction.Surprise.LogScore),
                same.Average(at => at.Prediction.Surprise.Crps),
                same[0].Variable == Predicted.Joint ? null : same.Average(Covers)
            );
            scoreErrors!.Row(result.Cell.Number, same[0].NameIn(shape), same[0].Horizon, ForecastErrors.ErrorOfMean(same));
        }
        return [.. Unscored(result, held), .. Roughness(result, "scores", held, " Try more `forecast.draws`.")];
    }

    /// <summary>Names the units and the observations that had nothing in the rows held out.</summary>
    private static IEnumerable<Remark> Unscored(CellResult result, List<Predicted> held)
    {
        var scoredUnits = held.Select(at => at.Data.Unit).ToHashSet();
        var scoredVariables = held.Select(at => at.Variable).ToHashSet();
        var units = result.Cell.Rows.Units.Select(unit => unit.Data).Where(data => data.Unit is { } label && !scoredUnits.Contains(label));
        var variables = result.Plan.Shape.Observations.Where((_, variable) => !scoredVariables.Contains(variable));
        List<string> names = [.. units.Select(result.Cell.UnitName), .. variables.Select(name => $"`{name}`")];
        if (names.Count > 0)
        {
            yield return new Remark.Caveat(
                "scores",
                $"the held-out rows have no observation of {Phrases.List(names, name => name)}, "
                    + $"so {(names.Count == 1 ? "it has" : "they have")} no part in the scores."
            );
        }
    }
}
