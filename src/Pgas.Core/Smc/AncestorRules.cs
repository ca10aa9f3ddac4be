using System.Runtime.CompilerServices;
using Pgas.Models;
using Pgas.Vectors;

namespace Pgas.Smc;

/// <summary>Chooses the particle at row − 1 that a path, from <c>row</c> on, descends from.</summary>
internal interface IAncestorRule
{
    int Choose(int row, Swarm parents, Trajectory path, int current, RandomStream random);

    /// <param name="levels">Receives the sum of the lookaheads used, and their number.</param>
    static IAncestorRule For(StateSpaceModel model, SamplerSettings settings, Memory<double> levels)
    {
        AncestorWeights Weigh(int count, Lookahead lookahead, Memory<double> tally) => new(model, count, lookahead, tally);
        return settings.AncestorMove switch
        {
            AncestorMove.Draw => new DrawAncestor(Weigh(settings.Particles, settings.Lookahead, levels)),
            AncestorMove.Forced => new ForcedMove(new(model, Weigh(2, settings.Lookahead, levels))),
            _ => new CorrectedMove(
                Weigh(settings.Particles, settings.Lookahead, levels),
                new(model, Weigh(2, Lookahead.Full, new double[2]))
            ),
        };
    }
}

/// <summary>Plain particle Gibbs: the path keeps its ancestry.</summary>
internal sealed class KeepAncestor : IAncestorRule
{
    public static KeepAncestor Instance { get; } = new();

    public int Choose(int row, Swarm parents, Trajectory path, int current, RandomStream random) => current;
}

/// <summary>A Gibbs step: a draw from the ancestor weights.</summary>
internal sealed class DrawAncestor(AncestorWeights weights) : IAncestorRule
{
    [MethodImpl(Hot.Loop)]
    public int Choose(int row, Swarm parents, Trajectory path, int current, RandomStream random) =>
        weights.Evaluate(row, parents, path)?.Pick(random.Uniform()) ?? current;
}

/// <summary>Metropolis–Hastings with a uniform proposal among the other particles.</summary>
internal sealed class ForcedMove(AncestorPair pair) : IAncestorRule
{
    [MethodImpl(Hot.Loop)]
    public int Choose(int row, Swarm parents, Trajectory path, int current, RandomStream random)
    {
        var count = parents.States.Count;
        if (count == 1)
            return current;
        var proposed = (current + 1 + (int)(random.Uniform() * (count - 1))) % count;
        return random.Uniform() < pair.Ratio(row, parents, path, current, proposed) ? proposed : current;
    }
}

/// <summary>
/// Metropolis–Hastings on the full weights, proposing q(k′ | k) = w(k′) / (W − w(k)) from the truncated weights w.
/// </summary>
internal sealed class CorrectedMove(AncestorWeights truncated, AncestorPair full) : IAncestorRule
{
    [MethodImpl(Hot.Loop)]
    public int Choose(int row, Swarm parents, Trajectory path, int current, RandomStream random)
    {
        if (truncated.Evaluate(row, parents, path) is not { } w)
            return current;
        var proposed = w.PickOtherThan(current, random.Uniform());
        if (proposed < 0)
            return current;
        var proposalRatio = w[current] * (w.Total - w[current]) / (w[proposed] * (w.Total - w[proposed]));
        return random.Uniform() < full.Ratio(row, parents, path, current, proposed) * proposalRatio ? proposed : current;
    }
}

/// <summary>The ancestor weights of just two particles, so that a move's cost does not grow with N.</summary>
internal sealed class AncestorPair(StateSpaceModel model, AncestorWeights weights)
{
    private readonly Swarm pair = new(model.Shape, 2);

    [MethodImpl(Hot.Loop)]
    public double Ratio(int row, Swarm parents, Trajectory path, int current, int proposed)
    {
        pair.States.CopyParticle(0, parents.States, current);
        pair.States.CopyParticle(1, parents.States, proposed);
        pair.LogWeights.CopyParticle(0, parents.LogWeights, current);
        pair.LogWeights.CopyParticle(1, parents.LogWeights, proposed);
        return weights.Evaluate(row, pair, path) is { } w ? w[1] / w[0] : 0;
    }
}
