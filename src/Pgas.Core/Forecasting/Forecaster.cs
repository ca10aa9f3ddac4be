using Pgas.Smc;
using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Forecasting;

/// <summary>Chooses how to predict, and checks every filter that it relies on.</summary>
/// <param name="modelOf">The model, bound to so many first rows of its data.</param>
/// <param name="key">Names the random streams.</param>
internal sealed class Forecaster(Func<int, StateSpaceModel> modelOf, Origins origins, int particles, ulong key)
{
    public const int SamplesPerDraw = Simd.Lanes;

    /// <summary>How far apart a filter's distribution function of a state and the fit's may lie.</summary>
    private const double MostDisagreement = 0.12;
    private const int FewestPaths = 50,
        FewestDraws = 16;

    private readonly RandomStream random = new(0);
    private readonly StateSpaceModel model = modelOf(origins.Last + 1 + origins.Horizon);
    private double work;

    /// <summary>
    /// A step of the Kalman filter costs the cube of the states. Past this in all, fewer draws or else particles are used.
    /// </summary>
    public double MostExactWork { get; init; } = 3e10;

    /// <summary>The samples that each draw of the parameters gives.</summary>
    public int Each { get; init; } = SamplesPerDraw;

    /// <summary>Whether the filters may take more particles than they were given.</summary>
    public bool MayGrow { get; init; }

    /// <summary>The particles that the filters may have in all.</summary>
    public double Allowance { get; init; } = double.PositiveInfinity;

    /// <summary>Tells a guide where to look.</summary>
    public FittedPath? Path { get; init; }

    /// <param name="parameters">Posterior draws.</param>
    /// <param name="ends">More of them, with their states at the first origin; or none.</param>
    public Forecast Run(IReadOnlyList<double[]> parameters, IReadOnlyList<FittedEnd> ends)
    {
        if (model.Structure.LinearSystem(out _) is { } system)
        {
            var distinct = parameters.All(draw => draw.AsSpan().SequenceEqual(parameters[0])) ? [parameters[0]] : parameters;
            random.Restart(key, 0);
            var affordable = (int)Math.Min(distinct.Count, MostExactWork / system.Steps / Math.Pow(model.Shape.Carried, 3));
            if (affordable >= Math.Min(distinct.Count, FewestDraws))
            {
                double[][] spread = [.. Spacing.Middles(distinct.Count, affordable).Select(i => distinct[(int)i])];
                return LinearForecast.Run(model, system, origins, spread, parameters.Count * Each, random);
            }
        }
        var forecast = ends.Count == 0 ? FromFirstRow(parameters, out _) : FromEither(parameters, ends);
        return forecast with { Work = work };
    }

    /// <summary>From before the first row, with no look at the data.</summary>
    public Forecast Unconditioned(IReadOnlyList<double[]> parameters)
    {
        var futures = new Futures(model, origins, parameters.Count, each: 1, isWeighted: false);
        random.Restart(key, 0);
        foreach (var draw in parameters)
        {
            model.SetParameters(draw);
            futures.ForNextFilter(random);
        }
        return futures.Summarise();
    }

    private Forecast FromEither(IReadOnlyList<double[]> parameters, IReadOnlyList<FittedEnd> ends)
    {
        // A filter's score of the next row has all its particles behind it, and so is worth a try even from the only origin.
        var first = FromFit(ends, origins with { Last = origins.First });
        if (origins.Count == 1 && !first.Predictions.Select(each => each.Surprise).Concat(first.Joint).Any(score => score.IsRough))
            return first;

        // Past the first origin, held-out rows must update the states, which takes many states for each draw of the parameters.
        // A filter gives them, and is believed if it arrives where the fit did. What it met on the way there no longer matters.
        var filtered = FromFirstRow(parameters, out var starts);
        if (Agree(starts, ends))
        {
            filtered = filtered with
            {
                Predictions =
                [
                    .. filtered.Predictions.Select((each, i) => i < first.Predictions.Count ? Better(first.Predictions[i], each) : each),
                ],
                Joint = [.. filtered.Joint.Select((each, i) => i < first.Joint.Count ? Better(first.Joint[i], each) : each)],
                CollapsedRows = [.. filtered.CollapsedRows.Where(row => row >= origins.First)],
            };
            return filtered.CollapsedRows.Count > 0 && FromFit(ends, origins) is { CollapsedRows: [] } weighed ? weighed : filtered;
        }
        return FromFit(ends, origins);
    }

    private static Prediction Better(Prediction ofFit, Prediction ofFilter) =>
        ofFit with { Surprise = Better(ofFit.Surprise, ofFilter.Surprise) };

    private static Surprise Better(Surprise ofFit, Surprise ofFilter) =>
        !double.IsNaN(ofFilter.LogScore) && ofFilter.Error < ofFit.Error ? ofFilter : ofFit;

    private Forecast Summarise(Futures futures, double workOfFilters)
    {
        var forecast = futures.Summarise();
        work += workOfFilters + forecast.Work;
        return forecast;
    }

    /// <summary>A whole filter for each draw of the parameters. It goes one row past the last origin, to score that row.</summary>
    private Forecast FromFirstRow(IReadOnlyList<double[]> parameters, out Particles starts)
    {
        var isScored = origins.ObservedAt(origins.Last + 1) > 0;
        var rows = Math.Max(1, origins.Last + (isScored ? 2 : 1));
        var filtered = rows == model.Shape.Rows ? model : modelOf(rows);
        random.Restart(key, parameters.Count);
        var choice = new FilterChoice(origins, parameters, random).Make(filtered, particles, Path, MayGrow);

        // A filter that has grown, or is often mended, is run for fewer draws and gives more samples for each.
        var skipped = (int)Math.Clamp(parameters.Count * choice.Filter.Cost / Allowance, 1, Math.Max(1, parameters.Count / FewestDraws));
        parameters = [.. parameters.Where((_, i) => i % skipped == 0)];
        var (futures, collapses) = (
            new Futures(model, origins, parameters.Count, Each * skipped, isWeighted: false),
            new CollapseTally(rows)
        );
        foreach (var (i, draw) in parameters.Index())
        {
            random.Restart(key, i);
            model.SetParameters(draw);
            choice.Filter.Run(draw, rows - 1, futures.ForNextFilter(random), collapses, random);
        }
        starts = futures.Starts;

        // Filters that died one by one have left too few to stand for the posterior.
        var deserted = Enumerable.Range(origins.First, origins.Count).Where(row => futures.EffectiveFilters(row) < 0.9 * parameters.Count);
        var collapsed = CollapseTally.Rows([collapses]).Where(row => row <= origins.Last);
        var forecast = Summarise(futures, (double)parameters.Count * rows * ForecastWork.OfParticles(model.Shape, choice.Filter.Cost));
        return forecast with { CollapsedRows = [.. collapsed.Union(deserted.Take(1)).Union(choice.Disagreements).Order()] };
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
            sweep.FilterBetween(from.First, from.Last, end.Carried, futures.ForNextFilter(random), random);
        }
        var fewest = Math.Min(FewestPaths, ends.Count / 2.0);
        return Summarise(futures, (double)ends.Count * from.Count * ForecastWork.OfParticles(model.Shape, count)) with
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
