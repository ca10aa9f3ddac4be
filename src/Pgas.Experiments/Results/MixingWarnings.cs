using Pgas.Chains;
using Pgas.Smc;
using Pgas.Statistics;
using static Pgas.Chains.Convergence;
using static Pgas.Experiments.Results.Phrases;

namespace Pgas.Experiments.Results;

/// <summary>Signs that the chains have not explored the posterior.</summary>
internal static class MixingWarnings
{
    private const int LowestEss = SamplerSettings.UsualEss;

    /// <summary>With fewer effective draws of a value, a run that saw too little of it also reports too small an error.</summary>
    private const double FewestOfAValue = 10;

    /// <summary>An unbounded count always has a rarer value, so a run that resolves this probability is long enough.</summary>
    private const double FinestProbability = 0.005;

    /// <summary>Of a variable with more values than this, people quote quantiles and not each value's probability.</summary>
    private const int MostValues = 20;

    public static IEnumerable<Warning> For(CellResult result)
    {
        var sampler = result.Plan.Sampler;
        Warning?[] found = sampler.Method switch
        {
            _ when sampler.PriorOnly => [Disagree(result), TooFew(result)],
            Method.Kalman or Method.Filter or Method.If2 => [],
            Method.Ffbs => [StatesDisagree(result), FewPaths(result)],
            Method.Psaem => [Approximation(result), Unsettled(result), Stuck(result)],
            _ => [Approximation(result), Disagree(result), StatesDisagree(result), TooFew(result) ?? RareValue(result), Stuck(result)],
        };
        return found.OfType<Warning>();
    }

    /// <summary>The fresh filters are left out where they would cost more than a fifth of the run.</summary>
    public static IEnumerable<Warning> OfOtherModes(CellResult result)
    {
        if (result.Plan.Sampler.PriorOnly)
            yield break;
        if (RivalModes.Find(result) is { } rival)
            yield return rival;
        var (sampler, posterior) = (result.Plan.Sampler, result.Posterior);
        var work = (double)result.ParticlesUsed * (sampler.Warmup + result.Standing.Iterations) * sampler.Chains;
        if (sampler.NeedsKnownParameters || sampler.Maximises || work < 5 * Scouts.Filters * Scouts.Particles)
            yield break;
        var model = result.Cell.CreateModel().UpToLastObservation();
        if (model.Structure.LinearSystem(out _) is not null)
            yield break;
        var random = result.Stream(Purpose.Scouts);
        if (
            result.Attempt("the search for other modes", () => Scouts.Search(model, posterior, random))
            is not var (place, value)
        )
            yield break;
        yield return new(
            "modes",
            Verdict.NotConverged,
            $"the chains disagree with fresh filters on `{place.Name}`: "
                + $"at {result.Cell.DescribeRow(place.Row)} the chains have {place.Mean:G4} ± {place.Sd:G2}, "
                + $"but a path through {value:G4} fits the data as well. The posterior has another mode. "
                + $"Rule one out in the model{OrPmmh(result)}."
        );
    }

    /// <summary>Why a cell that lengthens by itself ended before it had converged.</summary>
    public static Warning? OfStages(CellResult result)
    {
        var (standing, sampler, cap) = (result.Standing, result.Plan.Sampler, result.Plan.Stages.Cap);
        const string Apart = "The chains are stuck, or in different modes. Narrow the priors, or try a longer `warmup`.";
        var early = $"it stopped early, at {standing.Iterations} of at most {cap} iterations, because";
        var message = standing.Shortfall switch
        {
            Shortfall.AtCap => $"it reached its cap of {cap} iterations (`max_iterations`) before it had converged.",
            Shortfall.Disagreement(var variable, var earlier) =>
                $"{early} the R-hat of `{variable.Name}` is not falling: it went from {earlier:G3} to {variable.Rhat:G3}. {Apart}",
            Shortfall.StateDisagreement(var state) =>
                $"{early} the chains are far apart on `{state.Name}` at {result.Cell.DescribeRow(state.Row)}. {Apart}",
            Shortfall.SlowMixing({ EssBulk: null } variable, _) => $"{early} `{variable.Name}` does not move, or is not finite.",
            Shortfall.SlowMixing(var variable, var needed) =>
                $"{early} `{variable.Name}` mixes too slowly: an ESS of {sampler.TargetEss} would take about {needed:N0} iterations. "
                    + "Check that the data and the priors can tell it from the other parameters, or raise `max_iterations`.",
            _ => null,
        };
        return message is null ? null : new("stopped", Verdict.NotConverged, message);
    }

    /// <summary>So that one which is too high is never shown as the limit itself.</summary>
    private static string RoundedUp(double? rhat) => $"{Math.Ceiling(1000 * rhat ?? 0) / 1000:0.000}";

