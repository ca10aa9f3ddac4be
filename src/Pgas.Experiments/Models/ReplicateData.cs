using Pgas.Chains;
using Pgas.Experiments.Data;
using Pgas.Experiments.Settings;
using Pgas.Language.Checking;
using Pgas.Models;

namespace Pgas.Experiments.Models;

/// <summary>
/// One data set of a calibration: parameters from the prior, and a series from them with the real data's inputs and gaps.
/// </summary>
internal static class ReplicateData
{
    private const int MostAttempts = 200;

    public static Dataset Draw(ModelFactory factory, CellSettings settings, Dataset real, int firstFormat)
    {
        var rows = new RowPlan(real, factory, settings, firstFormat);
        var model = Workspace.Sampled(factory.Create(rows.Fitted), settings.Sampler);
        if (model.Shape.Observations.Count == 0)
            throw settings.Error("model", factory.CannotSimulate("be calibrated"));
        var key = StreamKeys.Of($"replicate {settings.Sampler.Seed} {settings.Replicate}");
        var (simulated, failure) = (new SimulatedRows(model, rows.Units, keepsGaps: true), (string?)null);

        // The posterior rules out a path that dies, so such a simulation is drawn again, parameters and all.
        for (var attempt = 0; attempt < MostAttempts; attempt++)
        {
            var random = new RandomStream(key, attempt);
            var parameters = DrawParameters(factory.Source, model, settings, random, Chain.Key(key, attempt));
            model.SetParameters(parameters);
            if ((failure = simulated.Draw(random)) is not null)
                continue;
            return simulated.ToDataset() with
            {
                TrueValues = model.VariablesOf(parameters),
                Notices = attempt == 0 ? real.Notices : [.. real.Notices, "some simulations were not finite, and were drawn again"],
            };
        }
        throw settings.Error(
            "model",
            $"none of {MostAttempts} simulations from the prior stayed finite; in the last, {failure}. Narrow the priors"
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
        double[] values = [.. Enumerable.Repeat(double.NaN, model.Shape.Parameters.Count)];
        if (values.Length > 0 && !model.Structure.Space.DrawPrior(values, random))
            values = new PriorWalk(model).Draw(key);
        if (Array.FindIndex(values, double.IsNaN) is not (>= 0 and var i))
            return values;
        var name = model.Shape.Parameters[i].Name;
        var cause = $"`calibrate` draws each parameter from its prior, and `{name}` cannot be drawn: give it a proper prior, or fix it";
        var prior = source?.Priors.First(prior =>
            prior.IsOwn ? Elements.ArrayOf(prior.Range.Name) == Elements.ArrayOf(name) : prior.Range.Name == name
        );
        throw source?.Text.Error(prior!.Site.Call.Start, cause) ?? settings.Error("model", cause);
    }
}
