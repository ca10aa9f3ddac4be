using Pgas.Models;
using Pgas.Smc;
using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Chains;

/// <summary>
/// Looks for a mode of the states that no chain has found. A sweep seldom carries a whole path from one mode to another, and with two
/// equal modes four chains start in the same one an eighth of the time, where R-hat sees nothing. Fresh filters start anew.
/// </summary>
internal static class Scouts
{
    public const int Filters = 32,
        Particles = 256;

    /// <summary>
    /// A path is far if it lies so many sds out, and beyond all that the chains have seen, at ten rows or a quarter of them.
    /// </summary>
    private const double FarInSds = 5;

    /// <summary>The log of the ratio of likelihoods below which another mode does not matter.</summary>
    private const double Negligible = -3;

    /// <returns>A place at which a path that fits as well lies far from all the chains, and its value there; or null.</returns>
    public static (StateSummary Place, double Value)? Search(StateSpaceModel model, Posterior posterior, RandomStream random)
    {
        var (shape, path, fitted, states) = (model.Shape, new Trajectory(model.Shape), posterior.Chains[0].State, posterior.States);
        var filter = LineageKernel.ForFilters(model, Particles, new double[model.Structure.Rows.Faults.Count]);
        var traced = new AlignedBuffer<double>((long)shape.Rows * shape.States.Count);
        model.SetParameters(fitted.Parameters);
        fitted.CopyPathTo(path);

        // The log density of a path of n draws varies by about √(n / 2) within one mode.
        var clearlyBetter = model.LogDensity(path) + 5 + 6 * Math.Sqrt(path.Values.Length);
        var (near, far) = (new List<double>(), new List<(double LogLikelihood, (StateSummary, double) Find)>());
        for (var scout = 0; scout < Filters; scout++)
        {
            if (!filter.Filter(random))
                continue;
            filter.DrawPath(path, new bool[shape.Rows], random);
            model.Trace(path, traced);
            if (FarPlace(traced.Span, posterior, shape) is not var (place, value))
                near.Add(filter.Sweep.LogLikelihood);
            else if (model.LogDensity(path) > clearlyBetter)
                return (states[place], value);
            else
                far.Add((filter.Sweep.LogLikelihood, (states[place], value)));
        }

        // Filters that are too poor to find the chains' mode say nothing of any other. The second best of each kind is not just luck.
        if (near.Count < 2 || far.Count < 2)
            return null;
        var rival = far.OrderByDescending(scout => scout.LogLikelihood).ElementAt(1);
        return rival.LogLikelihood - near.OrderDescending().ElementAt(1) > Negligible ? rival.Find : null;
    }

    private static bool IsUnseen(IReadOnlyList<StateSums> chains, int place, double value) =>
        chains.All(chain =>
            chain.Sketches[place] is { Length: > 0 } seen && (value < seen.Edges[0] || value > seen.Edges[seen.Length - 1])
        );

    /// <returns>An index into the posterior's states, and the path's value there.</returns>
    private static (int, double)? FarPlace(ReadOnlySpan<double> path, Posterior posterior, ModelShape shape)
    {
        var (states, sums) = (posterior.States, posterior.Sums);
        for (var state = 0; state < shape.States.Count; state++)
        {
            var places = new List<(int, double)>();
            for (var i = state; i < path.Length; i += shape.States.Count)
            {
                var (at, value) = (i + i / shape.States.Count * shape.Reports.Count, path[i]);
                if (Math.Abs(value - states[at].Mean) > FarInSds * states[at].Sd + 1e-9 * Math.Abs(value) && IsUnseen(sums, at, value))
                    places.Add((at, value));
            }
            if (places.Count >= Math.Min(10, shape.Rows / 4.0))
                return places[places.Count / 2];
        }
        return null;
    }
}
