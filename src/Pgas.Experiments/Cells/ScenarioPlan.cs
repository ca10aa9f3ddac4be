using System.Globalization;
using Pgas.Experiments.Models;
using Pgas.Experiments.Settings;
using Pgas.Experiments.Times;
using Pgas.Language;

namespace Pgas.Experiments.Cells;

/// <summary>A scenario, checked against its cell's model and rows.</summary>
internal sealed class ScenarioPlan
{
    private readonly Dictionary<string, double> inputs = [];
    private readonly ModelFactory factory;

    /// <param name="unknowns">The names of the cell's parameters.</param>
    public ScenarioPlan(Cell cell, Scenario scenario, IReadOnlyList<string> unknowns)
    {
        (Scenario, Rows) = (scenario, cell.Rows);
        var ofUnits = UnitNames.Of(cell.Factory.Source, Rows.Units.Select(unit => unit.Data.Unit)).ToLookup(name => name.Common, name => name.Own);
        var (constants, fixable) = (cell.Spec.Fixed.ToDictionary(), cell.Factory.Fixable(Rows.Units[0].Data.Columns));
        foreach (var (name, written) in scenario.Set.OrderBy(pair => !ofUnits.Contains(pair.Key)))
        {
            var value = written.Number!.Value;
            if (cell.Factory.Inputs.Contains(name))
                inputs[name] = value;
            else if (ofUnits[name].Append(name).Intersect(unknowns).ToList() is { Count: > 0 } parameters)
                parameters.ForEach(parameter => Parameters[parameter] = value);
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
        FirstRows = [.. Rows.Units.Select(unit => FirstRow(unit, cell.Settings.Reading.DateOrder))];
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

    /// <summary>The unknowns that it replaces.</summary>
    public Dictionary<string, double> Parameters { get; } = [];

    public StateSpaceModel ChangedModel(int unit) => factory.CreateUnit(Changed(unit));

    private Series Changed(int unit)
    {
        var (series, first) = (Rows.Units[unit].UpTo(Rows.Units[unit].Reach), FirstRows[unit]!.Value);
        var (columns, curves) = (series.Columns.ToDictionary(), series.Curves.ToDictionary());
        foreach (var (name, value) in inputs)
        {
            columns[name] = [.. columns[name].Select((before, row) => row < first ? before : value)];
            if (curves.TryGetValue(name, out var curve))
                curves[name] = curve with { Values = [.. curve.Values.Select(_ => value)] };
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
    private int? FirstRow(Extent unit, DateOrder? order)
    {
        var from = Scenario.From.Text;
        int[] rows = [.. Enumerable.Range(0, unit.Reach).Where(row => unit.Data.Label(row).Length > 0)];
        string[] labels = Array.ConvertAll(rows, unit.Data.Label);
        var at = Array.IndexOf(labels, from);
        if (at < 0)
        {
            double[] numbers = Array.ConvertAll(labels, label =>
                double.TryParse(label.Replace(',', '.'), NumberStyles.Float, CultureInfo.InvariantCulture, out var number) ? number : double.NaN
            );
            TimeScale scale = numbers.Any(double.IsNaN) ? DateScale.Read(labels, order) : new NumberScale(numbers);
            var isInOrder = scale is { Unread: 0, Disorder: 0 };
            var side = (isInOrder ? scale.Against(from) : null) ?? throw NoSuchTime(unit, "not a time like the others", "");
            at = Array.FindIndex(scale.Positions, position => side(position) >= 0);
        }
        return at < 0 ? null : Math.Max(0, rows[at] - unit.LeadIn);
    }

    private InputException NoSuchTime(Extent unit, string cause, string remedy) =>
        Error($"`from: {Scenario.From}` is {cause}: the times run from `{unit.Data.Label(0)}` to `{unit.Data.Label(unit.Reach - 1)}`{remedy}");

    private InputException Error(string cause) => Scenario.From.Error($"in the scenario `{Scenario.Name}`, {cause}");
}
