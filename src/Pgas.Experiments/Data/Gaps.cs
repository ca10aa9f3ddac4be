using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;

namespace Pgas.Experiments.Data;

/// <summary>Warns where rows that count as equal steps are not, and finds a <c>step</c> that would make them so.</summary>
internal static class Gaps
{
    private const int MostParts = 12;

    /// <param name="units">One series, or the units of a panel.</param>
    public static void Warn(IReadOnlyList<SeriesReader> units, ReadOptions options, List<string> notices)
    {
        var uneven = units.Where(unit => unit.Timeline.Unevenness is not null).ToList();
        var steps = units
            .Where(unit => unit.Timeline.Scale is not RankScale && double.IsFinite(unit.Timeline.LeastStep))
            .Select(unit => (unit.Unit, Step: unit.Timeline.Scale.StepOf(unit.Timeline.LeastStep)))
            .OrderBy(unit => LengthOf(unit.Step))
            .ToList();
        if (steps is not [var least, ..] || (uneven.Count == 0 && TimeScale.IsNear(LengthOf(steps[^1].Step), LengthOf(least.Step))))
            return;
        var remedy = Fitting(units, least.Step) is { } step
            ? $"Rows count as equal steps: to put an empty row into each gap, set `data.step: {step}`"
            : "Rows count as equal steps, unless the model uses `elapsed`, the time between them";
        foreach (var unit in uneven)
            unit.Notices.Add($"{unit.Timeline.Unevenness}. {remedy}");
        if (uneven.Count > 0)
            return;
        notices.Add(
            $"{units[0].Name}: {units[0].Timeline.Title} goes in steps of {least.Step} for {options.Unit}={least.Unit}, "
                + $"but of {steps[^1].Step} for {options.Unit}={steps[^1].Unit}. {remedy}"
        );
    }

    private static double LengthOf(Step step) => step.MeanSeconds ?? step.Count;

    /// <summary>The longest that divides every gap, tried just as it will be written.</summary>
    private static Step? Fitting(IReadOnlyList<SeriesReader> units, Step least) =>
        Enumerable
            .Range(1, MostParts)
            .Select(parts => least with { Count = least.Count / parts })
            .Where(step => step.Unit is null or Period.Hour || double.IsInteger(step.Count))
            .Append(least with { Count = 1 })
            .Select(step => Step.Parse($"{step}"))
            .FirstOrDefault(step => step is not null && units.Sum(unit => unit.Timeline.RowsWith(step)) <= Limits.Rows);
}
