using Pgas.Models;
using Pgas.Statistics;
using static Pgas.PortableMath;

namespace Pgas.Likelihoods;

/// <summary>A stretch of one parameter's range, far from the draws, on which the likelihood has levelled off.</summary>
/// <param name="Edge">The value from which it is counted.</param>
/// <param name="IsAbove">Whether it lies above that.</param>
/// <param name="Share">Roughly, of the posterior, beyond what the draws have there. Infinite if the posterior is improper.</param>
internal sealed record Shelf(int Parameter, double Edge, bool IsAbove, double Share);

/// <summary>
/// Where the likelihood levels off, as it does when the logarithm of an sd falls, a wide prior can hold much of the posterior however low
/// the level, and a flat one holds infinitely much. Chains seldom get there, so this looks along each parameter's axis.
/// </summary>
internal sealed class Shelves
{
    /// <summary>In the draws' sds. From here on the distance doubles from rung to rung.</summary>
    private const double FirstRung = 4;

    private const int MostRungs = 40,
        Sweeps = 6;

    /// <summary>On a log or logit scale, past which squares would overflow.</summary>
    private const double FurthestBounded = 300;

    /// <summary>The fall of the log prior past which it leaves nothing.</summary>
    private const double PriorsEnd = 12;

    /// <summary>The fall of the log prior for each unit of a log or logit scale. A faster one leaves no room for a shelf.</summary>
    private const double Steep = 0.5;

    /// <summary>The least that is worth a word: of the posterior, and as a multiple of the draws' share, since it is only rough.</summary>
    private const double LeastMissed = 0.003,
        Margin = 3;

    private readonly StateSpaceModel model;
    private readonly IReadOnlyList<Parameter> ranges;
    private readonly LaplaceMarginal marginal;
    private readonly double[] parameters,
        centre;
    private readonly Dictionary<int, Marginal> marginals;

    /// <inheritdoc cref="LaplaceMarginal(StateSpaceModel, double[], Trajectory)"/>
    /// <param name="draws">Some thousands, spread over the chains.</param>
    public Shelves(StateSpaceModel model, double[] parameters, Trajectory path, List<double[]> draws)
    {
        this.model = model;
        this.parameters = parameters;
        ranges = model.Shape.Parameters;
        marginal = new LaplaceMarginal(model, parameters, path);
        marginals = marginal.Smooth.ToDictionary(i => i, i => Marginal.Of([.. draws.Select(draw => draw[i])], ranges[i]));
        centre = [.. ranges.Select((_, i) => marginals.GetValueOrDefault(i)?.Median ?? double.NaN)];
    }

    public List<Shelf> Find()
    {
        var shelves = new List<Shelf>();
        foreach (var i in marginal.Smooth.Where(i => marginals[i].Spread > 0))
        {
            var isFlat = model.Structure.Space.HasImproperPrior(i);
            foreach (var direction in (int[])[-1, 1])
            {
                var rungs = RungsOf(i, direction);
                var share = isFlat && NeverFalls(i, rungs) ? double.PositiveInfinity : MissedShare(i, rungs);
                if (share < LeastMissed)
                    continue;
                var edge = ValueAt(i, rungs[0]);
                shelves.Add(new Shelf(i, edge, edge > ValueAt(i, 0), share));
            }
        }
        return shelves;
    }

    /// <summary>Offsets from the median, as far as the prior reaches.</summary>
    private List<double> RungsOf(int i, int direction)
    {
        var (rungs, lowest) = (new List<double>(), LogPrior(i, 0) - PriorsEnd);
        var furthest = Unconstrained.HasUnits(ranges[i]) ? double.MaxValue : FurthestBounded;
        for (var distance = FirstRung * marginals[i].Spread; rungs.Count < MostRungs && distance < furthest; distance *= 2)
        {
            if (!(LogPrior(i, direction * distance) > lowest))
                break;
            rungs.Add(direction * distance);
        }
        return rungs;
    }

