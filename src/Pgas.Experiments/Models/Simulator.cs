using Pgas.Experiments.Data;
using Pgas.Experiments.Settings;
using Pgas.Language.Checking;

namespace Pgas.Experiments.Models;

/// <summary>Draws one series from a model. It has a seed of its own, so that every method in a sweep sees the same data.</summary>
internal static class Simulator
{
    /// <param name="covariates">The model's inputs and the rows' labels, if a file gives them.</param>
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
        var notices = DrawUnknowns(catalog.Resolve(spec with { Fixed = values }), values, settings, random);
        var factory = catalog.Resolve(spec with { Fixed = values });

        var rows = simulation.Steps ?? covariates!.Rows;
        if (factory.Inputs.Count > 0 && rows > (covariates?.Rows ?? 0))
        {
            throw settings.Error(
                "data.simulate",
                $"to simulate {rows} steps, `data.file` must give that many rows of the input `{factory.Inputs[0]}`"
            );
        }
        var columns = factory.Columns.ToDictionary(
            name => name,
            name => factory.Inputs.Contains(name) ? covariates!.Columns[name][..rows] : [.. Enumerable.Repeat(double.NaN, rows)]
        );
        var model = factory.Create([new(columns)]);
        if (model.Shape.Parameters is [var unknown, ..])
            throw settings.Error("data.simulate", $"give `{unknown.Name}` a value in `data.simulate.parameters`");
        if (model.Shape.Observations.Count == 0)
            throw settings.Error("model", "this model cannot simulate");
        model.SetParameters([]);
        var states = new Dictionary<string, double[]>();
        if (DrawSeries(model, states, columns, random) is var (broken, row))
        {
            throw settings.Error(
                "data.simulate",
                $"in the simulation, `{broken}` is not a finite number at row {row + 1}: a distribution's argument has left its domain"
            );
        }
        return new(columns, covariates is null ? Dataset.Numbered(rows) : [.. Enumerable.Range(0, rows).Select(covariates.Label)])
        {
            TimeName = covariates?.TimeName ?? "t",
            LabelAfter = covariates is null ? null : ahead => covariates.Label(rows + ahead - 1),
            Description = $"simulated with seed {simulation.Seed}",
            Notices = [.. covariates?.Notices ?? [], .. notices],
            TrueStates = states,
            TrueValues = factory.Source?.Known ?? values,
        };
    }

    /// <summary>Gives each state and each observation a new column.</summary>
    /// <param name="gaps">Columns in which NaN marks an observation that is to stay missing, and so need not be possible.</param>
    /// <returns>The first value that was not finite, at which it stopped; or null.</returns>
    public static (string Name, int Row)? DrawSeries(
        StateSpaceModel model,
        Dictionary<string, double[]> states,
        Dictionary<string, double[]> observations,
        RandomStream random,
        IReadOnlyDictionary<string, double[]>? gaps = null
    )
    {
        var shape = model.Shape;
        Particles before = new(shape.Carried, 1),
            after = new(shape.Carried, 1),
            seen = new(shape.Observations.Count, 1);
        for (var row = 0; row < shape.Rows; row++, (before, after) = (after, before))
        {
            model.Simulate(row, before, after, seen, random);
            if ((Keep(shape.States, after, states, row) ?? Keep(shape.Observations, seen, observations, row)) is { } broken)
                return (broken, row);
        }
        return null;

        string? Keep(IReadOnlyList<string> names, Particles drawn, Dictionary<string, double[]> into, int row)
        {
            bool IsGap(string name) => into == observations && gaps is not null && double.IsNaN(gaps[name][row]);
            foreach (var (i, name) in names.Index())
                (row == 0 ? into[name] = new double[shape.Rows] : into[name])[row] = IsGap(name) ? double.NaN : drawn[i][0];
            return names.FirstOrDefault(name => !double.IsFinite(into[name][row]) && !IsGap(name));
        }
    }

    private static List<string> DrawUnknowns(
        ModelFactory factory,
        Dictionary<string, double> values,
        CellSettings settings,
        RandomStream random
    )
    {
        if (factory.Source is not { Priors.Count: > 0 } source)
            return [];
        var draws = PriorDraws.OfVariables(source, 1, random);
        string[] names = [.. source.Priors.Select(prior => prior.Range.Name)];
        foreach (var name in names)
        {
            values[name] = double.IsFinite(draws[name][0])
                ? draws[name][0]
                : throw settings.Error(
                    "data.simulate",
                    $"`{name}` cannot be drawn from its prior: give it a value in `data.simulate.parameters`"
                );
        }
        return
        [
            $"the simulation drew {string.Join(", ", names.Select(name => $"{name} = {values[name]:G6}"))} from the prior. To choose, set `data.simulate.parameters`",
        ];
    }
}
