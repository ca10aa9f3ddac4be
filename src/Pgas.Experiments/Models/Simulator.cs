using Pgas.Experiments.Data;
using Pgas.Experiments.Settings;
using Pgas.Language.Checking;
using Pgas.Models;

namespace Pgas.Experiments.Models;

/// <summary>Draws one series or panel from a model. It has a seed of its own, so that every method in a sweep sees the same data.</summary>
internal static class Simulator
{
    private const int MostNamed = 12;

    /// <param name="covariates">The model's inputs and the rows' labels and units, if a file gives them.</param>
    public static Dataset Run(
        ModelCatalog catalog,
        ModelSpec spec,
        CellSettings settings,
        SimulationSettings simulation,
        Dataset? covariates
    )
    {
        var random = new RandomStream(StreamKeys.Of($"simulate {(spec.IsFile ? "" : spec.Text)}"), simulation.Seed);
        var values = new Dictionary<string, double>(spec.Fixed);
        foreach (var (name, value) in simulation.Parameters)
            values[name] = value;
        var drawn = DrawShared(catalog.Resolve(spec with { Fixed = values }), values, settings, random);
        var factory = catalog.Resolve(spec with { Fixed = values });
        var units = BlankRows.Of(factory, settings, simulation.Steps, covariates);
        var model = factory.CreateOpen([.. units.Select(unit => unit.UpTo(unit.Fitted))]);
        if (model.Shape.Observations.Count == 0)
            throw settings.Error("model", factory.CannotSimulate(null));

        // What is still unknown is the units' own, or else a C# model's.
        var (parameters, space) = (model.ParametersOf(values), model.Structure.Space);
        drawn.AddRange(space.Variables.Take(space.Unknowns).Where(name => !values.ContainsKey(name)));
        if (parameters.Any(double.IsNaN))
            space.DrawPrior(parameters, random);
        if (Array.FindIndex(parameters, double.IsNaN) is >= 0 and var unknown)
            throw settings.Error("data.simulate", $"give `{model.Shape.Parameters[unknown].Name}` a value in `data.simulate.parameters`");
        foreach (var (range, value) in model.Shape.Parameters.Zip(parameters))
            ModelFactory.RequireWithin(range, value, "data.simulate");
        model.SetParameters(parameters);
        var truth = (factory.Source?.Known ?? values).Concat(model.VariablesOf(parameters)).DistinctBy(pair => pair.Key).ToDictionary();

        var rows = new SimulatedRows(model, units, keepsGaps: false);
        if (rows.Draw(random) is { } broken)
            throw settings.Error("data.simulate", $"in the simulation, {broken}: a distribution's argument has left its domain");
        var named = string.Join(", ", drawn.Take(MostNamed).Select(name => $"{name} = {truth[name]:G6}"));
        var more = drawn.Count > MostNamed ? $" and {drawn.Count - MostNamed} more" : "";
        string[] notices = drawn.Count == 0
            ? []
            : [$"the simulation drew {named}{more} from the prior. To choose, set `data.simulate.parameters`"];
        return rows.ToDataset() with
        {
            Description = $"simulated with seed {simulation.Seed}",
            Notices = [.. covariates?.Notices ?? [], .. notices],
            TrueValues = truth,
        };
    }

    /// <summary>Adds a value from its prior for each parameter that all units share.</summary>
    /// <returns>Their names.</returns>
    private static List<string> DrawShared(
        ModelFactory factory,
        Dictionary<string, double> values,
        CellSettings settings,
        RandomStream random
    )
    {
        if (factory.Source is not { Priors.Count: > 0 } source)
            return [];
        var draws = PriorDraws.OfVariables(source, 1, random);
        List<string> names = [.. source.Declarations.Unknowns.Where(unknown => !unknown.IsOwn).Select(unknown => unknown.Name)];
        foreach (var name in names)
        {
            values[name] = double.IsFinite(draws[name][0])
                ? draws[name][0]
                : throw settings.Error(
                    "data.simulate",
                    $"`{name}` cannot be drawn from its prior: give it a value in `data.simulate.parameters`"
                );
        }
        return names;
    }
}
