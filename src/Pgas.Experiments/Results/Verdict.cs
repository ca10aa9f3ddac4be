using Pgas.Experiments.Cells;

namespace Pgas.Experiments.Results;

/// <summary>How far a cell's results can be trusted, from best to worst.</summary>
internal enum Verdict
{
    Exact,
    Converged,
    Doubtful,
    NotConverged,
}

/// <summary>A reason to doubt a cell's results, and what to try.</summary>
/// <param name="Kind">The same word for the same trouble in any cell.</param>
/// <param name="AtBest">The best verdict that a cell with this warning can have.</param>
internal sealed record Warning(string Kind, Verdict AtBest, string Message);

/// <summary>The one place where a verdict is reached. The tables, the console and the report only repeat it.</summary>
internal static class Verdicts
{
    public static string Word(this Verdict verdict) =>
        verdict switch
        {
            Verdict.Exact => "exact",
            Verdict.Converged => "converged",
            Verdict.Doubtful => "doubtful",
            _ => "not converged",
        };

    public static (Verdict Verdict, List<Warning> Warnings) Reach(CellResult result)
    {
        if (result.Status == CellStatus.Failed)
            return (Verdict.NotConverged, [new("failed", Verdict.NotConverged, result.Plan.Refusal ?? result.Aggregate.Failure!)]);
        if (result.Posterior.Chains.Count == 0)
            return (Verdict.NotConverged, []);
        if (SharedEffectFault.In(result.Plan, result.Aggregate.Chains) is { } fault)
            return (Verdict.NotConverged, [new Warning("release", Verdict.NotConverged, $"{fault}.")]);

        // No other advice would help.
        if (result.Status == CellStatus.Done && MissedMassWarnings.OfImproperPosterior(result) is { } improper)
            return (Verdict.NotConverged, [improper]);
        List<Warning> warnings = [.. ArithmeticWarnings.For(result)];

        // Chains that have collapsed or broken also mix badly, and the usual advice on that would mislead.
        if (!warnings.Exists(warning => warning.AtBest == Verdict.NotConverged))
            warnings.AddRange([.. MixingWarnings.For(result), .. FilterWarnings.OfFit(result)]);
        if (MixingWarnings.OfStages(result) is { } stopped)
            warnings.Insert(0, stopped);

        // These run filters of their own, which a glance at a live run should not wait for.
        if (result.Status == CellStatus.Done)
        {
            warnings.AddRange([.. FilterWarnings.OfResults(result), .. ArithmeticWarnings.OfExactMethods(result)]);
            warnings.InsertRange(0, StepWarnings.For(result));
            warnings.AddRange([.. MaximumCheck.For(result), .. Evidences.Warnings(result)]);
            if (!warnings.Exists(warning => warning.AtBest == Verdict.NotConverged))
                warnings.AddRange([.. MixingWarnings.OfOtherModes(result), .. MissedMassWarnings.OfParameters(result)]);
            if (MissedMassWarnings.OfPath(result) is { } mode)
                warnings.Insert(0, mode);
            else if (HeldOutJumps.Find(result) is { } jump)
                warnings.Add(jump);
            if (!warnings.Exists(warning => warning.AtBest == Verdict.NotConverged))
                warnings.AddRange(HeavyTailWarnings.For(result));
        }
        warnings.AddRange(result.Mishaps.Select(mishap => new Warning("mishap", Verdict.Doubtful, mishap)));
        var unwarned =
            result.Status != CellStatus.Done ? Verdict.Doubtful
            : result.Plan.Sampler.Method == Method.Kalman ? Verdict.Exact
            : Verdict.Converged;
        return (warnings.Select(warning => warning.AtBest).Append(unwarned).Max(), warnings);
    }
}
