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

    /// <summary>The names that <c>fixed</c> can give a value.</summary>
    public abstract IReadOnlyList<string> Fixable(IReadOnlyDictionary<string, double[]> data);
}

internal sealed class FileModelFactory(ModelProgram program) : ModelFactory
{
    public override IReadOnlyList<string> Observations => program.Model.Observations;
    public override IReadOnlyList<string> Inputs => program.Model.Inputs;
    public override CheckedModel Source => program.Model;
    public override int LeadIn => program.Model.LeadIn;
    public override bool UsesTime => program.Model.UsesTime;

    public override StateSpaceModel Create(IReadOnlyList<Series> data) => program.Bind(data);

    public override IReadOnlyList<string> Fixable(IReadOnlyDictionary<string, double[]> data) => program.Model.Declared;
}

/// <summary>A C# model's own code has refused its settings or data.</summary>
internal sealed class PluginException(string message) : Exception(message);

internal sealed class PluginModelFactory(IModelPlugin plugin, ModelSpec spec) : ModelFactory
{
    public override IReadOnlyList<string> Observations =>
        field ??= Ask(plugin.Observations) is { Count: > 0 } names
            ? names
            : throw new PluginException($"the model `{spec.Name}` observes no column");

    public override IReadOnlyList<string> Inputs => field ??= Ask(plugin.Inputs);

    public override StateSpaceModel Create(IReadOnlyList<Series> data)
    {
        if (data is not [{ Unit: null } series])
            throw new PluginException($"`data.unit` needs a model file, and `{spec.Name}` is in C#. To fit each alone, use `data.split`");
        var model = Ask(settings => plugin.Create(settings, series.Columns));
        foreach (var (name, _, lower, upper) in model.Shape.Parameters)
        {
            if (!spec.Fixed.TryGetValue(name, out var value) || (value >= lower && value <= upper))
                continue;
            throw new PluginException($"`{name}` is fixed at {value}, outside its range of {lower} to {upper}");
        }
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
            throw new PluginException($"the model `{spec.Name}`: {error.Message}");
        }
    }
}
