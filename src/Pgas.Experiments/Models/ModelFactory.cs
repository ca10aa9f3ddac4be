using System.Text.Json.Nodes;
using Pgas.Language;
using Pgas.Language.Checking;
using Pgas.Language.Compiled;
using Pgas.Models;

namespace Pgas.Experiments.Models;

/// <summary>Makes instances of one model, from a file or from C#, for any data.</summary>
internal abstract class ModelFactory
{
    public abstract IReadOnlyList<string> Observations { get; }
    public abstract IReadOnlyList<string> Inputs { get; }
    public IReadOnlyList<string> Columns => [.. Observations, .. Inputs];

    /// <summary>The checked model, if it comes from a file.</summary>
    public virtual CheckedModel? Source => null;

    /// <summary>So many first rows of each series are only read by <c>lag</c>.</summary>
    public virtual int LeadIn => 0;

    /// <summary>Whether it allows for the time between rows.</summary>
    public virtual bool UsesTime => false;

    /// <param name="data">One series with no label, or the units of a panel.</param>
    public abstract StateSpaceModel Create(IReadOnlyList<Series> data);

    /// <summary>The model of one series, or of one unit as it is within its panel.</summary>
    public StateSpaceModel CreateUnit(Series data) =>
        Create([data]) is var model && model is PanelModel panel ? panel.Units[0].Model : model;

    /// <summary>As <see cref="Create"/>, but a parameter that is fixed for single units is left open.</summary>
    public virtual StateSpaceModel CreateOpen(IReadOnlyList<Series> data) => Create(data);

    /// <summary>For a model that draws no observations.</summary>
    /// <param name="purpose">What it therefore cannot do.</param>
    public string CannotSimulate(string? purpose) =>
        $"this model cannot simulate{(purpose is null ? "" : $", and so cannot {purpose}")}"
        + (Source?.SimulationObstacle is { } obstacle ? $": {obstacle}" : "");

    /// <summary>The names that <c>fixed</c> can give a value.</summary>
    public abstract IReadOnlyList<string> Fixable(IReadOnlyDictionary<string, double[]> data);

    public static void RequireWithin(Parameter range, double value, string key)
    {
        if (!(value >= range.Lower && value <= range.Upper))
            throw new ModelException(key, $"`{range.Name}` is fixed at {value}, outside its range of {range.Lower} to {range.Upper}");
    }
}

internal sealed class FileModelFactory(ModelProgram program, IReadOnlyDictionary<string, double> held) : ModelFactory
{
    public override IReadOnlyList<string> Observations => program.Model.Observations;
    public override IReadOnlyList<string> Inputs => program.Model.Inputs;
    public override CheckedModel Source => program.Model;
    public override int LeadIn => program.Model.LeadIn;
    public override bool UsesTime => program.Model.UsesTime;

    public override StateSpaceModel Create(IReadOnlyList<Series> data)
    {
        bool IsHeld(Parameter parameter) => held.ContainsKey(parameter.Name);
        var model = program.Bind(data);
        if (held.Count == 0 || model is not PanelModel panel || !panel.Shape.Parameters.Any(IsHeld))
            return model;

        // The units of a panel must have the same parameters, so a value for one of them can be had only where they all have none.
        var parameters = panel.ParametersOf(held);
        if (Array.FindIndex(parameters, double.IsNaN) is >= 0 and var open)
        {
            var (given, lacking) = (panel.Shape.Parameters.First(IsHeld).Name, panel.Shape.Parameters[open].Name);
            throw new ModelException(
                "fixed",
                $"`fixed` can hold one unit's `{given}` only if it holds every parameter of every unit, and `{lacking}` has no value. "
                    + $"To hold it at one value in all units, fix `{Elements.ArrayOf(given)}`"
            );
        }
        foreach (var (range, value) in panel.Shape.Parameters.Zip(parameters))
            RequireWithin(range, value, "fixed");
        return KnownUnit.Panel(panel, parameters);
    }

    public override StateSpaceModel CreateOpen(IReadOnlyList<Series> data) => program.Bind(data);

    public override IReadOnlyList<string> Fixable(IReadOnlyDictionary<string, double[]> data) => program.Model.Declared;
}

/// <summary>A model has refused its settings or data.</summary>
/// <param name="key">The setting to blame.</param>
internal sealed class ModelException(string key, string message) : Exception(message)
{
    public string Key => key;
}

internal sealed class PluginModelFactory(IModelPlugin plugin, ModelSpec spec) : ModelFactory
{
    public override IReadOnlyList<string> Observations =>
        field ??= Ask(plugin.Observations) is { Count: > 0 } names
            ? names
            : throw new ModelException("model", $"the model `{spec.Name}` observes no column");

    public override IReadOnlyList<string> Inputs => field ??= Ask(plugin.Inputs);

    public override StateSpaceModel Create(IReadOnlyList<Series> data)
    {
        if (data is not [{ Unit: null } series])
            throw new ModelException("data.unit", "`data.unit` needs a model file, not C#. To fit each alone, use `data.split`");
        var model = Ask(settings => plugin.Create(settings, series.Columns));
        foreach (var range in model.Shape.Parameters.Where(parameter => spec.Fixed.ContainsKey(parameter.Name)))
            RequireWithin(range, spec.Fixed[range.Name], "model");
        return spec.Fixed.Count == 0 ? model : new FixedParameters(model, spec.Fixed);
    }

    public override IReadOnlyList<string> Fixable(IReadOnlyDictionary<string, double[]> data) =>
        [.. Ask(settings => plugin.Create(settings, data)).Shape.Parameters.Select(parameter => parameter.Name)];

    private T Ask<T>(Func<JsonObject, T> question)
    {
        try
        {
            return question(JsonNode.Parse(spec.Text)!.AsObject());
        }
        catch (Exception error) when (error is not (InputException or OutOfMemoryException))
        {
            throw new ModelException("model", $"the model `{spec.Name}`: {error.Message}");
        }
    }
}
