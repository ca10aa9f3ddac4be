namespace Pgas.Learning;

/// <summary>
/// Proposes parameters from a mixture that is fitted to earlier points, on the scales that suit them. It has moves from bold to
/// timid, and favours those that have gone furthest for each try. That needs no target rate of acceptance, which noise in the
/// likelihood could put out of reach.
/// </summary>
internal sealed class MixtureProposal(IReadOnlyList<Parameter> parameters, ChainMemory memory)
{
    private const double Forgetting = 0.7;

    /// <summary>Each keeps a least chance: the bold ones cross between modes, and the walks leave what the mixture missed.</summary>
    private static readonly (bool IsWalk, double Step, double LeastChance)[] Moves =
    [
        (false, 1, 0.05),
        (false, 0.6, 0.03),
        (false, 0.3, 0.02),
        (true, 1, 0.06),
        (true, 0.3, 0.03),
        (true, 0.06, 0.01),
    ];

    private readonly ParameterScales scales = new(parameters, memory);
    private readonly StudentMixture mixture = new(parameters.Count, memory);
    private readonly Memory<double> variances = memory.Reserve(parameters.Count),
        chances = memory.Reserve(Moves.Length),
        tries = memory.Reserve(Moves.Length),
        distances = memory.Reserve(Moves.Length);
    private readonly double[] from = new double[parameters.Count],
        to = new double[parameters.Count];
    private int move;

    /// <summary>Makes it a random walk with these steps on the unconstrained scale.</summary>
    public void WalkFrom(ReadOnlySpan<double> values, double[] steps)
    {
        var root = new double[steps.Length * steps.Length];
        foreach (var (i, step) in steps.Index())
            (root[i * steps.Length + i], variances.Span[i]) = (step, step * step);
        scales.Reset();
        scales.Locate(values, from);
        mixture.Clusters = [new(1, from, root)];
        foreach (var (m, (isWalk, _, leastChance)) in Moves.Index())
            chances.Span[m] = isWalk ? leastChance : 0;
    }

    /// <summary>Keeps what it had, if the values are too few or too alike.</summary>
    public void Fit(PointCloud values, RandomStream random)
    {
        bool Take(PointCloud positions)
        {
            if (MixtureFit.Of(positions, mixture.MostClusters, random) is not { } clusters)
                return false;
            mixture.Clusters = clusters;
            var covariance = positions.Moments().Covariance;
            for (var i = 0; i < from.Length; i++)
                variances.Span[i] = covariance[i * from.Length + i];
            return true;
        }
        if (scales.TryChoose(values, Take))
            Reconsider();
    }

    /// <returns>The log Hastings ratio for densities of the values themselves, which is −∞ beyond their bounds.</returns>
    public double Propose(ReadOnlySpan<double> values, Span<double> proposed, RandomStream random)
    {
        var logJacobian = scales.Locate(values, from);
        var (isWalk, step, _) = Moves[move = PointCloud.Pick(chances.Span, random.Uniform())];
        var logRatio =
            isWalk ? mixture.Walk(from, to, step, random)
            : step < 1 ? mixture.Drift(from, to, step, random)
            : mixture.Jump(from, to, random);
        logRatio += scales.ToValues(to, proposed) - logJacobian;
        return double.IsFinite(logRatio) ? logRatio : double.NegativeInfinity;
    }

    /// <summary>Notes the chance that the latest proposal had. A rare, huge leap counts no more than a fresh draw would.</summary>
    public void Learn(double acceptance)
    {
        var squares = 0.0;
        for (var i = 0; i < from.Length && acceptance > 0; i++)
            squares += Math.Min(4, (to[i] - from[i]) * (to[i] - from[i]) / variances.Span[i]) / from.Length;
        tries.Span[move]++;
        distances.Span[move] += acceptance * Math.Sqrt(squares);
    }

    /// <summary>The centres of the clusters with this share or more, unless there is just one.</summary>
    public List<double[]> Centres(double leastShare)
    {
        var centres = new List<double[]>();
        foreach (var cluster in mixture.Clusters.Where(cluster => cluster.Share >= leastShare))
        {
            if (double.IsFinite(scales.ToValues(cluster.Mean, to)))
                centres.Add([.. to]);
        }
        return centres.Count > 1 ? centres : [];
    }

    /// <summary>Each move starts from one imagined try that went well, so that one that is seldom made is not written off.</summary>
    private void Reconsider()
    {
        var merits = new double[Moves.Length];
        foreach (var (m, (_, step, _)) in Moves.Index())
        {
            var reach = (distances.Span[m] + 0.3 * step) / (tries.Span[m] + 1);
            merits[m] = reach * reach * reach;
            (tries.Span[m], distances.Span[m]) = (Forgetting * tries.Span[m], Forgetting * distances.Span[m]);
        }
        var free = (1 - Moves.Sum(each => each.LeastChance)) / merits.Sum();
        foreach (var (m, merit) in merits.Index())
            chances.Span[m] = Moves[m].LeastChance + free * merit;
    }
}
