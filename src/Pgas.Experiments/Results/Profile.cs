using Pgas.Experiments.Cells;
using Pgas.Experiments.Models;
using Pgas.Statistics;

namespace Pgas.Experiments.Results;

/// <summary>The likelihood along a sweep of one <c>fixed</c> value, through cells that differ in nothing else but their seeds.</summary>
/// <param name="Number">Counts from 1.</param>
internal sealed record Profile(int Number, string Parameter, IReadOnlyList<CellOutline> Cells, ProfileCurve Curve)
{
    /// <summary>
    /// Where several values are swept, the profiles are of the one that takes the most, at each setting of the others. A value that changes
    /// the fitted numbers, as it does simulated ones, has none.
    /// </summary>
    public static List<Profile> Of(IReadOnlyList<CellOutline> cells)
    {
        var usable = cells.Where(cell => cell.Likelihood is { LogLikelihood: var height } && double.IsFinite(height)).ToList();
        var sweeps = (
            from cell in usable
            from name in cell.Cell.Settings.Fixed.Keys
            group cell by (Name: name, Setting: SettingBeside(cell.Cell, name)) into sweep
            where Values(sweep, sweep.Key.Name) >= ProfileCurve.FewestValues
            from same in sweep.GroupBy(cell => (sweep.Key.Name, FittedData.Of(cell.Cell).Digest))
            let values = Values(same, same.Key.Name)
            where values >= ProfileCurve.FewestValues
            orderby values descending
            select same
        ).ToList();
        var taken = new HashSet<CellOutline>();
        return
        [
            .. sweeps
                .Where(sweep => !sweep.Any(taken.Contains) && sweep.All(taken.Add))
                .OrderBy(sweep => sweep.First().Cell.Number)
                .Select((sweep, i) => new Profile(i + 1, sweep.Key.Name, [.. sweep], CurveOf(sweep, sweep.Key.Name))),
        ];
    }

    /// <summary>The swept keys that its cells share, as in a cell's label.</summary>
    public string Label =>
        string.Join(
            ", ",
            Cells[0].Cell.Experiment.ShownKeys.Zip(Cells[0].Cell.ShownValues)
                .Where((key, i) => key.Second.Length > 0 && Cells.All(cell => cell.Cell.ShownValues.ElementAt(i) == key.Second))
                .Select(key => $"{key.First}={key.Second}")
        );

    public static void Write(TableSet tables, IReadOnlyList<CellOutline> cells)
    {
        if (Of(cells) is not { Count: > 0 } profiles)
            return;
        var intervals = tables.Add("profile.csv", "profile", "parameter", "estimate", "lower", "upper", "se");
        var curves = tables.Add("details/profile.csv", "profile", "parameter", "value", "log_likelihood");
        var points = tables.Add("details/profile_points.csv", "profile", "cell", "value", "profile_is_rough");
        foreach (var (number, parameter, members, curve) in profiles)
        {
            foreach (var (lower, upper) in curve.Intervals)
                intervals.Row(number, parameter, curve.Estimate, lower, upper, curve.Error);
            foreach (var (value, logLikelihood) in curve.Grid)
                curves.Row(number, parameter, value, logLikelihood);
            foreach (var cell in members.Select(member => member.Cell))
                points.Row(number, cell.Number, cell.Settings.Fixed[parameter], curve.IsRough ? 1 : 0);
        }
    }

    private static int Values(IEnumerable<CellOutline> cells, string name) =>
        cells.DistinctBy(cell => cell.Cell.Settings.Fixed[name]).Count();

    private static ProfileCurve CurveOf(IEnumerable<CellOutline> cells, string name) =>
        ProfileCurve.Through([.. cells.Select(cell => (cell.Cell.Settings.Fixed[name], cell.Likelihood!))]);

    /// <summary>Starts may differ too, since each value often needs its own.</summary>
    private static string SettingBeside(Cell cell, string name)
    {
        var all = cell.Experiment.ShownKeys.Zip(cell.ShownValues);
        var keys = all.Where(key => key.First.Split('.')[0] is not ("fixed" or "init" or "seed"));
        return $"{string.Join('\n', keys)} {ModelSpec.Describe(cell.Settings.Fixed.Where(other => other.Key != name).ToDictionary())}";
    }
}
