using Pgas.Models;

namespace Pgas.Learning;

/// <summary>
/// The step size that tuning starts from. It is measured, not assumed: parameters come in any units, and a joint proposal that is far
/// too wide for one of them would shrink to nothing for all the others.
/// </summary>
internal static class FirstStep
{
    private const int MostTrials = 80;

    /// <summary>Roughly the sd of one coordinate given all else: the distance over which the log density bends by about 1.</summary>
    public static double Find(CandidateBatch batch, PathDensity density, Trajectory path, ReadOnlySpan<double> parameters, int k)
    {
        var position = new double[batch.Dimension];
        batch.Locate(parameters, position);
        batch.Values.Broadcast(parameters);
        double centre = position[k],
            here = At(centre);
        var guess = batch.HasUnits(k) && centre != 0 ? 0.1 * Math.Abs(centre) : 0.1;
        if (!double.IsFinite(here))
            return guess;

        var startsWide = Bend(guess) > 1;
        var step = guess;
        for (var trial = 0; trial < MostTrials; trial++)
        {
            var next = startsWide ? step / 3 : step * 3;
            if (centre + next == centre || (next > 1 && !batch.HasUnits(k)))
                return step;
            if (Bend(next) > 1 != startsWide)
                return Math.Min(step, next);
            step = next;
        }
        return guess;

        double Bend(double by) => Math.Abs(2 * here - At(centre - by) - At(centre + by));

        double At(double coordinate)
        {
            position[k] = coordinate;
            batch.Set(0, position);
            batch.Evaluate(density, path);
            return batch.LogTarget(0);
        }
    }
}
