using Pgas.Learning;
using Pgas.Models;

namespace Pgas.Chains;

/// <summary>The points from which a population sets out: draws from the prior, apart from what is already known.</summary>
internal static class ScatteredStarts
{
    /// <summary>Most draws stay as they are.</summary>
    private static readonly double[] Shrinkages = [1, 1, 1, 0.3, 1, 1, 1, 0.03];

    /// <param name="known">NaN where it is open. The first start has these very values, and the others lie around them.</param>
    /// <param name="number">Counts the starts from 0.</param>
    public static double[] Draw(StateSpaceModel model, double[] known, int number, RandomStream random)
    {
        var (space, bounds, steps) = (model.Structure.Space, model.Shape.Parameters, StepsAt(model, known));
        double Moved(double value, int i) =>
            Unconstrained.ToValue(bounds[i], Unconstrained.FromValue(bounds[i], value) + steps[i] * random.Normal(), out _);
        double[] values = [.. number == 0 ? known : known.Select(Moved)];
        if (number > 0)
            space.DrawPrior(values, random);
        for (var i = 0; i < values.Length; i++)
            values[i] = values[i] > bounds[i].Lower && values[i] < bounds[i].Upper ? values[i] : double.NaN;
        if (values.Any(double.IsNaN))
            space.DrawStart(values, random);
        var shrinkage = Shrinkages[number % Shrinkages.Length];
        return
        [
            .. values.Select(
                (value, i) => shrinkage < 1 && double.IsNaN(known[i]) ? Unconstrained.Shrunk(bounds[i], value, shrinkage) : value
            ),
        ];
    }

    /// <inheritdoc cref="FirstSteps.Guess"/>
    public static double[] StepsAt(StateSpaceModel model, double[] values) =>
        [.. model.Shape.Parameters.Zip(values, (bounds, at) => FirstSteps.Guess(Unconstrained.HasUnits(bounds), at))];
}
