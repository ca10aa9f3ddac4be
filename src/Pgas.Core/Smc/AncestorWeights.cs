using System.Runtime.CompilerServices;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Smc;

/// <summary>
/// w̃ⁱ = wⁱ Πₛ f(x′ₛ | ·) g(yₛ | ·), with the path's draws x′ replayed from particle i's state over the rows of the lookahead.
/// For a Markov model only the first f depends on i.
/// </summary>
/// <param name="levels">Receives the sum of the lookaheads used, and their number.</param>
internal sealed class AncestorWeights(StateSpaceModel model, int count, Lookahead lookahead, Memory<double> levels)
{
    private const int LongestStretch = 32;
    private readonly bool isMarkov = model.Shape.IsMarkov;
    private readonly Particles states = new(model.Shape.Carried, count),
        logWeights = new(1, count);
    private Weights weights = new(count),
        previous = new(count);

    /// <returns>Null if the path cannot follow any of the particles.</returns>
    [MethodImpl(Hot.Inline)]
    public Weights? Evaluate(int row, Swarm parents, Trajectory path)
    {
        if (!isMarkov)
            return LookAhead(row, parents, path);
        model.WeighAncestors(row, parents, path, logWeights);
        return weights.Set(logWeights) ? weights : null;
    }

    [MethodImpl(Hot.Loop)]
    private Weights? LookAhead(int row, Swarm parents, Trajectory path)
    {
        states.CopyFrom(parents.States);
        logWeights.CopyFrom(parents.LogWeights);
        var limit = Math.Min(lookahead.Rows, model.Shape.SeriesOf(row).End - row);
        var (level, alive) = lookahead.IsAdaptive ? ReplayUntilSettled(row, limit, path) : ReplayUntilCoalesced(row, limit, path);
        var tally = levels.Span;
        (tally[0], tally[1]) = (tally[0] + level, tally[1] + 1);
        return alive ? weights : null;
    }

    /// <summary>Once all particles carry the same state, further rows scale every weight alike, so stopping is exact.</summary>
    [MethodImpl(Hot.Loop)]
    private (int Level, bool Alive) ReplayUntilCoalesced(int row, int limit, Trajectory path)
    {
        var level = 0;
        do
        {
            var stretch = Math.Min(limit - level, Math.Clamp(level, 1, LongestStretch));
            model.Replay(row + level, stretch, path, states, logWeights);
            level += stretch;
        } while (level < limit && !states.HaveCoalesced(logWeights));
        return (level, weights.Set(logWeights));
    }

    /// <summary>
    /// Stops when the moving average of the total variation between successive levels falls below the threshold.
    /// The average starts at the first distance, measured from the filter weights.
    /// </summary>
    [MethodImpl(Hot.Loop)]
    private (int Level, bool Alive) ReplayUntilSettled(int row, int limit, Trajectory path)
    {
        weights.Set(logWeights);
        var average = 0.0;
        for (var level = 1; ; level++)
        {
            (weights, previous) = (previous, weights);
            model.Replay(row + level - 1, 1, path, states, logWeights);
            if (!weights.Set(logWeights))
                return (level, false);
            var distance = weights.TotalVariationFrom(previous);
            average = level == 1 ? distance : lookahead.Forgetting * average + (1 - lookahead.Forgetting) * distance;
            if (average < lookahead.Threshold || level == limit)
                return (level, true);
        }
    }
}
