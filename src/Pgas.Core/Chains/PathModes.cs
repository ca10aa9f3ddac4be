using Pgas.Guiding;
using Pgas.Models;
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
    private readonly Posterior posterior;
    private readonly AlignedBuffer<double> traced;

    private PathModes(PanelUnit unit, Posterior posterior)
    {
        this.unit = unit;
        this.posterior = posterior;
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
        var units = GuidedUnit.PartsOf(model).Where(unit => unit.Model.Structure.Guide?.HeavyTailedTerms.Any() == true);
        SeriesPoint StartOf(PanelUnit unit) =>
            SeriesPoint.Of(unit.Model, unit.Pick(parameters), model is PanelModel ? path.Part(unit.Number) : path);
        return
        [
            .. units
                .SelectMany(unit => new PathModes(unit, posterior).Search(StartOf(unit), draws, mostReadings))
                .OrderByDescending(mode => mode.Share)
                .DistinctBy(mode => (mode.Name, mode.Row)),
        ];
    }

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
            var seen = posterior.States[(unit.FirstRow + row) * shape.Summarised.Count + state];
            Consider(seen.Name, seen.Row, seen.Mean, seen.Sd, ownStates[i], rivalStates[i]);
        }
        var (ownValues, rivalValues) = (unit.Model.VariablesOf(own.Parameters), unit.Model.VariablesOf(rival.Parameters));
        foreach (var name in fit.Guide.Shape.Latent.Select(latent => shape.Parameters[latent].Name))
        {
            if (posterior.Variables.FirstOrDefault(variable => variable.Name == name) is { Mean: { } mean, Sd: { } sd })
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
}
