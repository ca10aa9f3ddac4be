using Pgas.Chains;
using Pgas.Experiments.Settings;
using Pgas.Language.Checking;
using Pgas.Models;
using Pgas.Smc;

namespace Pgas.Experiments.Results;

/// <summary>The tables under <c>details/</c>: what the report draws beside the results.</summary>
internal sealed class DetailTables(TableSet tables)
{
    private const int PriorSamples = 50_000,
        PriorBins = 30;

    private readonly TableWriter cells = tables.Add(
        "details/cells.csv",
        "cell",
        "method",
        "particles",
        "chains",
        "thin",
        "rows",
        "time_name",
        "featured",
        "ess_per_second"
    );
    private readonly TableWriter truth = tables.Add("details/truth.csv", "cell", "variable", "value");
    private readonly TableWriter priors = tables.Add("details/priors.csv", "cell", "variable", "value", "density");
    private readonly TableWriter series = tables.Add("details/series.csv", "cell", "t", "time", "kind", "variable", "value");
    private readonly TableWriter predictions = tables.Add("details/predictions.csv", Predictions.Header);
    private readonly TableWriter genealogy = tables.Add(
        "details/genealogy.csv",
        "cell",
        "t",
        "particle",
        "ancestor",
        "state",
        "value",
        "chosen"
    );
    private readonly TableWriter ancestors = tables.Add(
        "details/ancestors.csv",
        "cell",
        "t",
        "lookahead",
        "particle",
        "probability",
        "adaptive_lookahead"
    );

    public void Add(CellResult result, bool isFeatured)
    {
        var (cell, data, sampler) = (result.Cell, result.Cell.Data, result.Plan.Sampler);
        var lowestEss = result.IsFrozen ? null : result.Posterior.Variables.Min(variable => variable.EssBulk);
        var essPerSecond = lowestEss / result.Aggregate.CpuSeconds;
        cells.Row(
            cell.Number,
            MapReader.Spelling(sampler.Method),
            sampler.Particles,
            sampler.Chains,
            sampler.Thin,
            cell.FittedRows,
            data.TimeName,
            isFeatured ? 1 : 0,
            essPerSecond
        );
        foreach (var name in result.Plan.Variables.Where(data.TrueValues.ContainsKey))
            truth.Row(cell.Number, name, data.TrueValues[name]);
        if (cell.Settings.Inspect != Inspect.None && result.Posterior.Chains.Count > 0)
            AddInspection(result);
        if (!isFeatured)
            return;

        var observed = cell.Factory.Observations.Select(name => ("observed", name, data.Columns[name]));
        foreach (var (kind, name, values) in observed.Concat(data.TrueStates.Select(state => ("true", state.Key, state.Value))))
        {
            foreach (var (row, value) in values.Index())
                series.Row(cell.Number, row + 1, data.Times[row], kind, name, value);
        }
        Predictions.OneStepAhead(predictions, result);
        if (cell.Factory.Source is { Priors.Count: > 0 } source && sampler.Method != Method.Psaem && result.Posterior.DrawsPerChain > 0)
            AddPriors(result, source);
    }

    /// <summary>A histogram of draws from the prior, over the posterior's range, which serves derived values too.</summary>
    private void AddPriors(CellResult result, CheckedModel source)
    {
        foreach (var (name, samples) in PriorDraws.OfVariables(source, PriorSamples, new(0)))
        {
            var draws = result.Posterior.Draws(name).SelectMany(chain => chain).ToList();
            var (least, width, proper) = (
                draws.Min(),
                (draws.Max() - draws.Min()) / PriorBins,
                samples.Count(sample => !double.IsNaN(sample))
            );
            if (!double.IsNormal(width) || proper == 0 || draws.All(double.IsInteger))
                continue;
            var counts = samples.Where(double.IsFinite).CountBy(sample => Math.Floor((sample - least) / width)).ToDictionary();
            for (var bin = 0; bin < PriorBins; bin++)
                priors.Row(result.Cell.Number, name, least + (bin + 0.5) * width, counts.GetValueOrDefault(bin) / (width * proper));
        }
    }

    /// <summary>One more sweep, from where the first chain stands.</summary>
    private void AddInspection(CellResult result)
    {
        var (cell, model, state) = (result.Cell, result.Cell.CreateModel(), result.Posterior.Chains[0].State);
        var (reference, random) = (new Trajectory(model.Shape), new RandomStream(Chain.Key(cell.Job.Key, -1), 0));
        state.Path.CopyTo(reference.Values);
        model.SetParameters(state.Parameters);
        if (cell.Settings.Inspect == Inspect.Genealogy)
        {
            foreach (var node in Inspection.Genealogy(model, cell.Sampler, reference, random))
            {
                genealogy.Row(
                    cell.Number,
                    node.Row + 1,
                    node.Particle + 1,
                    node.Ancestor + 1,
                    model.Shape.States[0],
                    node.Value,
                    node.Chosen ? 1 : 0
                );
            }
        }
        else if (Inspection.Ancestors(model, cell.Sampler, reference, random) is { } profile)
        {
            foreach (var (level, probabilities) in profile.Probabilities.Index())
            {
                foreach (var (particle, probability) in probabilities.Index())
                    ancestors.Row(cell.Number, profile.Row + 1, level + 1, particle + 1, probability, profile.AdaptiveLevel);
            }
        }
    }
}
