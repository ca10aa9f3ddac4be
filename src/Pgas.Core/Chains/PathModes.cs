using Pgas.Guiding;
using Pgas.Models;
using Pgas.Smc;

namespace Pgas.Chains;

/// <summary>
/// Heavy tails let a surprise be read in several ways, between which no sweep or filter moves, and all chains tend to start in the same
/// one. This climbs to the other readings of each surprise, and weighs them by Laplace's method.
/// </summary>
internal static class PathModes
{
    /// <summary>For each series, however short the run.</summary>
    public const int FewestReadings = 100;

    /// <param name="model">One that no chain is using.</param>
    /// <param name="parameters">Any draw.</param>
    /// <param name="path">Its path.</param>
    /// <param name="draws">Some draws of the parameters, over which a mode's weight is averaged.</param>
    /// <param name="mostReadings">For each series.</param>
    /// <returns>The most probable first.</returns>
    public static List<MissedMode> Missed(
        StateSpaceModel model,
        Posterior posterior,
        double[] parameters,
        Trajectory path,
        IReadOnlyList<double[]> draws,
        int mostReadings
    )
    {
        var width = model.Shape.Summarised.Count;
        var shown = new ShownResults((row, state) => posterior.States[row * width + state], posterior.Variables);
        SeriesPoint StartOf(PanelUnit unit) =>
            SeriesPoint.Of(unit.Model, unit.Pick(parameters), model is PanelModel ? path.Part(unit.Number) : path);
        return
        [
            .. GuidedUnit
                .PartsOf(model)
                .Where(unit => CanHave(unit.Model))
                .SelectMany(unit => new RivalSearch(unit, shown, draws).From(StartOf(unit), mostReadings))
                .OrderByDescending(mode => mode.Share),
        ];
    }

    /// <summary>The most probable mode at the last row of one series that the model's own filters do not reach; or null.</summary>
    /// <param name="draws">A filter is run for each.</param>
    public static MissedMode? MissedByFilters(StateSpaceModel series, IReadOnlyList<double[]> draws, int particles, RandomStream random)
    {
        var (shape, last) = (series.Shape, series.Shape.Rows - 1);
        var filter = LineageKernel.ForFilters(series, particles, new double[series.Structure.Rows.Faults.Count]);
        var moments = new List<(double Mean, double Variance)[]>();
        SeriesPoint? start = null;
        foreach (var draw in draws)
        {
            series.SetParameters(draw);
            if (!filter.Filter(random))
                continue;
            moments.Add([.. shape.States.Select((_, state) => filter.Sweep.Weights.MomentsOf(filter.Sweep.Swarm.States[state]))]);
            start = new SeriesPoint([.. draw], new Trajectory(shape));
            filter.DrawPath(start.Path, new bool[shape.Rows], random);
        }
        if (start is null)
            return null;
        StateSummary Pooled(int state)
        {
            var mean = moments.Average(each => each[state].Mean);
            var variance = moments.Average(each => each[state].Variance + (each[state].Mean - mean) * (each[state].Mean - mean));
            return new StateSummary { Row = last, Name = shape.States[state], Mean = mean, Sd = Math.Sqrt(variance) };
        }
        var shown = new ShownResults((row, state) => row == last ? Pooled(state) : null, []);
        return new RivalSearch(GuidedUnit.PartsOf(series)[0], shown, draws).From(start, FewestReadings).MaxBy(mode => mode.Share);
    }

    /// <summary>Whether a series has the heavy tails that such modes need.</summary>
    public static bool CanHave(StateSpaceModel series) => series.Structure.Guide?.HeavyTailedTerms.Any() == true;
}
