using Pgas.Guiding;
using Pgas.Models;
using Pgas.Smc;
using Pgas.Statistics;
using Pgas.Vectors;

namespace Pgas.Chains;

/// <summary>A mode of the path, or of a parameter that is drawn with it, which the results do not reflect.</summary>
/// <param name="Row">Null for a parameter.</param>
/// <param name="Mean">As the results have it.</param>
/// <param name="Value">In the mode.</param>
/// <param name="Share">Roughly, of the posterior.</param>
internal sealed record MissedMode(string Name, int? Row, double Mean, double Sd, double Value, double Share);

/// <summary>
/// Heavy tails let a surprise be read in several ways, between which no sweep or filter moves, and all chains tend to start in the same
/// one. This climbs to the other readings of each surprise, and weighs them by Laplace's method.
/// </summary>
internal sealed class PathModes
{
    /// <summary>For each series, however short the run.</summary>
    public const int FewestReadings = 32;

    private const int SettlingRounds = 30,
        HeldRounds = 6,
        FreeRounds = 12,
        FollowingRounds = 3;

    /// <summary>At one draw of the parameters, the log odds below which other parameters will not make a mode matter.</summary>
    private const double Hopeless = -15;

    private const double LeastShare = 0.002;

    /// <summary>A mode is missed if it alone has so many times the mean square that the results show. Its weight is only rough.</summary>
    private const double Margin = 4;

    private readonly PanelUnit unit;
    private readonly LaplaceFit fit;
    private readonly Shown shown;
    private readonly AlignedBuffer<double> traced;

    private PathModes(PanelUnit unit, Shown shown)
    {
        this.unit = unit;
        this.shown = shown;
        fit = new LaplaceFit(unit.Model);
        traced = new AlignedBuffer<double>((long)unit.Model.Shape.Rows * unit.Model.Shape.States.Count);
    }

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
        var shown = new Shown((row, state) => posterior.States[row * width + state], posterior.Variables);
        SeriesPoint StartOf(PanelUnit unit) =>
            SeriesPoint.Of(unit.Model, unit.Pick(parameters), model is PanelModel ? path.Part(unit.Number) : path);
        return
        [
            .. GuidedUnit
                .PartsOf(model)
                .Where(unit => CanHave(unit.Model))
                .SelectMany(unit => new PathModes(unit, shown).Search(StartOf(unit), draws, mostReadings))
                .OrderByDescending(mode => mode.Share)
                .DistinctBy(mode => (mode.Name, mode.Row)),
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
        var shown = new Shown((row, state) => row == last ? Pooled(state) : null, []);
        return new PathModes(GuidedUnit.PartsOf(series)[0], shown).Search(start, draws, FewestReadings).MaxBy(mode => mode.Share);
    }

    /// <summary>Whether a series has the heavy tails that such modes need.</summary>
    public static bool CanHave(StateSpaceModel series) => series.Structure.Guide?.HeavyTailedTerms.Any() == true;

    private IEnumerable<MissedMode> Search(SeriesPoint own, IReadOnlyList<double[]> draws, int mostReadings)
    {
        if (double.IsNaN(fit.Climb(own, SettlingRounds)))
            yield break;
        var readings = Reweighting.At(fit.Guide);

        // It climbs for as long as its rivals do, so that a slow drift favours none of them.
        var start = fit.Copy(own);
        var logMass = readings.Count == 0 ? 0 : fit.Climb(own, HeldRounds + FreeRounds);
        foreach (var reading in readings.Take(mostReadings))
        {
            var rival = fit.Copy(start);
            fit.Climb(rival, HeldRounds, reading.Apply);
            var logOdds = fit.Climb(rival, FreeRounds) - logMass;
            if (!(logOdds > Hopeless) || Furthest(own, rival) is not (var mode, > Margin and var remoteness))
                continue;
            var share = ShareOf(rival, own, draws);
            if (share > LeastShare && share * remoteness > Margin)
                yield return mode with { Share = share };
        }
    }

    /// <summary>The odds of a mode are the mean, over the draws from the other, of the odds given the parameters.</summary>
    private double ShareOf(SeriesPoint rival, SeriesPoint own, IReadOnlyList<double[]> draws)
    {
        var odds = new LogSum();
        foreach (var draw in draws)
        {
            var logOdds = LogMassAt(draw, rival) - LogMassAt(draw, own);
            if (double.IsFinite(logOdds))
                odds.Add(logOdds);
        }
        return odds.IsEmpty ? 0 : 1 / (1 + draws.Count * PortableMath.Exp(-odds.Log));
    }

    private double LogMassAt(double[] draw, SeriesPoint mode)
    {
        var point = SeriesPoint.Of(unit.Model, unit.Pick(draw), mode.Path);
        foreach (var latent in fit.Guide.Shape.Latent)
            point.Parameters[latent] = mode.Parameters[latent];
        return fit.Climb(point, FollowingRounds);
    }

    /// <returns>Where the two differ most, with their squared distance over the results' mean square about the first.</returns>
    private (MissedMode Mode, double Remoteness)? Furthest(SeriesPoint own, SeriesPoint rival)
    {
        (MissedMode Mode, double Remoteness)? furthest = null;
        void Consider(string name, int? row, double mean, double sd, double here, double there)
        {
            var rounding = 1e-9 * Math.Abs(here);
            var remoteness = (there - here) * (there - here) / (sd * sd + (mean - here) * (mean - here) + rounding * rounding);
            if (remoteness > (furthest?.Remoteness ?? 0))
                furthest = (new MissedMode(name, row, mean, sd, there, 0), remoteness);
        }

        var shape = unit.Model.Shape;
        var (ownStates, rivalStates) = (StatesOf(own), StatesOf(rival));
        for (var i = 0; i < ownStates.Length; i++)
        {
            var (row, state) = Math.DivRem(i, shape.States.Count);
            if (shown.StateAt(unit.FirstRow + row, state) is { } seen)
                Consider(seen.Name, seen.Row, seen.Mean, seen.Sd, ownStates[i], rivalStates[i]);
        }
        var (ownValues, rivalValues) = (unit.Model.VariablesOf(own.Parameters), unit.Model.VariablesOf(rival.Parameters));
        foreach (var name in fit.Guide.Shape.Latent.Select(latent => shape.Parameters[latent].Name))
        {
            if (shown.Variables.FirstOrDefault(variable => variable.Name == name) is { Mean: { } mean, Sd: { } sd })
                Consider(name, null, mean, sd, ownValues[name], rivalValues[name]);
        }
        return furthest;
    }

    private double[] StatesOf(SeriesPoint point)
    {
        if (traced.Length == 0)
            return [];
        unit.Model.SetParameters(point.Parameters);
        unit.Model.Trace(point.Path, traced);
        return traced.Span.ToArray();
    }

    /// <summary>What the results say.</summary>
    /// <param name="StateAt">Takes the row and the state. It is null where they say nothing.</param>
    private sealed record Shown(Func<int, int, StateSummary?> StateAt, IReadOnlyList<VariableSummary> Variables);
}
