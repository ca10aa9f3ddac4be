using Pgas.Models;

namespace Pgas.Chains;

/// <summary>The points from which a population sets out: draws from the prior, apart from what is already known.</summary>
internal static class ScatteredStarts
{
    /// <summary>The middle of a vague prior can be absurd, so some draws are brought nearer to zero on the unconstrained scale.</summary>
    private static readonly double[] Shrinkages = [1, 1, 1, 0.3, 1, 1, 1, 0.03];

    /// <param name="known">NaN where it is open. The first start has these very values, and the others lie around them.</param>
    /// <param name="number">Counts the starts from 0.</param>
    public static double[] Draw(StateSpaceModel model, double[] known, int number, RandomStream random)
    {
        var (space, bounds, steps) = (model.Structure.Space, model.Shape.Parameters, StepsAt(model, known));
        double Moved(int i, double value, Func<double, double> move) =>
            Unconstrained.ToValue(bounds[i], move(Unconstrained.FromValue(bounds[i], value)), out _);
        double[] values = [.. known.Select((value, i) => number == 0 ? value : Moved(i, value, at => at + steps[i] * random.Normal()))];
        if (number > 0)
            space.DrawPrior(values, random);
        for (var i = 0; i < values.Length; i++)
            values[i] = values[i] > bounds[i].Lower && values[i] < bounds[i].Upper ? values[i] : double.NaN;
        if (values.Any(double.IsNaN))
            space.DrawStart(values, random);
        var shrinkage = Shrinkages[number % Shrinkages.Length];
        return [.. values.Select((value, i) => shrinkage < 1 && double.IsNaN(known[i]) ? Moved(i, value, at => shrinkage * at) : value)];
    }

    /// <summary>A modest step from these values on the unconstrained scale, for want of anything better.</summary>
    public static double[] StepsAt(StateSpaceModel model, double[] values) =>
        [.. model.Shape.Parameters.Zip(values, (bounds, at) => 0.1 * (Unconstrained.HasUnits(bounds) && at != 0 ? Math.Abs(at) : 1))];
}
