using Pgas.Smc;
using Pgas.Vectors;

namespace Pgas.Forecasting;

/// <summary>Chooses how to predict, and checks every filter that it relies on.</summary>
/// <param name="model">Bound to data that reach the horizon past the last origin.</param>
/// <param name="key">Names the random streams.</param>
/// <param name="mostExactWork">A step of the Kalman filter costs the cube of the states. Past this in all, particles are used.</param>
internal sealed class Forecaster(StateSpaceModel model, Origins origins, int particles, ulong key, double mostExactWork = 3e10)
{
    public const int SamplesPerDraw = Simd.Lanes;

    /// <summary>How far apart a filter's distribution function of a state and the fit's may lie.</summary>
    private const double MostDisagreement = 0.12;
    private const int FewestPaths = 50;

    private readonly RandomStream random = new(0);

    /// <param name="parameters">Posterior draws.</param>
    /// <param name="ends">More of them, with their states at the first origin; or none.</param>
    public Forecast Run(IReadOnlyList<double[]> parameters, IReadOnlyList<FittedEnd> ends)
    {
        if (model.Structure.LinearSystem(out _) is { } system)
        {
            var distinct = parameters.All(draw => draw.AsSpan().SequenceEqual(parameters[0])) ? [parameters[0]] : parameters;
            random.Restart(key, 0);
            if (distinct.Count * (double)system.Steps * Math.Pow(model.Shape.Carried, 3) <= mostExactWork)
                return LinearForecast.Run(model, system, origins, distinct, parameters.Count * SamplesPerDraw, random);
        }
        if (ends.Count == 0)
            return FromFirstRow(parameters, out _);
        var first = FromFit(ends, origins with { Last = origins.First });
        if (origins.Count == 1)
            return first;

        // Past the first origin, held-out rows must update the states, which takes many states for each draw of the parameters.
        // A filter gives them, and is believed if it arrives where the fit did. What it met on the way there no longer matters.
        var filtered = FromFirstRow(parameters, out var starts);
        if (Agree(starts, ends))
        {
            filtered = filtered with
            {
                Predictions = [.. first.Predictions, .. filtered.Predictions.Skip(first.Predictions.Count)],
                CollapsedRows = [.. filtered.CollapsedRows.Where(row => row >= origins.First)],
            };
            return filtered.CollapsedRows.Count > 0 && FromFit(ends, origins) is { CollapsedRows: [] } weighed ? weighed : filtered;
        }
        return FromFit(ends, origins);
    }

    /// <summary>A whole filter for each draw of the parameters.</summary>
    private Forecast FromFirstRow(IReadOnlyList<double[]> parameters, out Particles starts)
    {
        var (futures, collapses) = (
            new Futures(model, origins, parameters.Count, SamplesPerDraw, isWeighted: false),
            new CollapseTally(model.Shape.Rows)
        );
        var sweep = new ConditionalSmc(model, particles, new double[model.Structure.Rows.Faults.Count], collapses);
        foreach (var (i, draw) in parameters.Index())
        {
            random.Restart(key, i);
            model.SetParameters(draw);
            sweep.Filter(futures.ForNextFilter(), random, origins.Last + 1);
        }
        starts = futures.Starts;

        // Filters that died one by one have left too few to stand for the posterior.
        var deserted = Enumerable.Range(origins.First, origins.Count).Where(row => futures.EffectiveFilters(row) < 0.9 * parameters.Count);
        var thinned = TwinFilters.Disagree(model, origins, particles, parameters, random);
        var rows = CollapseTally.Rows([collapses]).Where(row => row <= origins.Last);
        return futures.Summarise() with { CollapsedRows = [.. rows.Union(deserted.Take(1)).Union(thinned).Order()] };
    }

    /// <summary>Each fitted path goes on as a small filter, and counts by how well it has foretold the held-out rows.</summary>
    private Forecast FromFit(IReadOnlyList<FittedEnd> ends, Origins from)
    {
        var futures = new Futures(model, from, ends.Count, each: 1, isWeighted: true);
        var count = from.Count == 1 ? 1 : (particles + SamplesPerDraw - 1) / SamplesPerDraw;
        var sweep = new ConditionalSmc(model, count, new double[model.Structure.Rows.Faults.Count]);
        foreach (var (i, end) in ends.Index())
        {
            random.Restart(key, ~i);
            model.SetParameters(end.Parameters);
            sweep.FilterBetween(from.First, from.Last, end.Carried, futures.ForNextFilter(), random);
        }
        var fewest = Math.Min(FewestPaths, ends.Count / 2.0);
        return futures.Summarise() with
        {
            CollapsedRows = [.. Enumerable.Range(from.First, from.Count).Where(row => futures.EffectiveFilters(row) < fewest)],
        };
    }

    /// <summary>By the Kolmogorov distance of each carried value. Values that differ only by rounding count as equal.</summary>
    private static bool Agree(Particles starts, IReadOnlyList<FittedEnd> ends)
    {
        static double Lead(double[] a, double[] b)
        {
            var (lead, passed) = (0.0, 0);
            for (var i = 0; i < a.Length; i++)
            {
                while (passed < b.Length && b[passed] <= a[i] + 1e-12 * Math.Abs(a[i]))
                    passed++;
                lead = Math.Max(lead, (i + 1.0) / a.Length - (double)passed / b.Length);
            }
            return lead;
        }

        return Enumerable.Range(0, starts.Variables).All(k =>
        {
            double[] filtered = [.. starts[k].ToArray().Order()],
                fitted = [.. ends.Select(end => end.Carried[k]).Order()];
            return Math.Max(Lead(filtered, fitted), Lead(fitted, filtered)) < MostDisagreement;
        });
    }
}
