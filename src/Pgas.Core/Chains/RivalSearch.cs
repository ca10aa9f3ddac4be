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
internal sealed record MissedMode(string Name, int? Row, double Mean, double Sd, double Value = double.NaN, double Share = 0);

/// <summary>What the results say.</summary>
/// <param name="StateAt">Takes the row and the state. It is null where they say nothing.</param>
internal sealed record ShownResults(Func<int, int, StateSummary?> StateAt, IReadOnlyList<VariableSummary> Variables);

/// <summary>The search of <see cref="PathModes"/> in one series.</summary>
/// <param name="draws">Of the parameters, over which a mode's weight is averaged.</param>
internal sealed class RivalSearch(PanelUnit unit, ShownResults shown, IReadOnlyList<double[]> draws)
{
    private const int SettlingRounds = 30,
        HeldRounds = 6,
        FreeRounds = 12,
        FollowingRounds = 3;

    /// <summary>The log odds at one draw of the parameters below which a mode is not improved, and then not weighed.</summary>
    private const double Hopeless = -13,
        Unpromising = -9;

    private const double LeastShare = 0.002;

    /// <summary>A mode is missed if it alone has so many times the mean square that the results show. Its weight is only rough.</summary>
    private const double Margin = 4;

    private readonly LaplaceFit fit = new(unit.Model);
    private readonly AlignedBuffer<double> traced = new((long)unit.Model.Shape.Rows * unit.Model.Shape.States.Count);
    private readonly Dictionary<int, MissedMode> missed = [];
    private int readingsLeft;

    /// <summary>The states row after row, and then the latent parameters, as the results show them.</summary>
    private MissedMode?[] Coordinates =>
        field ??=
        [
            .. from row in Enumerable.Range(unit.FirstRow, unit.Model.Shape.Rows)
            from state in Enumerable.Range(0, unit.Model.Shape.States.Count)
            let seen = shown.StateAt(row, state)
            select seen is null ? null : new MissedMode(seen.Name, seen.Row, seen.Mean, seen.Sd),
            .. from name in LatentNames
            let seen = shown.Variables.FirstOrDefault(variable => variable.Name == name)
            select seen is { Mean: { } mean, Sd: { } sd } ? new MissedMode(name, null, mean, sd) : null,
        ];

    private IEnumerable<string> LatentNames => fit.Guide.Shape.Latent.Select(latent => unit.Model.Shape.Parameters[latent].Name);

    /// <summary>A mode may exist only for some parameters, so what is left of the budget goes on each parameter's extreme draws.</summary>
    public IEnumerable<MissedMode> From(SeriesPoint start, int mostReadings)
    {
        readingsLeft = mostReadings;
        if (!SearchAround(start))
            return [];
        var extremes = Enumerable
            .Range(0, unit.Parameters.Length)
            .Except(fit.Guide.Shape.Latent)
            .Select(i => unit.Parameters[i])
            .SelectMany(i => new[] { draws.MinBy(draw => draw[i])!, draws.MaxBy(draw => draw[i])! });
        foreach (var draw in extremes.Distinct().TakeWhile(_ => readingsLeft > 0))
            SearchAround(At(draw, start));
        return missed.Values;
    }

    /// <param name="own">It moves to the nearest mode.</param>
    /// <returns>Whether there was any surprise to read in another way.</returns>
    private bool SearchAround(SeriesPoint own)
    {
        readingsLeft--;
        if (double.IsNaN(fit.Climb(own, SettlingRounds)) || Reweighting.At(fit.Guide) is not { Count: > 0 } readings)
            return false;

        // It climbs for as long as its rivals do, so that a slow drift favours none of them.
        var start = fit.Copy(own);
        var logMass = fit.Climb(own, HeldRounds + FreeRounds);
        var here = ValuesOf(own);
        var surprises = readings.Select(reading => reading.Place).ToHashSet();
        foreach (var reading in readings.TakeWhile(_ => readingsLeft > 0))
        {
            var rival = Read(start, reading);
            if (!(rival.LogMass - logMass > Hopeless))
                continue;
            var (place, remoteness) = Furthest(here, ValuesOf(rival.Point));
            if (!(remoteness > Margin) || missed.ContainsKey(place))
                continue;
            var there = ValuesOf(rival.Point)[place];
            bool IsThere(SeriesPoint point) => (ValuesOf(point)[place] - here[place]) / (there - here[place]) > 0.5;
            rival = Improved(rival, surprises, IsThere);
            var share = rival.LogMass - logMass > Unpromising ? ShareOf(rival.Point, own, IsThere) : 0;
            if (share > LeastShare && share * remoteness > Margin)
                missed[place] = Coordinates[place]! with { Value = there, Share = share };
        }
        return true;
    }

