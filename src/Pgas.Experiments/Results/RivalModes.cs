using Pgas.Models;

namespace Pgas.Experiments.Results;

/// <summary>
/// Chains that each keep the best of many starts can all settle in one mode, where R-hat sees nothing. So the starts that they passed
/// over, though these fitted about as well, are held against the draws.
/// </summary>
internal static class RivalModes
{
    /// <summary>A rival must lie this many times as far from the median as any draw does on its side.</summary>
    private const double FarBeyond = 1.6;

    public static Warning? Find(CellResult result)
    {
        var rivals = result.Posterior.Chains.SelectMany(chain => chain.State.Choices.Rivals).ToList();
        if (rivals.Count == 0 || result.Posterior.DrawsPerChain == 0)
            return null;
        var (model, ranges) = (result.Cell.CreateModel(), result.Plan.Shape.Parameters.ToDictionary(parameter => parameter.Name));
        var places = rivals.ConvertAll(rival => model.VariablesOf(rival));
        foreach (var variable in result.Posterior.Variables.Take(result.Plan.Unknowns))
        {
            double[] values = [.. places.Select(place => place[variable.Name]).Where(double.IsFinite)];
            if (values.Length == 0 || variable.Median is not { } median)
                continue;
            double Gap(double value) =>
                ranges.TryGetValue(variable.Name, out var range)
                    ? Unconstrained.FromValue(range, value) - Unconstrained.FromValue(range, median)
                    : value - median;
            var draws = result.Posterior.Draws(variable.Name);
            var (below, above) = (Gap(draws.Min(chain => chain.Min())), Gap(draws.Max(chain => chain.Max())));
            foreach (var value in values.Where(value => Gap(value) < FarBeyond * below || Gap(value) > FarBeyond * above))
            {
                return new(
                    "modes",
                    Verdict.Doubtful,
                    $"the posterior seems to have another mode. The chains have `{variable.Name}` = {median:G4} ± {variable.Sd:G2}, but "
                        + $"the warm-up found a place with {value:G4} that fits about as well, and no chain went there. "
                        + "Rule one out by the priors, or fit each with `init`."
                );
            }
        }
        return null;
    }
}
