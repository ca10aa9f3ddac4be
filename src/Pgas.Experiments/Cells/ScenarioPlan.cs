using System.Globalization;
using Pgas.Experiments.Models;
using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;
using Pgas.Language;
using Pgas.Models;

namespace Pgas.Experiments.Cells;

/// <summary>A scenario, checked against its cell's model and rows.</summary>
internal sealed class ScenarioPlan
{
    private readonly Dictionary<string, double> inputs = [],
        replaced = [];
    private readonly ModelFactory factory;

    /// <param name="unknowns">The names of the cell's parameters.</param>
    public ScenarioPlan(Cell cell, Scenario scenario, IReadOnlyList<string> unknowns)
    {
        (Scenario, Rows) = (scenario, cell.Rows);
        var ofUnits = UnitNames.Of(
            cell.Factory.Source,
            Rows.Units.Select(unit => unit.Data.Unit)
        ).ToLookup(name => name.Common, name => name.Own);
        var (constants, fixable) = (cell.Spec.Fixed.ToDictionary(), cell.Factory.Fixable(Rows.Units[0].Data.Columns));
        foreach (var (name, written) in scenario.Set.OrderBy(pair => !ofUnits.Contains(pair.Key)))
        {
            var value = written.Number!.Value;
            if (cell.Factory.Inputs.Contains(name))
                inputs[name] = value;
            else if (ofUnits[name].Append(name).Intersect(unknowns).ToList() is { Count: > 0 } parameters)
                parameters.ForEach(parameter => replaced[parameter] = value);
            else if (value == 1 && IsDiagonal(name) && unknowns.Any(unknown => Elements.ArrayOf(unknown) == Elements.ArrayOf(name)))
                continue;
            else if (fixable.Contains(name))
                constants[name] = value;
            else
            {
                throw written.Error(
                    $"the scenario `{scenario.Name}` sets `{name}`, but the model has no such `input`, `const` or `param`."
                        + Suggestions.OrList(name, [.. cell.Factory.Inputs, .. fixable])
                );
            }
        }
        RequireKept(cell);
        var starts = Rows.Units.Select(unit => FirstRow(unit, cell.Settings.Reading.DateOrder)).ToList();
        if (starts.All(start => start.IsEarly))
            throw NoSuchTime(Rows.Units[0], "before the first row", "");
        FirstRows = starts.ConvertAll(start => start.Row);
        if (FirstRows.All(row => row is null))
            throw NoSuchTime(Rows.Units[0], "after the last row", ". To go past the data, add a `forecast`");
        try
        {
            factory = cell.Experiment.Catalog.Resolve(cell.Spec with { Fixed = constants });
            RequireFitting(cell);
        }
        catch (ModelException error)
        {
            throw Error(error.Message);
        }
    }

    public Scenario Scenario { get; }
    public RowPlan Rows { get; }

    /// <summary>For each unit, the first row of its model that is changed; null if it ends before.</summary>
    public IReadOnlyList<int?> FirstRows { get; }

    public StateSpaceModel ChangedModel(int unit) => factory.CreateUnit(Changed(unit));

    /// <summary>A simplex or a correlation matrix is replaced in its own terms, and not in those that are sampled.</summary>
    /// <param name="model">The cell's.</param>
    public double[] Replaced(StateSpaceModel model, double[] parameters)
    {
        if (replaced.Count == 0)
            return parameters;
        var variables = model.VariablesOf(parameters);
        foreach (var (name, value) in replaced)
            variables[name] = value;
        return model.ParametersOf(variables);
    }

    /// <summary>That of a correlation matrix is always 1, and so no unknown.</summary>
    private static bool IsDiagonal(string name) => name.Split('[', ',', ']') is [_, var row, var column, ""] && row == column;

    /// <summary>The values must come back from the coordinates that are sampled.</summary>
    private void RequireKept(Cell cell)
    {
        if (replaced.Count == 0)
            return;
        var model = cell.CreateModel();
        var variables = model.VariablesOf(Replaced(model, [.. model.Shape.Parameters.Select(parameter => parameter.Start)]));
        foreach (
            var (name, value) in replaced.Where(set => !(Math.Abs(variables[set.Key] - set.Value) <= 1e-6 * Math.Abs(set.Value) + 1e-12))
        )
        {
            throw Error(
                FormattableString.Invariant(
                    $"`{name}` cannot be {value}: give all the elements of its array, strictly within their prior's range"
                )
            );
        }
    }

    private Series Changed(int unit)
    {
        var (series, first) = (Rows.Units[unit].UpTo(Rows.Units[unit].Reach), FirstRows[unit]!.Value);
        var (columns, curves) = (series.Columns.ToDictionary(), series.Curves.ToDictionary());
        foreach (var (name, value) in inputs)
        {
            columns[name] = [.. columns[name].Select((before, row) => row < first ? before : value)];

            // The changed model takes over at the row before, so `interpolate` steps there, as the input itself does.
            curves[name] = new Curve([0], [value]);
        }
        return series with { Columns = columns, Curves = curves };
    }

    private void RequireFitting(Cell cell)
    {
        var unit = FirstRows.ToList().FindIndex(row => row is not null);
        var (was, now) = (cell.Factory.CreateUnit(Rows.Units[unit].UpTo(Rows.Units[unit].Reach)).Shape, ChangedModel(unit).Shape);
        if (
            !was.Observations.Concat(was.Summarised).SequenceEqual(now.Observations.Concat(now.Summarised))
            || (was.Carried, was.Parameters.Count, cell.Factory.LeadIn) != (now.Carried, now.Parameters.Count, factory.LeadIn)
            || !was.Lags.SequenceEqual(now.Lags)
        )
            throw Error("it changes the model's states, parameters or lags, so it cannot go on from the fit");
    }

    /// <summary>By the labels alone, which are all that a stored run keeps of its times.</summary>
    private (int? Row, bool IsEarly) FirstRow(Extent unit, DateOrder? order)
    {
        var from = Scenario.From.Text;
        int[] rows = [.. Enumerable.Range(0, unit.Reach).Where(row => unit.Data.Label(row).Length > 0)];
        var labels = Array.ConvertAll(rows, unit.Data.Label);
        var (at, isEarly) = (Array.IndexOf(labels, from), false);
        if (at < 0)
        {
            var scale = ScalesOf(labels, order).FirstOrDefault(
                scale => scale is { Unread: 0, Disorder: 0 } && scale.Against(from) is not null
            )
                ?? throw NoSuchTime(unit, "not a time like the others", "");
            var side = scale.Against(from)!;
            (at, isEarly) = (Array.FindIndex(scale.Positions, position => side(position) >= 0), side(scale.Positions[0]) > 0);
        }
        return (at < 0 ? null : Math.Max(0, rows[at] - unit.LeadIn), isEarly);
    }

    private static IEnumerable<TimeScale> ScalesOf(string[] labels, DateOrder? order)
    {
        static double Number(string label) =>
            double.TryParse(label.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out var number)
                ? number
                : double.NaN;
        yield return new NumberScale(Array.ConvertAll(labels, Number));
        yield return DateScale.Read(labels, order);
    }

    private InputException NoSuchTime(Extent unit, string cause, string remedy) =>
        Error(
            $"`from: {Scenario.From}` is {cause}: the times run from `{unit.Data.Label(0)}` to `{unit.Data.Label(unit.Reach - 1)}`{remedy}"
        );

    private InputException Error(string cause) => Scenario.From.Error($"in the scenario `{Scenario.Name}`, {cause}");
}