    /// <summary>Whether the mass of each doubling still fails to fall where the arithmetic ends.</summary>
    private bool NeverFalls(int i, List<double> rungs)
    {
        var masses = Enumerable.Reverse(rungs).Select(rung => LogMass(i, rung, centre)).SkipWhile(mass => !double.IsFinite(mass)).Take(3);
        return masses.ToList() is [var last, var before, var earlier] && last > before - 0.01 && before > earlier - 0.01;
    }

    private double MissedShare(int i, List<double> rungs)
    {
        if (!IsLevel(i, rungs))
            return 0;

        // The other parameters make way, and may be known better or worse there.
        var (there, logVolumeThere) = Summit(i, rungs[^1]);
        var (here, logVolumeHere) = Summit(i, 0);
        var shelf = LogSum.Of([.. rungs.Select((rung, k) => LogMass(i, rung, there) + Log(Log(2) * (k == 0 ? 0.5 : 1)))]);
        var bulk = marginal.LogDensity(here) + Log(marginals[i].Spread * Math.Sqrt(Math.Tau));
        var share = 1 / (1 + Exp(bulk + logVolumeHere - shelf.Log - logVolumeThere));
        var seen = marginals[i].Values.Average(position => (position - centre[i]) / rungs[0] > 1 ? 1.0 : 0);
        return double.IsFinite(bulk) && share > Margin * seen ? share - seen : 0;
    }

    /// <summary>It also drops the rungs at which the arithmetic fails.</summary>
    private bool IsLevel(int i, List<double> rungs)
    {
        if (rungs.Count < 2 || (!Unconstrained.HasUnits(ranges[i]) && PriorFall(i, rungs[^2], rungs[^1]) > Steep))
            return false;
        double LogLikelihood(double rung) => marginal.LogDensity(Moved(centre, i, rung)) - LogPrior(i, rung);
        var last = LogLikelihood(rungs[^1]);
        while (!double.IsFinite(last) && rungs.Count > 2)
        {
            rungs.RemoveAt(rungs.Count - 1);
            last = LogLikelihood(rungs[^1]);
        }
        return last > LogLikelihood(rungs[^2]) - 1;
    }

    /// <summary>The best of the other parameters, by parabolas along each in turn, and the log of their widths' product.</summary>
    private (double[] Positions, double LogVolume) Summit(int i, double offset)
    {
        var best = Moved(centre, i, offset);
        var height = marginal.LogDensity(best);
        var widths = marginal.Smooth.Where(j => j != i && marginals[j].Spread > 0).ToDictionary(j => j, j => marginals[j].Spread);
        for (var sweep = 0; sweep < Sweeps && double.IsFinite(height); sweep++)
        {
            foreach (var (j, width) in widths.ToList())
            {
                double HeightAt(double step) => marginal.LogDensity(Moved(best, j, best[j] - centre[j] + step));
                var (below, above) = (HeightAt(-width), HeightAt(width));
                var bend = Math.Clamp(2 * height - below - above, 0.1, 100);
                var move = width * Math.Clamp((above - below) / (2 * bend), -4, 4);
                widths[j] = width / Math.Sqrt(bend);
                if (double.IsFinite(move) && HeightAt(move) is var higher && higher > height)
                {
                    best[j] += move;
                    height = higher;
                }
            }
        }
        return (best, widths.Values.Sum(Log));
    }

    /// <summary>Of a unit of the distance's logarithm.</summary>
    private double LogMass(int i, double rung, double[] others) => marginal.LogDensity(Moved(others, i, rung)) + Log(Math.Abs(rung));

    private double PriorFall(int i, double from, double to) => (LogPrior(i, from) - LogPrior(i, to)) / Math.Abs(to - from);

    /// <summary>Of this parameter alone, since those whose priors depend on it follow it or are integrated out.</summary>
    private double LogPrior(int i, double offset)
    {
        double[] values = [.. parameters];
        values[i] = Unconstrained.ToValue(ranges[i], centre[i] + offset, out var logJacobian);
        return logJacobian + model.Structure.Space.LogPriorOf(i, values);
    }

    private double ValueAt(int i, double offset) => Unconstrained.ToValue(ranges[i], centre[i] + offset, out _);

    private double[] Moved(double[] positions, int i, double offset)
    {
        double[] moved = [.. positions];
        moved[i] = centre[i] + offset;
        return moved;
    }
}
