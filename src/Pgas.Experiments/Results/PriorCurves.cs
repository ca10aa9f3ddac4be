using Pgas.Experiments.Models;
using Pgas.Language.Checking;

namespace Pgas.Experiments.Results;

/// <summary>Each variable's prior density, to draw over its posterior.</summary>
internal static class PriorCurves
{
    private const int PriorSamples = 50_000,
        MostPriorValues = 10_000_000,
        PriorBins = 30;

    /// <summary>A histogram of draws from the prior, over the posterior's range, which serves derived values too.</summary>
    public static void Write(TableWriter priors, CellResult result, CheckedModel source)
    {
        // Every prior's samples are held at once, and one that each unit has of its own is binned once for each unit.
        var (reported, own) = (result.Plan.Variables.ToHashSet(), source.Variables.Where(v => v.IsOwn).Select(v => v.Name).ToHashSet());
        var count = Math.Min(PriorSamples, MostPriorValues / Math.Max(source.Variables.Count, reported.Count));
        IEnumerable<string> Names(string name) =>
            own.Contains(name) ? result.Cell.Rows.Units.Select(unit => UnitNames.In(unit.Data.Unit, name)) : [name];
        var curves = PriorDraws
            .OfVariables(source, count, new(0))
            .SelectMany(prior => Names(prior.Key), (prior, name) => (name, prior.Value));
        foreach (var (name, samples) in curves.Where(curve => reported.Contains(curve.name)))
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
}
