using Pgas.Models;

namespace Pgas.Experiments.Results;

/// <summary>Parameters, and a path to hold while the equations are solved in two ways.</summary>
/// <param name="FitsData">Whether the two are one draw from the posterior, so that their residuals are of the usual size.</param>
internal sealed record StepPoint(double[] Parameters, Trajectory Path, bool FitsData);

/// <summary>
/// The error of a model's given steps, in standard deviations of its results. One measure is in the likelihood: the root of the sum of
/// the squares of the rows' errors is about the most by which they can move the posterior. The other is in the states, observed or not.
/// </summary>
/// <param name="accurate">The same model with each substep solved accurately.</param>
internal sealed class StepError(StateSpaceModel given, StateSpaceModel accurate)
{
    /// <summary>A state that is known better than this share of its range is judged as if it were not.</summary>
    private const double LeastSpread = 0.001;

    /// <summary>Of its size, for a state that never moves.</summary>
    private const double Resolution = 1e-6;

    private readonly int rows = given.Shape.Rows;
    private readonly int width = given.Shape.Carried;

    /// <summary>Draws on the way make up for earlier errors, and may be chaotic, so each row then starts from one state.</summary>
    private readonly bool restarts = given.Shape.Panel?.Units.Any(unit => unit.Draws > 0) ?? given.Shape.Draws > 0;

    /// <returns>Its root mean square over the points; null if the accurate solution cannot be found at most of them.</returns>
    public double? Over(IReadOnlyList<StepPoint> points)
    {
        var passes = points.Select(Compare).OfType<Pass>().ToList();
        if (2 * passes.Count < points.Count)
            return null;
        var spreads = Spreads(passes);
        var inLikelihood = RootMeanSquare(passes.Where(pass => pass.FitsData).Select(pass => pass.InLikelihood));
        return Math.Max(inLikelihood, RootMeanSquare(passes.Select(pass => InStates(pass, spreads))));
    }

    private static double RootMeanSquare(IEnumerable<double> values) => Math.Sqrt(values.Select(x => x * x).DefaultIfEmpty().Average());

    /// <summary>Nothing if neither is finite, as past the inputs that are known; infinite if just one is.</summary>
    private static double Gap(double a, double b) =>
        double.IsFinite(a) != double.IsFinite(b) ? double.PositiveInfinity
        : double.IsFinite(a) ? a - b
        : 0;

    /// <returns>Null if the solver fails where the given steps do not.</returns>
    private Pass? Compare(StepPoint point)
    {
        given.SetParameters(point.Parameters);
        accurate.SetParameters(point.Parameters);
        var byGiven = new Particles(width, 1);
        var byAccurate = new Particles(width, 1);
        var logDensity = new Particles(1, 1);
        double Advance(StateSpaceModel model, Particles states, int row)
        {
            logDensity.Broadcast([0]);
            model.Replay(row, 1, point.Path, states, logDensity);
            return logDensity[0][0];
        }

        var states = new double[rows * width];
        var errors = new double[rows * width];
        double total = 0, squares = 0;
        for (var row = 0; row < rows; row++)
        {
            if (restarts)
                byAccurate.CopyFrom(byGiven);
            var gap = Gap(Advance(given, byGiven, row), Advance(accurate, byAccurate, row));
            total += gap;
            squares += gap * gap;
            for (var i = 0; i < width; i++)
            {
                if (double.IsNaN(byAccurate[i][0]) && double.IsFinite(byGiven[i][0]))
                    return null;
                states[row * width + i] = byAccurate[i][0];
                errors[row * width + i] = Gap(byGiven[i][0], byAccurate[i][0]);
            }
        }
        return new Pass(point.FitsData, Math.Max(Math.Abs(total), Math.Sqrt(squares)), states, errors);
    }

    /// <summary>The sd of each state at each row, over the points.</summary>
    private double[] Spreads(List<Pass> passes)
    {
        var spreads = new double[rows * width];
        for (var state = 0; state < width; state++)
        {
            double lowest = double.PositiveInfinity, highest = double.NegativeInfinity;
            for (var at = state; at < spreads.Length; at += width)
            {
                double[] values = [.. passes.Select(pass => pass.States[at]).Where(double.IsFinite)];
                if (values.Length == 0)
                    continue;
                var mean = values.Average();
                spreads[at] = RootMeanSquare(values.Select(value => value - mean));
                lowest = Math.Min(lowest, mean);
                highest = Math.Max(highest, mean);
            }
            var least = LeastSpread * (highest - lowest) + Resolution * Math.Max(Math.Abs(lowest), Math.Abs(highest));
            for (var at = state; at < spreads.Length && double.IsFinite(least); at += width)
                spreads[at] = Math.Max(spreads[at], least);
        }
        return spreads;
    }

    /// <summary>That of the worst state: at its worst row, or where each row starts afresh, as the rows' errors add up.</summary>
    private double InStates(Pass pass, double[] spreads)
    {
        double Of(int state)
        {
            var errors = Enumerable.Range(0, rows)
                .Select(row => row * width + state)
                .Select(at => pass.Errors[at] == 0 ? 0 : Math.Abs(pass.Errors[at]) / spreads[at]);
            return restarts ? Math.Sqrt(errors.Sum(error => error * error)) : errors.Max();
        }
        return Enumerable.Range(0, width).Max(Of);
    }

    /// <param name="States">The accurate ones, row after row.</param>
    private sealed record Pass(bool FitsData, double InLikelihood, double[] States, double[] Errors);
}