    private static string OrPmmh(CellResult result) => result.MethodUsed == Method.Pmmh ? "" : ", or try `method: pmmh`";

    private static Warning? Approximation(CellResult result) =>
        result.Plan.Sampler is var sampler && sampler.IsTruncated(result.Plan.Shape)
            ? new(
                "approximation",
                Verdict.Doubtful,
                $"{(sampler.Lookahead.IsAdaptive ? "an adaptive lookahead" : $"a lookahead of {sampler.Lookahead.Rows}")} is an "
                    + "approximation, "
                    + "so the results carry a bias that more iterations do not remove. `lookahead: full` and `ancestor_move: "
                    + "corrected` are exact."
            )
            : null;

    private static Warning? Unsettled(CellResult result) =>
        result.Attempt("the check of the maximum", () => SaemCheck.Unsettled(result)) is { } text
            ? new("convergence", Verdict.NotConverged, text)
            : null;

    private static Warning? Disagree(CellResult result)
    {
        var sampler = result.Plan.Sampler;
        var other = sampler.Method switch
        {
            Method.Auto => "or a longer `warmup`",
            Method.Pmmh => "more `particles` or a longer `warmup`",
            _ => "a longer `warmup`, or `method: pmmh`",
        };
        return Disagreeing(result.Posterior) is { Count: > 0 } variables
            ? new(
                "rhat",
                Verdict.NotConverged,
                "the chains disagree: R-hat is "
                    + $"{List(variables, variable => $"{RoundedUp(variable.Rhat)} for {variable.Name}", variable => variable.Rhat ?? 0)}, "
                    + $"and should be at most {HighestRhat}. Do not trust these estimates yet. Try {MoreIterations(result)}, {other}."
            )
            : null;
    }

    private static Warning? StatesDisagree(CellResult result)
    {
        var worst = DisagreeingStates(result.Posterior);
        if (worst.Count == 0)
            return null;
        var remedy =
            result.Plan.Sampler.Method == Method.Ffbs ? "Try more `particles`."
            : worst[0].Rhat > 2 && result.Posterior.RenewalRates[worst[0].Row] >= LowestUpdateRate
                ? "Each chain moves, but in a place of its own, so the posterior may have several modes. "
                    + $"Rule all but one out in the model{OrPmmh(result)}."
            : result.Plan.Auto is not null ? $"Try {MoreIterations(result)}, or a longer `warmup`."
            : $"Try more `particles`, or {MoreIterations(result)}.";
        return new(
            "states",
            Verdict.NotConverged,
            $"the chains disagree on {List(worst, state => $"`{state.Name}`")}: "
                + $"R-hat {(worst[0].Rhat > 100 ? "is over 100" : $"reaches {RoundedUp(worst[0].Rhat)}")} at "
                + $"{result.Cell.DescribeRow(worst[0].Row)}. {remedy}"
        );
    }

    private static Warning? FewPaths(CellResult result) =>
        result.Posterior.Sums.Sum(chain => (double)chain.Count) is < LowestEss and var count
            ? new(
                "ess",
                Verdict.NotConverged,
                $"too few draws: there are {count} paths in all, and should be at least {LowestEss}. Raise `paths`."
            )
            : null;

    /// <summary>A target below the usual one ends a run sooner, but what is left unsure stays so.</summary>
    private static Warning? TooFew(CellResult result) =>
        TooFew(result, result.Plan.Sampler.TargetEss ?? LowestEss, Verdict.NotConverged) ?? TooFew(result, LowestEss, Verdict.Doubtful);

    private static Warning? TooFew(CellResult result, int lowest, Verdict atBest)
    {
        static string Describe(VariableSummary variable) =>
            $"{(variable.EssBulk is null ? "unknown" : $"{Math.Floor(Ess(variable))}")} for {variable.Name}";
        var shortfall =
            Scarce(result.Posterior, result.Plan.Stages.MustVary, lowest) is { Count: > 0 } scarce
                ? $"the ESS is {List(scarce, Describe, variable => -Ess(variable))}"
            : EssOfStates(result.Posterior) is { } most && most < lowest ? $"the ESS is at most {Math.Floor(most)} for the states"
            : null;
        return shortfall is null
            ? null
            : new("ess", atBest, $"too few effective draws: {shortfall}, and should be at least {lowest}. Try {MoreIterations(result)}.");
    }

    /// <summary>The bulk and tail ESS look no further out than 5%, so they say nothing of a discrete variable's rarer values.</summary>
    private static Warning? RareValue(CellResult result)
    {
        var rare = result.Posterior.Variables.SelectMany(variable => RareValues(variable, result.Posterior.Draws(variable.Name))).ToList();
        return rare.Count == 0
            ? null
            : new(
                "rare",
                Verdict.Doubtful,
                $"the chains seldom reached {List(rare, value => value)}. A probability that rests on under {FewestOfAValue} effective "
                    + $"draws may be out by a factor of two or more. Try {MoreIterations(result)}."
            );
    }