    private Rival Read(SeriesPoint from, Reweighting reading)
    {
        readingsLeft--;
        var point = fit.Copy(from);
        fit.Climb(point, HeldRounds, reading.Apply);
        return new Rival(point, fit.Climb(point, FreeRounds));
    }

    /// <summary>A rival's new jumps may be cheaper a step away, as in a gap or among substeps.</summary>
    /// <param name="surprises">Those that it had from the mode that it came from.</param>
    private Rival Improved(Rival rival, HashSet<int> surprises, Func<SeriesPoint, bool> isThere)
    {
        while (readingsLeft > 0)
        {
            fit.Climb(rival.Point, 1);
            var better = Reweighting
                .At(fit.Guide)
                .Where(reading => reading.MovesJump && !surprises.Contains(reading.Place))
                .TakeWhile(_ => readingsLeft > 0)
                .Select(reading => Read(rival.Point, reading))
                .FirstOrDefault(other => other.LogMass > rival.LogMass + 0.1 && isThere(other.Point));
            if (better is null)
                break;
            rival = better;
        }
        return rival;
    }

    /// <summary>The odds of a mode are the mean, over the draws from the other, of the odds given the parameters.</summary>
    private double ShareOf(SeriesPoint rival, SeriesPoint own, Func<SeriesPoint, bool> isThere)
    {
        readingsLeft -= draws.Count * 2 * FollowingRounds / (HeldRounds + FreeRounds);
        var odds = new LogSum();
        foreach (var draw in draws)
        {
            var (there, here) = (At(draw, rival), At(draw, own));
            var logOdds = fit.Climb(there, FollowingRounds) - fit.Climb(here, FollowingRounds);
            if (double.IsFinite(logOdds) && isThere(there) && !isThere(here))
                odds.Add(logOdds);
        }
        return odds.IsEmpty ? 0 : 1 / (1 + draws.Count * PortableMath.Exp(-odds.Log));
    }

    /// <summary>The same path and latent parameters, with the others of a draw.</summary>
    private SeriesPoint At(double[] draw, SeriesPoint mode)
    {
        var point = SeriesPoint.Of(unit.Model, unit.Pick(draw), mode.Path);
        foreach (var latent in fit.Guide.Shape.Latent)
            point.Parameters[latent] = mode.Parameters[latent];
        return point;
    }

    /// <returns>Where two points differ most, and their squared distance over the results' mean square about the first.</returns>
    private (int Place, double Remoteness) Furthest(double[] here, double[] there)
    {
        double Remoteness(int i)
        {
            if (Coordinates[i] is not { } seen)
                return 0;
            var (distance, bias, rounding) = (there[i] - here[i], seen.Mean - here[i], 1e-9 * here[i]);
            return distance * distance / (seen.Sd * seen.Sd + bias * bias + rounding * rounding);
        }
        return Enumerable.Range(0, here.Length).Select(i => (i, Remoteness(i))).DefaultIfEmpty().MaxBy(each => each.Item2);
    }

    /// <summary>For each of the <see cref="Coordinates"/>.</summary>
    private double[] ValuesOf(SeriesPoint point)
    {
        unit.Model.SetParameters(point.Parameters);
        if (traced.Length > 0)
            unit.Model.Trace(point.Path, traced);
        var variables = fit.Guide.Shape.Latent.Count == 0 ? [] : unit.Model.VariablesOf(point.Parameters);
        return [.. traced.Span, .. LatentNames.Select(name => variables[name])];
    }

    private sealed record Rival(SeriesPoint Point, double LogMass);
}
