using Pgas.Models;

namespace Pgas.Learning;

/// <summary>
/// The step sizes that tuning starts from. They are measured, not assumed: parameters come in any units, and a joint proposal that is
/// far too wide for one of them would shrink to nothing for all the others.
/// </summary>
internal static class FirstSteps
{
    private const int MostTrials = 80,
        Repeats = 6;

    /// <summary>A modest step on the unconstrained scale, for want of anything better.</summary>
    public static double Guess(bool hasUnits, double at) => 0.1 * (hasUnits && at != 0 ? Math.Abs(at) : 1);

    public static double[] Given(Trajectory path, PathDensity density, CandidateBatch batch, ReadOnlySpan<double> parameters)
    {
        batch.Values.Broadcast(parameters);
        return Find(batch, parameters, position =>
        {
            batch.Set(0, position);
            batch.Evaluate(density, path);
            return batch.LogTarget(0);
        });
    }

    /// <summary>
    /// For each coordinate, roughly its sd given the others: the distance over which the log target bends by 1. If the target is only
    /// estimated, the bend must stand out from its noise as well.
    /// </summary>
    public static double[] Find(CandidateBatch batch, ReadOnlySpan<double> parameters, Func<double[], double> logTarget)
    {
        var centre = new double[batch.Dimension];
        batch.Locate(parameters, centre);
        double[] repeats = [.. Enumerable.Range(0, Repeats).Select(_ => logTarget(centre)).Where(double.IsFinite)];
        var (here, visible) = repeats.Length == 0 ? (double.NaN, 1) : (repeats.Average(), 1 + 2 * (repeats.Max() - repeats.Min()));
        return [.. centre.Select((_, k) => Along(k))];

        double Along(int k)
        {
            double At(double by) => logTarget([.. centre.Select((value, i) => i == k ? value + by : value)]);
            bool IsWide(double by) => Math.Abs(2 * here - At(-by) - At(by)) > visible;

            var guess = Guess(batch.HasUnits(k), centre[k]);
            var (step, startsWide) = (guess, IsWide(guess));
            for (var trial = 0; trial < MostTrials && repeats.Length > 0; trial++)
            {
                var next = startsWide ? step / 3 : step * 3;
                if (centre[k] + next == centre[k] || (next > 1 && !batch.HasUnits(k)))
                    return step;
                if (IsWide(next) != startsWide)
                    return Math.Min(step, next);
                step = next;
            }
            return guess;
        }
    }
}