    private static IEnumerable<string> RareValues(VariableSummary variable, IReadOnlyList<double[]> chains)
    {
        double[] values = [.. chains.SelectMany(chain => chain).Distinct().Take(MostValues + 1).Order()];
        if (variable.EssBulk is not { } bulk || values.Length > MostValues)
            yield break;
        foreach (var value in values)
        {
            var hits = Diagnostics.Summarise("", [.. chains.Select(chain => Array.ConvertAll(chain, draw => draw == value ? 1.0 : 0))]);

            // A few visits that happened to be short flatter the value's own ESS.
            var ess = Math.Min(bulk, hits.EssBulk ?? bulk);
            if (hits.Mean * ess < FewestOfAValue && FinestProbability * ess < FewestOfAValue)
                yield return $"`{variable.Name}` = {value:G6} ({100 * hits.Mean:G2}% of the draws)";
        }
    }

    /// <summary>A frozen path is worse than a stuck row: the parameters then mix well, but around the wrong values.</summary>
    private static Warning? Stuck(CellResult result)
    {
        var rates = result.Posterior.RenewalRates;
        var (count, lowest) = (rates.Count(rate => rate < LowestUpdateRate), rates.Min());
        if (count == 0)
            return null;
        var (kind, atBest) = result.IsFrozen ? ("frozen", Verdict.NotConverged) : ("stuck", Verdict.Doubtful);
        if (result.MethodUsed == Method.Pmmh)
        {
            var rows = CollapseTally.Rows(result.Posterior.Chains.Select(chain => chain.State.Collapses));
            var cause = rows.Count == 0 ? "" : $"The filter collapses at {Rows(result.Cell, rows)}. ";
            var remedy =
                result.Plan.Auto is not null ? RemedyUnderAuto(result, rows)
                : rows.Count == 0 ? "Try more `particles`."
                : FilterWarnings.Remedy(result, rows, "particles");
            return new(
                kind,
                atBest,
                $"only {Percent(lowest)} of the proposals were accepted, so the path hardly ever moves. {cause}{remedy}"
            );
        }
        var row = result.Cell.DescribeRow(Array.IndexOf(rates, lowest));
        var where = count == 1 ? row : $"{count} rows, least of all at {row}";
        var danger = result.IsFrozen ? "Do not trust the estimates, even if R-hat and ESS look good. " : "";
        var advice = result.Plan.Auto is null
            ? RemedyForStuck(result, count)
            : RemedyUnderAuto(result, [.. Enumerable.Range(0, rates.Length).Where(at => rates[at] < LowestUpdateRate)]);
        return new(kind, atBest, $"the path hardly ever moves at {where}: in {Percent(lowest)} of iterations. {danger}{advice}");
    }

    private static bool AreFew(int rows, ModelShape shape) => rows <= shape.States.Count + 1 + shape.Rows / 10;

    /// <summary>The moves are not the user's to tune, so what is left to mend is the model or the data.</summary>
    private static string RemedyUnderAuto(CellResult result, List<int> rows) =>
        (
            rows.Count == 0 ? "Try a longer `warmup`, or narrower priors."
            : !AreFew(rows.Count, result.Plan.Shape) ? "The model may follow the data too tightly: check the scales of its noises."
            : rows[0] == 0 ? $"{FilterWarnings.VagueStart}."
            : "Look for an outlier there."
        )
        + (result.Plan.Sampler.ChoosesParticles ? "" : " Leave out `particles`, so that their number is chosen for the model.")
        + FilterWarnings.ExactAlternative(result);

    private static string RemedyForStuck(CellResult result, int stuckRows)
    {
        var (shape, sampler) = (result.Plan.Shape, result.Plan.Sampler);
        var areFew = AreFew(stuckRows, shape);
        var remedy =
            sampler.Method == Method.Pg ? "Try `method: pgas`, or more `particles`."
            : sampler.Particles == 1 ? "With one particle it cannot: raise `particles`."
            : areFew && result.Posterior.RenewalRates[0] < LowestUpdateRate ? $"{FilterWarnings.VagueStart}, or try more `particles`."
            : areFew ? "Look for an outlier there, or try more `particles` or a `proposal` block."
            : !shape.IsMarkov
                ? "States that have no noise of their own can tie each row to the next. Try `method: pmmh`, or more `particles`."
            : "The observations may be far more precise than the steps. Try a `proposal` block, or more `particles`.";
        return remedy + FilterWarnings.ExactAlternative(result);
    }
}
