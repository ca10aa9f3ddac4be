using Pgas.Chains;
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
        var model = result.Cell.CreateModel().UpToLastObservation();
        return OfParameters(result, model, rivals).Concat(OfStates(result, model.Shape, rivals)).FirstOrDefault();
    }

    private static IEnumerable<Warning> OfParameters(CellResult result, StateSpaceModel model, List<double[]> rivals)
    {
        var ranges = model.Shape.Parameters.ToDictionary(parameter => parameter.Name);
        var places = rivals.ConvertAll(rival => model.VariablesOf(rival.AsSpan(0, ranges.Count)));
        return from variable in result.Posterior.Variables.Take(result.Plan.Unknowns)
               let range = ranges.GetValueOrDefault(variable.Name) ?? new("", 0)
               let draws = result.Posterior.Draws(variable.Name)
               let seen = (draws.Min(chain => chain.Min()), variable.Median ?? double.NaN, draws.Max(chain => chain.Max()))
               from value in places.Select(place => place[variable.Name])
               where IsFar(value, seen, range)
               select Warn($"`{variable.Name}` = {variable.Median:G4} ± {variable.Sd:G2}", value);
    }

    private static IEnumerable<Warning> OfStates(CellResult result, ModelShape shape, List<double[]> rivals) =>
        from probe in Place.StatesOf(shape).Index()
        let at = probe.Item.Row * shape.Summarised.Count + probe.Item.State
        let state = result.Posterior.States[at]
        let ends = result.Posterior.Sums.SelectMany(sums => EndsOf(sums.Sketches, at)).DefaultIfEmpty(double.NaN).ToList()
        from value in rivals.SelectMany(rival => rival.Skip(shape.Parameters.Count + probe.Index).Take(1))
        where IsFar(value, (ends.Min(), state.Mean, ends.Max()), new("", 0))
            && Math.Abs(value - state.Mean) > 5 * state.Sd + 1e-9 * Math.Abs(value)
        select Warn($"`{state.Name}` = {state.Mean:G4} ± {state.Sd:G2} at {result.Cell.DescribeRow(state.Row)}", value);

    private static double[] EndsOf(Statistics.QuantileSketches sketches, int place) =>
        sketches[place] is { Length: > 0 } seen ? [seen.Edges[0], seen.Edges[seen.Length - 1]] : [];

    private static bool IsFar(double value, (double Least, double Median, double Most) seen, Parameter range)
    {
        double Gap(double other) => Unconstrained.FromValue(range, other) - Unconstrained.FromValue(range, seen.Median);

        // With only an upper bound, the unconstrained scale runs the other way.
        var (below, above) = (Math.Min(Gap(seen.Least), Gap(seen.Most)), Math.Max(Gap(seen.Least), Gap(seen.Most)));
        return Gap(value) < FarBeyond * below || Gap(value) > FarBeyond * above;
    }

    private static Warning Warn(string found, double value) =>
        new(
            "modes",
            Verdict.Doubtful,
            $"the posterior seems to have another mode. The chains have {found}, but the warm-up found a place with {value:G4} that fits "
                + "about as well, and no chain went there. Rule one out in the model, or fit each with `init`."
        );
}
