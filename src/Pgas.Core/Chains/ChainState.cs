using Pgas.Learning;
using Pgas.Models;
using Pgas.Smc;
using Pgas.Statistics;

namespace Pgas.Chains;

/// <summary>
/// All that is needed to go on with a chain: its checkpoint. The random stream follows from the iteration.
/// </summary>
/// <param name="Iteration">Iterations done, the warm-up included.</param>
/// <param name="Tuning">The contents of the <see cref="ChainMemory"/>.</param>
/// <param name="Lookaheads">The sum of the lookaheads used, and their number.</param>
/// <param name="Faults">Particles lost to each of the model's faults after the warm-up.</param>
/// <param name="ConvergedAt">The iteration after the warm-up at which SAEM met its rule, or 0.</param>
/// <param name="Incidents">The iterations after the warm-up with each <see cref="Incident"/>; empty in format 1.</param>
internal sealed record ChainState(
    int Iteration,
    double[] Parameters,
    double[] Path,
    double[] Tuning,
    StateSums Sums,
    double[] Lookaheads,
    double[] Faults,
    int ConvergedAt,
    int[] Incidents,
    CollapseTally Collapses
)
{
    /// <summary>Raise it, and migrate, when a run's manifest, its stored records or the meaning of a checkpoint change.</summary>
    public const int LatestFormat = 3;

    public int Format { get; init; } = LatestFormat;

    public Choices Choices { get; init; } = Choices.None;

    /// <summary>Under <see cref="Method.If2"/>, the log-likelihood at the latest estimates.</summary>
    public double Height { get; init; }

    /// <summary>In format 1 the path went on through the rows after the last observation, which are left off.</summary>
    public void CopyPathTo(Trajectory path) => Path.AsSpan(0, path.Values.Length).CopyTo(path.Values);
}

internal readonly record struct RmsePoint(int Iteration, double Rmse);

/// <param name="Draw">The kept draw of the parameters that it belongs with, counted from 1.</param>
/// <param name="Spacing">That of the chain's paths at that time.</param>
/// <param name="Carried">Row after row.</param>
internal sealed record KeptPath(int Draw, int Spacing, double[] Carried);

/// <summary>What a stretch of iterations reports, beside the state that it ends in.</summary>
internal sealed class ChainOutput
{
    private readonly List<KeptPath> paths = [];

    /// <summary>The kept draws, one after another, each with a value for every variable.</summary>
    public List<double> Draws { get; } = [];

    /// <summary>The records of <see cref="Settings.Extras"/>. SAEM makes none once it has stopped.</summary>
    public List<double> Extras { get; } = [];
    public List<RmsePoint> Rmse { get; } = [];

    /// <summary>Those of an <see cref="Likelihoods.EvidenceSampler"/>.</summary>
    public List<double> LogWeights { get; } = [];

    /// <summary>Evenly spaced.</summary>
    public IReadOnlyList<KeptPath> Paths => paths;

    /// <summary>Every other path is dropped when the spacing doubles, so they take the same room however long the chain grows.</summary>
    public void Keep(KeptPath path)
    {
        if (paths is [.., var last] && last.Spacing < path.Spacing)
            paths.RemoveAll(earlier => earlier.Draw % path.Spacing != 0);
        paths.Add(path);
    }
}

/// <summary>A chain cannot go on, for a reason that the user can mend.</summary>
internal sealed class ChainFailedException(string message) : InvalidOperationException(message);

/// <summary>One chain so far: its latest state, and all that it has reported. Chains are numbered from 1.</summary>
internal sealed record ChainRecord(int Number, ChainState State, ChainOutput Output);
