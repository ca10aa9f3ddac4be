using Pgas.Chains;
using Pgas.Experiments.Data;
using Pgas.Experiments.Settings;
using Pgas.Language.Checking;

namespace Pgas.Experiments.Models;

/// <summary>
/// One data set of a calibration: parameters from the prior, and a series from them with the real data's inputs and gaps.
/// </summary>
internal static class ReplicateData
{
    private const int MostAttempts = 200;

    public static Dataset Draw(ModelFactory factory, CellSettings settings, Dataset real)
    {
        var model = Workspace.Sampled(factory.Create(new RowPlan(real, factory, settings).Fitted), settings.Sampler);
        if (model.Shape.Observations.Count == 0)
            throw settings.Error("model", "this model cannot simulate, and so cannot be calibrated");
        var key = StreamKeys.Of($"replicate {settings.Sampler.Seed} {settings.Replicate}");
        var (states, columns, failure) = (new Dictionary<string, double[]>(), real.Columns.ToDictionary(), (Name: "", Row: 0));

        // The posterior rules out a path that dies, so such a simulation is drawn again, parameters and all.
        for (var attempt = 0; attempt < MostAttempts; attempt++)
        {
            var random = new RandomStream(key, attempt);
            var parameters = DrawParameters(factory.Source, model, settings, random, Chain.Key(key, attempt));
            model.SetParameters(parameters);
            if (Simulator.DrawSeries(model, states, columns, random, real.Columns) is { } broken)
            {
                failure = broken;
                continue;
            }
            foreach (var name in model.Shape.Observations)
                columns[name] = [.. columns[name], .. real.Columns[name].AsSpan(model.Shape.Rows)];
            var variables = new double[model.Structure.Space.Variables.Count];
            model.Structure.Space.WriteVariables(parameters, variables);
            return real with
            {
                Columns = columns,
                TrueStates = states,
                TrueValues = model.Structure.Space.Variables.Zip(variables).ToDictionary(),
                Notices = attempt == 0 ? real.Notices : [.. real.Notices, "some simulations were not finite, and were drawn again"],
            };
        }
        throw settings.Error(
            "model",
            $"none of {MostAttempts} simulations from the prior stayed finite; "
                + $"the last failed with `{failure.Name}` at row {failure.Row + 1}. Narrow the priors"
        );
    }

    private static double[] DrawParameters(
        CheckedModel? source,
        StateSpaceModel model,
        CellSettings settings,
        RandomStream random,
        ulong key
    )
    {
        var names = model.Shape.Parameters.Select(parameter => parameter.Name).ToList();
        var drawn = source is null ? null : PriorDraws.OfVariables(source, 1, random);
        double[] values =
            drawn is not null || names.Count == 0 ? [.. names.Select(name => drawn![name][0])] : new PriorWalk(model).Draw(key);
        if (Array.FindIndex(values, double.IsNaN) is not (>= 0 and var i))
            return values;
        var cause = $"`calibrate` draws each parameter from its prior, and `{names[i]}` cannot be drawn: give it a proper prior, or fix it";
        throw source?.Text.Error(source.Priors[i].Site.Call.Start, cause) ?? settings.Error("model", cause);
    }
}
