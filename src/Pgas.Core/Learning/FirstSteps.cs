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

    /// <summary>
    /// As <see cref="Find"/>, for a density that is exact. Both sides of a step are tried in one pass, if it has the lanes.
    /// </summary>
    public static double[] Given(Trajectory path, PathDensity density, CandidateBatch batch, ReadOnlySpan<double> parameters)
    {
        var centre = new double[batch.Dimension];
        batch.Locate(parameters, centre);
        batch.Values.Broadcast(parameters);
        double Sum(params ReadOnlySpan<double[]> positions)
        {
            if (positions.Length > batch.Size)
                return Sum(positions[..1]) + Sum(positions[1..]);
            for (var lane = 0; lane < positions.Length; lane++)
                batch.Set(lane, positions[lane]);
            batch.Evaluate(density, path);
            return batch.LogTarget(0) + (positions.Length > 1 ? batch.LogTarget(1) : 0);
        }

        var here = Sum(centre);
        return Around(centre, batch, double.IsFinite(here), (below, above) => Math.Abs(2 * here - Sum(below, above)) > 1);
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
        bool Bends(double[] below, double[] above) => Math.Abs(2 * here - logTarget(below) - logTarget(above)) > visible;
        return Around(centre, batch, repeats.Length > 0, Bends);
    }

    /// <param name="bendsBetween">Whether the target bends visibly between two points on either side of the centre.</param>
    private static double[] Around(double[] centre, CandidateBatch batch, bool isPossible, Func<double[], double[], bool> bendsBetween)
    {
        return [.. centre.Select((_, k) => Along(k))];

        double Along(int k)
        {
            double[] Moved(double by) => [.. centre[..k], centre[k] + by, .. centre[(k + 1)..]];
            bool IsWide(double by) => bendsBetween(Moved(-by), Moved(by));

            var guess = Guess(batch.HasUnits(k), centre[k]);
            var (step, startsWide) = (guess, IsWide(guess));
            for (var trial = 0; trial < MostTrials && isPossible; trial++)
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
