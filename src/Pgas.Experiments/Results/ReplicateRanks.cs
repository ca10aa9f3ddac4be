using MathNet.Numerics.Distributions;
using Pgas.Chains;
using Pgas.Models;
using Pgas.Settings;

namespace Pgas.Experiments.Results;

/// <param name="Share">Of the posterior that lies below the truth, with ties broken at random. A right method makes it uniform.</param>
/// <param name="IsConstant">Whether every draw is the truth, as for a state that is not random.</param>
internal sealed record Rank(string Variable, double Share, bool IsConstant);

/// <summary>Where the values that a replicate was simulated from stand among its posterior draws.</summary>
internal static class ReplicateRanks
{
    public static List<Rank> Of(CellResult result)
    {
        var (data, posterior, method) = (result.Cell.Data, result.Posterior, result.Plan.Sampler.Method);
        var (model, random) = (Workspace.Sampled(result.Cell.CreateModel(), result.Plan.Sampler), result.Stream(Purpose.Ties));
        List<Rank> ranks =
        [
            .. model.Structure.Space.Variables.Select(name =>
                Among(posterior.AllDraws(name), name, data.TrueValues[name], random)
            ),
        ];

        var probes = new Probes(model, method);
        var rows = Enumerable.Range(0, model.Shape.Rows).Select(result.Cell.Rows.Locate);
        var truth = new double[probes.Count];
        probes.Measure(
            model.ParametersOf(data.TrueValues),
            [.. rows.SelectMany(at => model.Shape.States.Select(state => at.Data.TrueStates[state][at.Row]))],
            truth
        );
        var draws = posterior.Chains.SelectMany(chain => Extras.Read(chain.Output.Extras, probes.Count)).ToList();
        foreach (var (i, name) in probes.Names.Index())
        {
            if (method != Method.Kalman)
                ranks.Add(Among([.. draws.Select(draw => draw.Values[i])], name, truth[i], random));
            else if (posterior.States[probes.SummaryOf(i)] is { Sd: > 0 } state)
                ranks.Add(new(name, Normal.CDF(state.Mean, state.Sd, truth[i]), IsConstant: false));
            else
                ranks.Add(new(name, random.Uniform(), IsConstant: true));
        }
        return ranks;
    }

    /// <summary>The same formula may round differently in a simulation and along a path, so what is all but equal is a tie.</summary>
    private static Rank Among(double[] draws, string name, double truth, RandomStream random)
    {
        bool IsTie(double draw) => draw.Equals(truth) || Math.Abs(draw / truth - 1) < 1e-13;
        var (ties, below) = (draws.Count(IsTie), draws.Count(draw => !IsTie(draw) && draw.CompareTo(truth) < 0));
        return new(name, (below + random.Uniform() * (ties + 1)) / (draws.Length + 1), ties == draws.Length);
    }
}
