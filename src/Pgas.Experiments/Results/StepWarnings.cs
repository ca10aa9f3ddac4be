using System.Globalization;
using Pgas.Experiments.Models;
using Pgas.Language.Checking;
using Pgas.Models;

namespace Pgas.Experiments.Results;

/// <summary>Steps that are too long for a model's differential equations, and equations that the solver cannot solve.</summary>
internal static class StepWarnings
{
    /// <summary>In standard deviations: twice the Monte Carlo error of the shortest run that can be called converged.</summary>
    private const double Negligible = 0.1;

    /// <summary>So many draws are moved outwards, and a wall is one that stops about a hundredth of them.</summary>
    private const int Draws = 256, StoppedByWall = 3;

    /// <summary>The search for a step ends at about a four-thousandth of the given one.</summary>
    private const int MostStepsTried = 12;

    public static List<Warning> For(CellResult result) =>
        result.Cell.Factory.Source?.Equations is null ? [] : result.Attempt("the check of the equations", () => Check(result)) ?? [];

    private static List<Warning> Check(CellResult result)
    {
        var source = result.Cell.Factory.Source!;
        var draws = result.ParameterDraws(result.Plan.Sampler.Maximises || result.Plan.Shape.Parameters.Count == 0 ? 1 : Draws);
        if (draws.Count == 0)
            return [];
        var trial = new StepTrial(result, result.Cell.Spec.Integration, draws);
        var equations = $"the equations (line {source.Text.LineOf(source.Equations!.Place.Start)} of the model)";
        if (source.Equations.AreSolved)
        {
            var message = $"{equations} could not be solved at the edge of the posterior, which is cut off there: "
                + $"{EquationSet.CausesOfFailure}. Bound the parameters by their priors, or keep each rate finite and smooth.";
            return trial.Unsolved(StoppedByWall) < StoppedByWall ? [] : [new Warning("step", Verdict.Doubtful, message)];
        }

        var steps = source.Stepping.IsGiven ? Spelling(source.Stepping, OptionOf(source.Stepping)) : "one step for each row";
        if (trial.Error() is not { } error)
        {
            var message = $"{steps} could not be checked, because {equations} have no accurate solution: {EquationSet.CausesOfFailure}. "
                + "If a rate switches back and forth on a state, smooth the switch with `inv_logit`.";
            return [new Warning("step", Verdict.Doubtful, message)];
        }
        var isCutOff = trial.CutOff() >= StoppedByWall;
        if (error <= Negligible && !isCutOff)
            return [];
        var harm = isCutOff ? "it is unstable at the edge of the posterior, and cuts a part of it off"
            : error < 100 ? $"its error is about {Math.Round(error, error < 1 ? 2 : 0)} standard deviations of the results"
            : "its error is far larger than the results' standard deviations";
        var atBest = isCutOff || error >= 1 ? Verdict.NotConverged : Verdict.Doubtful;
        return [new Warning("step", atBest, $"{steps} is too coarse for {equations}: {harm}. {Remedy(result, source, draws)}")];
    }

    private static double OptionOf(Stepping stepping) => stepping.MaxStep ?? stepping.Substeps;

    private static string Spelling(Stepping stepping, double option) =>
        FormattableString.Invariant($"`{(stepping.MaxStep is null ? "substeps" : "max_step")} = {option}`");

    private static string Remedy(CellResult result, CheckedModel source, List<double[]> draws)
    {
        var stepping = source.Stepping;
        if (!stepping.IsGiven)
            return "The run keeps the step of the version that began it. Run the experiment again, in a new folder, to have them solved.";
        var key = stepping.MaxStep is null ? "`substeps`" : "`max_step`";
        var leaveOut = source.Equations!.AreWholeStep
            ? $"leave {key} out, and pgas will solve them accurately"
            : $"leave {key} out if the rest of `transition` may run once in a row";
        return StepThatWillDo(result, stepping, draws) switch
        {
            null => $"No shorter step that was tried will do, as when a rate jumps within a step: {leaveOut}.",
            var option when option == OptionOf(stepping) =>
                "The version that began the run misread a rate that switches at a step's end. Run the experiment again, in a new folder.",
            { } option => $"Use {Spelling(stepping, option)}, or {leaveOut}.",
        };
    }

    /// <summary>It must do with room to spare, and where the true posterior lies, which the run may never have reached.</summary>
    private static double? StepThatWillDo(CellResult result, Stepping stepping, List<double[]> draws)
    {
        static bool IsAmple(StepTrial trial) => trial.Error() <= Negligible / 3;
        var accurate = DrawsOfAccurateModel(result) ?? draws;
        var options = Shorter(stepping).Take(MostStepsTried);
        foreach (var option in result.Cell.Spec.Integration.IsOfFormat2 ? options.Prepend(OptionOf(stepping)) : options)
        {
            try
            {
                var integration = new Integration { Option = option };
                var trial = new StepTrial(result, integration, accurate);
                if (IsAmple(trial) && trial.CutOff() == 0 && IsAmple(new StepTrial(result, integration, draws)))
                    return option;
            }
            catch (InputException)
            {
                // The limit on substeps has been passed.
                break;
            }
        }
        return null;
    }

    /// <summary>Twice the substeps each time; or the round lengths 1, 2 and 5 times a power of ten.</summary>
    private static IEnumerable<double> Shorter(Stepping stepping)
    {
        if (stepping.MaxStep is not { } given)
            return Enumerable.Range(1, MostStepsTried).Select(doublings => (double)((long)stepping.Substeps << doublings))
                .TakeWhile(substeps => substeps <= BlockChecker.MostSubsteps);
        var decade = (int)Math.Floor(Math.Log10(given));
        return
            from lower in Enumerable.Range(0, MostStepsTried)
            from digit in "521"
            let length = double.Parse($"{digit}e{decade - lower}", CultureInfo.InvariantCulture)
            where length <= given / 2
            select length;
    }

    /// <returns>From a short chain; null if the cell learns nothing from its data, or the chain cannot run.</returns>
    private static List<double[]>? DrawsOfAccurateModel(CellResult result)
    {
        var cell = result.Cell;
        if (result.Plan.Shape.Parameters.Count == 0 || result.Plan.Sampler.PriorOnly)
            return null;
        var factory = cell.Experiment.Catalog.Resolve(cell.Spec with { Integration = new Integration { IsReference = true } });
        var model = factory.Create(cell.Rows.Fitted);
        var settings = new SamplerSettings
        {
            Method = Method.Auto,
            Chains = 1,
            Warmup = 300,
            Iterations = Draws,
            MaxIterations = Draws,
            Seed = cell.Sampler.Seed,
            Init = UnitNames.SpreadInit(cell.Sampler, factory.Source, cell.Rows.Fitted.Select(series => series.Unit)).Init,
        };
        try
        {
            var posterior = Sampler.Run(() => model, settings);
            var variables = model.Structure.Space.Variables.ToDictionary(name => name, name => posterior.Draws(name)[0]);
            double[] Draw(int i) => model.ParametersOf(variables.ToDictionary(each => each.Key, each => each.Value[i]));
            return [.. Enumerable.Range(0, Draws).Select(Draw)];
        }
        catch (Exception error) when (error is InvalidOperationException or ArgumentException)
        {
            return null;
        }
    }
}
