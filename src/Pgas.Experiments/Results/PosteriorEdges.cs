using Pgas.Models;

namespace Pgas.Experiments.Results;

/// <summary>
/// Looks just past the draws. Steps that turn unstable, or a solver that fails, cut the posterior off like a wall, and the draws on this
/// side of it may show no error at all.
/// </summary>
internal sealed class PosteriorEdges
{
    /// <summary>The most that are solved accurately, which costs more.</summary>
    private const int MostCompared = 16;

    private readonly StateSpaceModel model;
    private readonly List<(StepPoint Draw, double[] Beyond)> moves;

    /// <summary>How much further from the middle each draw is moved, as a share of its distance.</summary>
    private readonly double outwards;

    public PosteriorEdges(StateSpaceModel model, IReadOnlyList<StepPoint> draws)
    {
        this.model = model;
        var ranges = model.Shape.Parameters;
        outwards = Math.Min(0.3, 1 / Math.Sqrt(ranges.Count));
        moves = [.. draws.Select(draw => (draw, draw.Parameters.ToArray()))];
        foreach (var (i, range) in ranges.Index().Where(each => !draws.All(draw => double.IsInteger(draw.Parameters[each.Index]))))
        {
            var middle = draws.Select(draw => Unconstrained.FromValue(range, draw.Parameters[i])).Order().ElementAt(draws.Count / 2);
            foreach (var (_, beyond) in moves)
            {
                var distance = Unconstrained.FromValue(range, beyond[i]) - middle;
                beyond[i] = Unconstrained.ToValue(range, middle + (1 + outwards) * distance, out _);
            }
        }
        moves.RemoveAll(move => !double.IsFinite(model.LogPrior(move.Beyond)));
    }

    /// <summary>How many of the places beyond the model rules out, though an accurate solution does not.</summary>
    public int CutOffBeside(StateSpaceModel accurate)
    {
        // With a path held, moving the parameters alone loses much whatever the steps are.
        var plausible = Trajectory.LengthOf(model.Shape) == 0 ? 3 + 2 * outwards * model.Shape.Parameters.Count : double.MaxValue;
        var steepest =
            from move in moves
            let level = LogPosterior(model, move.Draw.Parameters, move.Draw.Path)
            let fall = level - LogPosterior(model, move.Beyond, move.Draw.Path)
            where double.IsFinite(level) && fall > 1
            orderby fall descending
            select (move.Beyond, move.Draw.Path, Level: level, Fall: fall);
        return steepest.Take(MostCompared).Count(place =>
        {
            var trueFall = Math.Max(0, place.Level - LogPosterior(accurate, place.Beyond, place.Path));
            return trueFall < plausible && place.Fall > 1 + 10 * trueFall;
        });
    }

    /// <summary>At how many of the places beyond the states are lost, counting no further than some number.</summary>
    public int Unsolved(int enough) =>
        moves.Where(move =>
            !double.IsFinite(LogPosterior(model, move.Beyond, move.Draw.Path)) && model.CarriedAlong(move.Draw.Path).Any(double.IsNaN)
        ).Take(enough).Count();

    private static double LogPosterior(StateSpaceModel model, double[] parameters, Trajectory path)
    {
        model.SetParameters(parameters);
        return model.LogPrior(parameters) + model.LogDensity(path) is var value && double.IsNaN(value) ? double.NegativeInfinity : value;
    }
}
